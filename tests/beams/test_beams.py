import awkward as ak
import numpy as np
import pytest
from closed_forms import muon_pairs, structure_function_times_radiated
from helpers import MODEL, agree, card, final_state, imbalance, same_shape, sigma, square, summed
from scipy import integrate, stats

import caliburn
from caliburn.beams.radiation import soft_normalization, structure_function
from caliburn.jit.lanes import WIDTH

REAL = {"isr": True, "energy_spread": [0.002, 0.004]}


@pytest.mark.parametrize(("lepton", "sqrt_s"), [("e", 91.2), ("e", 365), ("mu", 3000)])
def test_the_structure_function_integrates_to_one(lepton, sqrt_s):
    source = card(f"{lepton}+ {lepton}- > b b~", sqrt_s, beams={"isr": True})
    half_beta = caliburn.load(source)._card.beams.stages[0].half_beta

    def density(y):
        radiated = max(y ** (1 / half_beta), 1e-300)
        return structure_function(
            np.full(WIDTH, y), np.full(WIDTH, radiated), half_beta, soft_normalization(half_beta)
        )[0]

    assert integrate.quad(density, 0, 1, points=[0.9, 0.99])[0] == pytest.approx(1, abs=1e-4)


def test_the_muon_pair_mass_matches_a_quadrature():
    s, edges = 240.0**2, np.array([10, 20, 50, 80, 87, 90, 91.2, 92.5, 95, 105, 150, 200, 230, 238, 239.9])
    nodes, weights = np.polynomial.legendre.leggauss(300)

    def over_radiation(function, least, most):
        """∫ D(x) function(x) dx for 1 - x between least and most, in the variable (1 - x)^0.05."""
        low, high = least**0.05, most**0.05
        y = low + (high - low) * (nodes + 1) / 2
        return (
            weights * (high - low) / 2 * structure_function_times_radiated(y**20, s) * 20 / y * function(1 - y**20)
        ).sum()

    def between(low, high):
        def inner(x):
            return over_radiation(
                lambda other: muon_pairs(s * x * other), max(1 - high**2 / (s * x), 0), 1 - low**2 / (s * x)
            )

        kink = max(1 - high**2 / s, 0)
        return sum(
            over_radiation(np.vectorize(inner), *ends) for ends in ((0, kink), (kink, 1 - low**2 / s)) if ends[1]
        )

    expected = np.array([between(*ends) for ends in zip(edges, [*edges[1:], 240])])
    events = caliburn.load(card("e+ e- > mu+ mu-", 240, "m(mu+, mu-) > 10", beams={"isr": True}, model=MODEL)).generate(
        200_000, seed=1
    )
    counts = np.histogram(np.sqrt(square(summed(events, [13, -13]))), [*edges, 241])[0]
    assert expected.sum() == pytest.approx(4.561376, rel=1e-3)
    assert stats.chisquare(counts, expected / expected.sum() * counts.sum()).pvalue > 1e-4


@pytest.mark.parametrize("transverse", [False, True])
@pytest.mark.parametrize("process", ["e+ e- > mu+ mu- h", "mu+ mu- > b b~"])
def test_photons_balance_every_event(process, transverse):
    source = card(process, 240, beams=REAL | {"isr_pt": transverse}, model={"mass": {"mu": 0.10566}})
    events = caliburn.load(source).generate(20_000, seed=1)
    particles = events.particles
    assert imbalance(events) < 1e-7
    assert ak.max(abs(particles.vector.mass2 - particles.m**2)) < 1e-5
    for beam, spread in enumerate(REAL["energy_spread"]):
        assert ak.std(particles.vector.e[:, beam]) / 120 == pytest.approx(spread, rel=0.1)
    photons = particles.vector[particles.id == 22]
    assert ak.max(photons.e) > 10
    assert (ak.max(photons.pt) > 5) if transverse else (ak.max(photons.pt) == 0)


def test_transverse_momentum_leaves_the_hard_systems_invariants_alone():
    flat, tilted = (
        caliburn.load("ilc-250-ww", overrides={"beams.isr_pt": on}).generate(2000, seed=1) for on in (False, True)
    )
    for codes in ([13, 2], [13, -14, 2, -1]):
        np.testing.assert_allclose(square(summed(tilted, codes)), square(summed(flat, codes)), rtol=1e-6, atol=1e-6)


def test_cuts_apply_in_the_laboratory():
    source = {
        "process": "e+ e- > mu+ mu-",
        "cuts": ["abs_cos_theta(l) < 0.7", "E(l) > 30"],
        "beams": REAL | {"energy": [60, 200]},
    }
    final = final_state(caliburn.load(source).generate(20_000, seed=1))
    muons = final.vector[abs(final.id) == 13]
    assert 0.699 < ak.max(abs(muons.costheta)) < 0.7
    assert ak.min(muons.e) > 30


def test_unequal_energies_only_boost():
    result = caliburn.load({"process": "e+ e- > mu+ mu-", "beams": {"energy": [25, 400]}, "model": MODEL}).integrate(
        1e-4, seed=1
    )
    assert agree(result, muon_pairs(200**2))


def test_swapping_the_beams_mirrors_the_events():
    beams = {"energy": [100, 130], "polarization": [0.3, -0.8], "energy_spread": [0.01, 0.002]}
    samples = []
    for order, initial in ((1, "e+ e-"), (-1, "e- e+")):
        table = {key: pair[::order] for key, pair in beams.items()} | {"isr": True}
        events = caliburn.load({"process": f"{initial} > mu- vm~ u d~", "beams": table}).generate(
            50_000, seed=order + 2
        )
        muon = summed(events, [13])
        samples.append(
            (events.attrs, order * muon[:, 3], muon[:, 0], ak.to_numpy(events.particles.vector.e[:, (1 - order) // 2]))
        )
    (first, *ours), (second, *mirrored) = samples
    assert abs(first["cross_section_pb"] - second["cross_section_pb"]) < 4 * np.hypot(
        first["error_pb"], second["error_pb"]
    )
    for one, other in zip(ours, mirrored):
        edges = np.quantile(one, np.linspace(0, 1, 21))
        assert same_shape(np.histogram(one, edges)[0], np.histogram(other, edges)[0]) > 1e-4


def test_radiation_returns_to_a_narrow_peak_that_has_no_room_for_the_resonances_inside_it():
    """The ratio of two decays is then the same as for beams that sit on the peak."""

    def ratio(sqrt_s, **beams):
        model = {"mass": {"mu": 0.1057, "h": 125}}
        four, two = (
            sigma(f"mu+ mu- > h > {final}", sqrt_s, "124 < m(sum(final)) < 126", beams=beams, model=model)
            for final in ("e+ ve d u~", "b b~")
        )
        return four.value / two.value

    assert ratio(200, isr=True) == pytest.approx(ratio(125), rel=0.02)
