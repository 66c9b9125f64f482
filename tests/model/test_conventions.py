"""The keys that give other programs' conventions."""

import math

import numpy as np
import pytest
from helpers import agree, card, random_point, sigma, square, summed

import caliburn
from caliburn.cards.card import read_card
from caliburn.model.higgs_loops import loop_couplings, qcd_factor

FIXED = {"scheme": "fixed-width", "width": {"w": 20, "z": 2.5}}
TIMELIKE = FIXED | {"spacelike_widths": False}


def squares(process, model, masses, sqrt_s=300):
    point = random_point(masses, sqrt_s, np.random.default_rng(1))
    return caliburn.load(card(process, sqrt_s, model=model)).matrix_element([point])[0]


def test_only_timelike_propagators_keep_their_widths():
    stable_w = FIXED | {"width": {"w": 0, "z": 2.5}}
    timelike, constant, without = (squares("e- e+ > ve ve~", one, [0] * 4) for one in (TIMELIKE, FIXED, stable_w))
    assert timelike == pytest.approx(without, rel=1e-12)
    assert timelike != pytest.approx(constant, rel=1e-5)


def test_a_forward_electron_that_would_amplify_the_broken_gauge_invariance_is_refused():
    with pytest.raises(caliburn.InputError, match="spacelike_widths = true"):
        sigma("e- e+ > e- ve~ u d~", 200, model=TIMELIKE | {"mass": {"e": 5.11e-4}})
    with pytest.raises(caliburn.InputError, match="complex-mass scheme needs"):
        read_card(card("e- e+ > ve ve~", 200, model={"spacelike_widths": False}))


def test_alpha_follows_from_the_fermi_constant():
    model = read_card(card("e- e+ > z h", 240, model={"fermi_constant": 1.2e-5, "mass": {"w": 80, "z": 90}})).model
    assert model.alpha == pytest.approx(math.sqrt(2) * 1.2e-5 * 80**2 * (1 - 64 / 81) / math.pi, rel=1e-12)


def test_loop_factors_multiply_the_squared_couplings():
    usual, changed = (
        read_card({"process": "h > g g", "model": {"higgs_loops": True, "higgs_loop_factors": factors}}).model
        for factors in ({}, {"gg": 1, "aa": 4, "za": 0})
    )
    ratios = np.array(loop_couplings(changed)) / loop_couplings(usual)
    assert ratios == pytest.approx([qcd_factor(usual) ** -0.5, 2, 0])


@pytest.mark.parametrize(
    ("production", "decays"),
    [
        ("e- e+ > z h", "z > mu- mu+, h > b b~"),
        ("e- e+ > z z", "z > l- l+"),
        ("e- e+ > t t~", "(t > b w+, w+ > l+ vl), t~ > b~ e- ve~"),
    ],
)
def test_narrow_decays_leave_the_cross_section_of_the_production(production, decays):
    model = {"scheme": "fixed-width", "width": {"w": 2.1, "z": 2.5, "t": 1.5}}
    alone = sigma(production, 365, model=model)
    chain = sigma(f"{production}, {decays}", 365, model=model | {"narrow_decays": True})
    assert agree(chain, alone.value, alone.error)


def test_narrow_parents_are_on_shell_or_refused():
    model = {"narrow_decays": True}
    events = caliburn.load(card("e- e+ > z h, z > mu- mu+", 240, model=model)).generate(50, seed=1, threads=1)
    assert np.sqrt(square(summed(events, [13, -13]))) == pytest.approx(91.1879, abs=0.03)
    with pytest.raises(caliburn.InputError, match="open on its mass shell"):
        read_card(card("e- e+ > z h, h > w+ w-, w+ > e+ ve, w- > d u~", 240, model=model))
    with pytest.raises(caliburn.InputError, match="narrow_decays"):
        sigma("e- e+ > z h, z > mu- mu+", 200, model=model)


def test_the_standard_higgs_table_ignores_the_cards_yukawa_masses():
    shower, model = {"decays": ["h > b b~", "h > mu- mu+"]}, {"mass": {"b": 4.2, "mu": 0.1}, "yukawa": {"mu": 0}}
    usual = sigma("e- e+ > z h", 240, shower=shower, precision=0.1)
    standard = sigma("e- e+ > z h", 240, shower=shower | {"standard_higgs": True}, model=model, precision=0.1)
    assert standard.with_decays.branching_ratio == pytest.approx(usual.with_decays.branching_ratio, rel=1e-9)


@pytest.mark.parametrize(("magnetic", "electric"), [(0.3, 0), (-0.3, 0), (0, 0.4)])
def test_the_tops_dipoles_give_the_form_factors_cross_section(magnetic, electric):
    """σ ~ G_M² + G_E²/2τ + F₃² (τ - 1)/2, with τ = s/4m², and Q F₂ = 2 dv and Q F₃ = 2 da."""
    tau, f2, f3 = (400 / 2 / 172.6) ** 2, 3 * magnetic, 3 * electric
    ratio = ((1 + f2) ** 2 + (1 + tau * f2) ** 2 / (2 * tau) + f3**2 * (tau - 1) / 2) / (1 + 1 / (2 * tau))
    usual = sigma("e- e+ > t t~ / z", 400, precision=3e-4)
    changed = sigma("e- e+ > t t~ / z", 400, model={"top_couplings": {"dv_a": magnetic, "da_a": electric}})
    assert agree(changed, ratio * usual.value, ratio * usual.error)


def test_the_tops_couplings_to_the_z_can_be_made_those_to_the_photon():
    """Both vertices are then a number times γ^μ + iσq (c + i c' γ₅)."""
    model, masses = {"scheme": "fixed-width", "sin2_theta_w": 0.25}, [0, 0, 172.6, 172.6]  # the electron is axial

    def gain(boson, vector, couplings):
        process = f"e- e+ > {boson} > t t~"
        changed, usual = (squares(process, model | {"top_couplings": one}, masses, 400) for one in (couplings, vector))
        return changed / usual

    vector, size = {"xl_z": 0, "xr_z": 1}, 91.1879 / 172.6  # 1 - 4/3 sin²θ = 2/3, like the charge
    of_z = gain("z", vector, vector | {"dv_z": 0.2 * size, "da_z": 0.1 * size})
    assert of_z == pytest.approx(gain("a", {}, {"dv_a": 0.2, "da_a": 0.1}), rel=1e-10)
