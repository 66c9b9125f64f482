import json

import pytest
from helpers import run

import caliburn
from caliburn.amplitudes import recursion
from caliburn.integrand import symmetries
from caliburn.sampling.mixture import stream

TOPS = ["mu+ mu- > t t~, t > b w+, t~ > b~ w-", "--sqrt-s", 10_000]


def failures(*arguments):
    done = run("check", *arguments, "--seed", 1, "--json")
    checks = json.loads(done.stdout)["checks"]
    assert len(checks) == 8
    assert all(isinstance(check["figure"], float) for check in checks)
    failed = {check["name"] for check in checks if not check["passed"]}
    assert done.returncode == bool(failed)
    return failed


@pytest.mark.parametrize("arguments", [["mumua"], ["fcc-240-qqh"], TOPS], ids=lambda arguments: arguments[0])
def test_a_sound_card_passes(arguments):
    assert not failures(*arguments)


@pytest.mark.parametrize("process", ["g g > t t~, t > b w+", "g g > t b~ w-", "t > b w+ a, w+ > e+ ve"])
def test_the_gauge_of_a_photon_or_gluon_is_no_violation_of_lorentz_invariance(process):
    energy = {"cuts": ["E(a) > 5", "m(a, b) > 10"]} if process.startswith("t") else {"sqrt_s": 1000}
    group = caliburn.load({"process": process, **energy})._groups[0]
    assert symmetries.lorentz_violation(group, stream(1)) < 1e-10


def test_a_boost_finds_a_production_that_is_not_gauge_invariant():
    group = caliburn.load({"process": "e+ e- > w+ w- a $$ w+", "sqrt_s": 500, "cuts": ["pt(a) > 10"]})._groups[0]
    assert symmetries.lorentz_violation(group, stream(1)) > 1e-3


def test_tails_that_break_unitarity_fail():
    assert "resonance window" in failures(*TOPS, "--set", "model.resonance_window=inf")


def test_a_selection_that_breaks_gauge_invariance_fails():
    assert "Ward identity" in failures("e+ e- > w+ w- a $$ w+", "--sqrt-s", 500, "--set", "cuts=central")


def test_a_sign_that_depends_on_the_order_of_the_legs_is_found(monkeypatch):
    group = caliburn.load("4e")._groups[0]
    assert symmetries.permutation_violation(group, stream(1)) < 1e-12
    sign = recursion._permutation_sign
    monkeypatch.setattr(
        recursion,
        "_permutation_sign",
        lambda masks: sign(masks) * (-1 if masks == (0b1, 0b100) or masks == (0b100, 0b1) else 1),
    )
    assert symmetries.permutation_violation(group, stream(1)) > 1e-3


def test_each_check_has_a_line():
    lines = run("check", "e+ e- > z h", "--sqrt-s", 240, "--seed", 1).stdout.splitlines()
    assert sum(" passed " in line for line in lines) == 8
