import itertools
import math

import awkward as ak
import numpy as np
import pytest
from helpers import agree, card, final_state, random_point, sigma, square
from plain_cuts import Event, RandomCuts, eta, pt, y

import caliburn
from caliburn.beams.collision import BEAM_ROWS
from caliburn.cards.card import read_card
from caliburn.kinematics.invariants import mask_of
from caliburn.kinematics.momentum import to_table
from caliburn.process.syntax import vocabulary
from caliburn.selection.conditions import Cuts
from caliburn.selection.filter import cut_table, passing
from caliburn.selection.language import FORMULA, CutReader
from caliburn.selection.limits import Limits


def reader_of(source):
    return CutReader(vocabulary(source.model.particles, {}), source.model)


def assert_within(limits, momenta):
    for leg, p in list(zip(limits.legs, momenta))[2:]:
        assert p[0] >= leg.energy and pt(p) >= leg.pt
        assert leg.eta[0] <= eta(p) <= leg.eta[1] and leg.rapidity[0] <= y(p) <= leg.rapidity[1]
        assert p[0] - p[3] >= leg.light_cone[0] and p[0] + p[3] >= leg.light_cone[1]
    for size in range(2, len(momenta) - 1):
        for legs in itertools.combinations(range(2, len(momenta)), size):
            mass = math.sqrt(square(momenta[list(legs)].sum(axis=0)))
            assert limits.min_mass[mask_of(legs)] - 1e-9 <= mass <= limits.max_mass[mask_of(legs)] + 1e-9


@pytest.mark.parametrize("process", ["e+ e- > ta- vt~ u d~", "e+ e- > ta- vt~ u d~ g g"])
def test_random_cuts_agree_with_a_plain_analysis_and_their_limits_hold(process):
    source, rng = read_card(card(process, 300, model={"mass": {"ta": 15}})), np.random.default_rng(1)
    subprocess, reader = source.subprocesses[0], reader_of(source)
    masses = np.array([source.model.mass(leg) for leg in subprocess.legs])
    momenta = np.array([random_point(masses, 300, rng) for _ in range(40)])
    table, undecided, formulas = to_table(momenta, masses), 0, 0
    for _ in range(300):
        maker = RandomCuts(rng)
        cuts = [reader.read(maker.cut()) for _ in range(rng.integers(1, 3))]
        assert [reader.read(cut.text).text for cut in cuts] == [cut.text for cut in cuts]
        conditions = Cuts(cuts, source.beams).conditions(subprocess)
        points = np.vstack([table, np.ones((BEAM_ROWS, table.shape[1]))])
        found = passing(cut_table(conditions, source.beams), points, len(momenta)).tolist()
        wanted = [i for i, p in enumerate(momenta) if all(Event(subprocess.legs, p).passes(c.test) for c in cuts)]
        assert found == wanted, [cut.text for cut in cuts]
        limits = Limits(conditions, masses, source.beams)
        for index in found[:8]:
            assert_within(limits, momenta[index])
        undecided += 0 < len(found) < len(momenta)
        formulas += any(condition.code == FORMULA for condition in conditions)
    assert undecided > 100 and formulas > 100


def test_damaged_cuts_are_read_or_refused_cleanly():
    source, rng, refused = read_card(card("e+ e- > ta- vt~ u d~", 300)), np.random.default_rng(2), 0
    pieces = [*"()[]|,<>=!-0 ", "", " by ", " not ", "incoming(e-)", "q2", "count", "1e999", "[from z]", "²", " any "]
    for _ in range(1500):
        text = RandomCuts(rng).cut()
        start = rng.integers(len(text))
        text = text[:start] + pieces[rng.integers(len(pieces))] + text[start + rng.integers(4) :]
        try:
            cuts = [cut] if (cut := reader_of(source).read(text)) else []
        except caliburn.InputError:
            refused += 1
        else:
            cut_table(Cuts(cuts, source.beams).conditions(source.subprocesses[0]), source.beams)
    assert 700 < refused < 1450


@pytest.mark.parametrize(
    ("cuts", "message"),
    [
        (["pt(j[0]) > 1"], r"leading particle is \[1\]"),
        (["count(j[pt(j) > 1]) > 1"], "stands alone"),
        (["any (pt(j) > 1 and E(j) > 2)"], "takes one comparison"),
        (["count(antikt(j)) > 1"], "particles and a size"),
        (["pt(antkt(j, 0.4)) > 1"], "Did you mean 'antikt'"),
        (["count(durham(j, 5)) > 1"], "Give y below 1"),
        (["count(j) > 1.5"], "whole number"),
        (["pt(j) == 5"], "Only a count"),
        (["pt(j) > 5 and"], "at its end"),
        (["m(incoming(e-), j) > 5"], "only come first in 'q2'"),
        (["j = u|d"], "is taken"),
        (["(" * 50 + "pt(j) > 1" + ")" * 50], "levels of brackets"),
        (["x0 = j", *(f"x{n + 1} = (x{n}, x{n})" for n in range(40))], "Simplify it"),
        (["count(j) >= 3"], "has not the particles"),
        (["pt(j[3]) > 1"], "has not the particles"),
        (["ht(j) > 101"], "they need 101 GeV"),
    ],
)
def test_faults_are_named(cuts, message):
    with pytest.raises(caliburn.InputError, match=message):
        sigma("e+ e- > u u~", 100, *cuts)


