"""Processes that live at the electron's mass, far below the energy of the collision."""

import math

import numpy as np
import pytest
from closed_forms import PICOBARN
from helpers import agree, card, sigma
from scipy import integrate

import caliburn
from caliburn.amplitudes.recursion import Recursion

MASS, ALPHA = 0.000510999, 1 / 137.036
QED = {"alpha_inverse": 137.036, "mass": {"e": MASS}}
UNIT = PICOBARN * ALPHA**3 / MASS**2
TAU = {"width": {"ta": 2.267e-12}}


@pytest.mark.parametrize(("sqrt_s", "least"), [(10, 1e-2), (365, 1e-6), (30_000, 1e-3)])
def test_radiative_bhabha_scattering_without_angular_cuts(sqrt_s, least):
    def spectrum(log_y):
        y = math.exp(log_y)
        return 8 * (4 / 3 - 4 * y / 3 + y * y) * (math.log(sqrt_s**2 * (1 - y) / (MASS**2 * y)) - 0.5)

    result = sigma("e+ e- > e+ e- a", sqrt_s, f"E(a) > {least * sqrt_s / 2}", model=QED)
    assert agree(result, UNIT * integrate.quad(spectrum, math.log(least), 0)[0])


@pytest.mark.parametrize("sqrt_s", [1, 30_000])
def test_pair_production_on_an_electron_follows_bethe_and_heitler(sqrt_s):
    expected = UNIT * (28 / 9 * math.log(sqrt_s**2 / MASS**2) - 218 / 27)
    assert agree(sigma("a e- > e- e+ e-", sqrt_s, model=QED), expected)


def test_a_run_that_loses_its_digits_is_refused(monkeypatch, tmp_path):
    monkeypatch.setattr(Recursion, "_gauges", lambda self, current: [])
    generator = caliburn.load(card("e+ e- > e+ e- a", 3000, "E(a) > 1", model=QED))
    with pytest.raises(caliburn.InputError, match=r"Rounding changes the weights.*cannot be trusted"):
        generator.integrate(seed=1)
    with pytest.raises(caliburn.InputError, match="Rounding"):
        generator.write(tmp_path / "a.lhe", 1000, seed=1)
    assert not list(tmp_path.iterdir())


def test_a_parent_narrower_than_the_last_digit_has_its_branching_ratio():
    model = {"mass": {"mu": 0.1056584}, "width": {"mu": 3.0092e-19}}  # G²m⁵/192π³
    chain, stable = (sigma("e+ e- > mu+ mu-" + decay, 10, model=model) for decay in (", mu- > vm e- ve~", ""))
    assert agree(chain, 0.9936 * stable.value, stable.error, slack=0.003)


@pytest.mark.parametrize("sqrt_s", [10, 3000])
def test_tau_decays_give_the_branching_ratio_at_any_boost(sqrt_s):
    chain, stable = sigma("e+ e- > ta+ ta-, ta- > vt e- ve~", sqrt_s, model=TAU), sigma("e+ e- > ta+ ta-", sqrt_s)
    ratio = 1.1663788e-5**2 * 1.77693**5 / (192 * math.pi**3 * 2.267e-12) * 2 / math.pi * math.atan(2 * 50)
    assert agree(chain, stable.value * ratio, stable.error * ratio, slack=0.001)


def test_hard_radiation_off_both_beams_is_sampled():
    """Down to the muon's mass, a fifth of the pairs of low mass come from two slowed beams."""
    source = card("e+ e- > mu+ mu-", 240, "m(mu+, mu-) < 1", beams={"isr": True}, model={"mass": {"mu": 0.10566}})
    results = [caliburn.load(source).integrate(points=30_000, seed=seed) for seed in range(12)]
    assert max(result.error / result.value for result in results) < 0.005
    assert np.std([result.value for result in results]) < 2 * np.median([result.error for result in results])


def test_a_charged_parent_beside_a_nearly_real_photon_keeps_its_branching_ratio():
    """The chain lacks the diagrams in which the parent's products absorb the photon."""
    model = {"mass": {"e": 0.000511}}
    stable = sigma("e+ e- > e- ve~ w+", 500, model=model, precision=5e-3)
    chain = sigma("e+ e- > e- ve~ w+, w+ > mu+ vm", 500, model=model, precision=5e-3)
    assert agree(chain, stable.value * 0.98 / 9, stable.error / 9, slack=0.03)
