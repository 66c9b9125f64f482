"""Interference terms: cross sections and weights of either sign."""

import math

import awkward as ak
import numpy as np
import pylhe
import pytest
from helpers import card, pythia_run, run, run_json

import caliburn
from caliburn.amplitudes.matrix_element import evaluate
from caliburn.files.reading import preamble_in
from caliburn.integrand import differential

SHOWERED = card("e+ e- > u u~ d d~ QCD^2==2", 120, "m(j, j) > 20")
# A gluon and a Z interfere with opposite signs on the two sides of the peak, and nearly all of it cancels.
CANCELLING = card("e+ e- > u u~ d d~ QCD^2==2", 200, "m(j, j) > 10")


def test_the_orders_of_the_square_add_up_and_the_interference_is_negative():
    terms = [card(f"u u~ > u u~ QCD^2=={power}", 100, "pt(j) > 20") for power in (0, 2, 4)]
    whole = card("u u~ > u u~ QCD<=2 QED<=2", 100, "pt(j) > 20")
    *parts, total = (caliburn.load(source).integrate(3e-4, seed=1) for source in (*terms, whole))
    assert abs(sum(p.value for p in parts) - total.value) < 4 * math.hypot(*(p.error for p in (*parts, total)))
    assert parts[1].value < -20 * total.error
    assert parts[1].error <= 3e-4 * abs(parts[1].value)


def test_a_cross_section_that_cancels_ends_with_a_warning_and_an_honest_error():
    results = [caliburn.load(CANCELLING).integrate(5e-3, seed=seed) for seed in range(3)]
    for result in results:
        assert result.points < 1e6
        assert result.error < 5e-3 * result.absolute
        assert any("cannot be reached" in warning for warning in result.warnings)
    assert np.ptp([result.value for result in results]) < 5 * results[0].error


@pytest.mark.parametrize(("orders", "strategy"), [("QCD^2==2", -3), ("QCD^2<=2", -3), ("QCD^2<=4", 3), ("QCD^2==4", 3)])
def test_only_a_sample_that_can_have_negative_weights_says_so(orders, strategy, tmp_path):
    caliburn.load(card(f"u u~ > u u~ {orders}", 100, "pt(j) > 20")).write(tmp_path / "a.lhe", 10, seed=1)
    assert pylhe.LHEFile.fromfile(tmp_path / "a.lhe").init.initInfo.weightingStrategy == strategy


@pytest.mark.parametrize("weighted", [False, True])
def test_every_format_has_the_signs_and_their_share(weighted, tmp_path):
    generator = caliburn.load(CANCELLING)
    made = generator.generate(3000, weighted=weighted, seed=1)
    weights = ak.to_numpy(made.eventinfo.weight)
    for suffix in ("lhe", "h5", "parquet"):
        written = generator.write(tmp_path / f"a.{suffix}", 3000, weighted=weighted, seed=1)
        result, preamble = written.cross_section, preamble_in(tmp_path / f"a.{suffix}")
        np.testing.assert_allclose(caliburn.read(tmp_path / f"a.{suffix}").eventinfo.weight, weights, rtol=1e-11)
        assert preamble.cross_section_pb == pytest.approx(result.value)
        assert preamble.header.negative_fraction == pytest.approx(written.negative_fraction)
    assert pylhe.LHEFile.fromfile(tmp_path / "a.lhe").init.initInfo.weightingStrategy == (-4 if weighted else -3)
    assert weighted or set(weights) == {-1, 1}
    in_pb = weights * (1 if weighted else result.absolute)
    assert abs(in_pb.mean() - result.value) < 4 * in_pb.std() / np.sqrt(3000)
    negative = np.maximum(-in_pb, 0) / result.absolute
    assert abs(negative.mean() - written.negative_fraction) < 4 * negative.std() / np.sqrt(3000)


@pytest.mark.parametrize("weighted", [False, True])
def test_pythia_reports_the_cross_section_of_merged_interference_samples(weighted, tmp_path):
    generator = caliburn.load(SHOWERED)
    for seed in (1, 2):
        generator.write(tmp_path / f"{seed}.lhe", 500, weighted=weighted, seed=seed)
    merged = run_json("merge", "1.lhe", "2.lhe", "-o", "both.lhe", cwd=tmp_path)
    weights = ak.to_numpy(caliburn.read(tmp_path / "both.lhe").eventinfo.weight)
    assert 0.1 < merged["negative_fraction"] < 0.9
    showered = pythia_run(tmp_path / "both.cmnd", 1000)
    assert showered["accepted"] == 1000
    chance = weights.std() / abs(weights.mean()) / np.sqrt(1000)
    assert 4 * chance < 0.5
    assert showered["cross_section_pb"] == pytest.approx(merged["cross_section_pb"], rel=4 * chance)


def test_the_commands_cope_with_a_negative_cross_section(tmp_path):
    flags = ("u u~ > u u~ QCD^2==2", "--sqrt-s", 100, "--set", 'cuts=["pt(j) > 20"]', "--seed", 1)
    shown = run("generate", *flags, "-n", 200, "-o", "a.lhe", cwd=tmp_path).stdout
    assert "negative share" in shown
    assert "(-" not in shown
    inspected = run_json("inspect", "a.lhe", "--report", "a.html", cwd=tmp_path)
    assert inspected["cross_section_pb"] < 0
    assert inspected["negative_fraction"] > 0.5
    compared = run_json("compare", *flags, "--points", 20_000, "--report", "b.html", cwd=tmp_path)
    assert all(0 < strategy["unweighting_efficiency"] <= 1 for strategy in compared["strategies"])
    run_json("tune", *flags, "-n", 1000, "-o", "t.json", cwd=tmp_path)
    assert run_json("integrate", *flags, "--tuning", "t.json", cwd=tmp_path)["cross_section_pb"] < 0
    assert all(check["passed"] for check in run_json("check", *flags)["checks"])


def test_an_interference_that_is_only_rounding_gives_zero_and_no_events(monkeypatch):
    def rounding(tape, points):
        squares = evaluate(tape, points)
        return squares * 3 / 7 - squares / 7 * 3

    monkeypatch.setattr(differential, "evaluate", rounding)
    generator = caliburn.load(SHOWERED)
    result = generator.integrate(1e-2, seed=1)
    assert result.value == 0 < result.error
    assert any("vanishes at every point" in warning for warning in result.warnings)
    with pytest.raises(caliburn.InputError, match="vanishes at every point"):
        generator.generate(10, seed=1)