def test_defined_words_are_written_out():
    cuts = ["Jet = AntiKt(j, 0.4)[PT>0.02 TeV and abs_eta<2.5]", "count(jet) > 1", "not 1 < M(jet[1] jet[2])"]
    jet = "antikt(j, 0.4)[pt > 20 and abs_eta < 2.5]"
    assert read_card(card("e+ e- > j j", 100, *cuts)).spelt_out["cuts"] == [
        f"count({jet}) >= 2",
        f"not m({jet}[1], {jet}[2]) > 1",
    ]


@pytest.mark.parametrize(
    "cuts",
    [
        ["count(durham(j, 0.01)) == 3"],
        ["count(antikt(j, 0.4)[pt > 5]) >= 3"],
        ["jet = kt(j, 0.4)", "E(jet[3 by E]) > 5"],
        ["pt(j[3]) > 5", "delta_r(j, j) > 0.4"],
        ["count(durham(j, 0.01)) == 3 or m(j, j) > 20"],
        ["no m(j, j) < 5"],
    ],
)
def test_cuts_that_resolve_all_partons_cure_the_divergences(cuts):
    assert sigma("e+ e- > u u~ g", 91, *cuts, precision=2e-2).value > 0


@pytest.mark.parametrize(
    ("cuts", "cause"),
    [
        (["count(durham(j, 0.01)) >= 2"], "collinear|soft"),
        (["count(antikt(j, 0.4)) == 3"], "soft"),
        (["pt(j[2]) > 5", "delta_r(j, j) > 0.4"], "soft"),
        (["pt(j[3]) > 5"], "collinear"),
        (["any m(j, j) > 20"], "collinear|soft"),
        (["count(durham(j, 0.01)) == 3 or E(g) > 40"], "collinear"),
        (["count(durham(j, 3 jets)) == 3"], "collinear|soft"),
    ],
)
def test_other_cuts_do_not(cuts, cause):
    with pytest.raises(caliburn.InputError, match=f"diverges.*({cause})"):
        sigma("e+ e- > u u~ g", 91, *cuts)


def test_jets_without_a_threshold_leave_a_soft_pair():
    with pytest.raises(caliburn.InputError, match=r"diverges.*pair.*can be soft"):
        sigma("e+ e- > u u~ d d~", 91, "count(antikt(j, 0.4)) == 4")


def test_the_durham_three_jet_rate_is_that_of_the_textbook_formula():
    """dσ/σ₀ = (2αs/3π) (x₁² + x₂²) / ((1 - x₁)(1 - x₂)) dx₁ dx₂"""
    first, second = np.meshgrid(*[(np.arange(2000) + offset) / 2000 for offset in (0.3, 0.6)])
    shares = [first, second, 2 - first - second]
    ys = [np.minimum(a / b, b / a) * (1 - c) for a, b, c in itertools.permutations(shares)]
    density = (first**2 + second**2) / (1 - first) / (1 - second) * (np.min(ys, axis=0) > 0.02)
    model = {"alpha_s": 0.118}
    wanted = 2 * 0.118 / (3 * math.pi) * density.mean() * sigma("e+ e- > u u~", 91, model=model, precision=5e-4).value
    for cut in ("count(durham(j, 0.02)) == 3", "not count(durham(j, 0.02)) < 3 or E(g) > 50"):
        assert agree(sigma("e+ e- > u u~ g", 91, cut, model=model), wanted, slack=3e-3)


def test_a_cut_and_its_negation_add_up_to_the_whole():
    cut = "count(kt(j, 1)[pt > 30]) == 1 or missing_pt > 40 and 10 < phi(l[1]) < 100"
    whole, *parts = (
        sigma("e+ e- > mu- vm~ u d~", 200, *cuts, precision=5e-3, beams={"isr": True})
        for cuts in ([], [cut], [f"not ({cut})"])
    )
    assert agree(whole, sum(part.value for part in parts), math.hypot(*(part.error for part in parts)))
    assert min(part.value for part in parts) > 0.2 * whole.value


def test_the_azimuth_is_even():
    whole, part = sigma("e+ e- > mu+ mu-", 200), sigma("e+ e- > mu+ mu-", 200, "-100 < phi(mu-) < -10")
    assert agree(part, whole.value / 4, whole.error / 4)


def test_a_cut_can_spare_or_pick_the_products_of_a_decay():
    process = "e+ e- > z mu+ mu-, z > ta+ ta-"
    cuts = ["pt(l[direct]) > 30", "m(l[direct], l[direct]) > 20", "E(l[from z]) > 45"]
    particles = caliburn.load(card(process, 300, *cuts)).generate(500, seed=1).particles
    is_final, from_z = particles.status == 1, abs(particles.id) == 15
    assert 30 < ak.min(particles.vector.pt[is_final & ~from_z]) < 31
    assert ak.min(particles.vector.pt[is_final & from_z]) < 20
    assert 45 < ak.min(particles.vector.e[is_final & from_z]) < 46


def test_subprocesses_with_equal_amplitudes_keep_their_own_cuts():
    cut = "any pt(d|b) > 40"
    events = caliburn.load(card("e+ e- > j j", 100, cut, "all pt(l[1]) > 5")).generate(200, seed=1)
    assert set(ak.flatten(abs(final_state(events).id)).tolist()) == {1}
