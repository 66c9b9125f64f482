import math

import pytest
from helpers import agree, card, sigma

import caliburn

MASSIVE = {"model": {"mass": {"e": 0.000511}}}
ISR = {"beams": {"isr": True}}


@pytest.mark.parametrize(
    ("source", "singularity"),
    [
        (card("e+ e- > e+ e-", 91), "beam"),
        (card("e+ e- > e+ e-", 91, **MASSIVE), "beam"),
        (card("e+ e- > e+ e-", 91, "cos_theta(e+) > -0.9"), "beam"),
        (card("e+ e- > a a", 91), "beam"),
        (card("e+ e- > z a", 200, "E(a) > 5"), "beam"),
        (card("e+ e- > z a", 200, "abs_cos_theta(a) < 0.9", **ISR), "soft"),
        (card("e+ e- > e- ve~ u d~", 200, "m(j, j) > 10"), "beam"),
        (card("e+ e- > mu+ mu- a", 91, "abs_cos_theta(a) < 0.9", "angle(a, l) > 10", "m(l, l) > 5"), "soft"),
        (card("e+ e- > mu+ mu- a", 91, "abs_cos_theta(a) < 0.9", "E(a) > 1", "m(l, l) > 5"), "collinear"),
        (card("e+ e- > t t~ g", 500), "gluon 'g' can be soft"),
        (card("e+ e- > u u~ g", 91, "E(j) > 5"), "collinear"),
        (card("e+ e- > mu+ mu- b b~", 240, "E(l) > 5"), "massless pair 'mu. mu-' from 'a'"),
        (card("e+ e- > mu+ mu-", 240, **ISR), "ISR"),
        (card("e+ e- > e+ e-", 240, "abs_cos_theta(l) < 0.9", **ISR), "ISR"),
        (card("e+ e- > e+ e-", 240, "q2(e-) > 100", **ISR), "ISR"),
        (card("e- a > e- z", 240), "beam"),
        (card("e+ e- > w+ e- ve~", 500, **MASSIVE), "gauge invariance"),
    ],
)
def test_a_divergence_is_refused_and_the_suggested_cuts_cure_it(source, singularity):
    with pytest.raises(caliburn.InputError, match=f"diverges.*{singularity}"):
        caliburn.load(source).integrate()
    for _ in range(5):
        try:
            result = caliburn.load(source).integrate(1e-2, seed=1)
            break
        except caliburn.InputError as error:
            source = source | {"cuts": [*source["cuts"], str(error).split('"')[1]]}
    assert not result.warnings


@pytest.mark.parametrize(
    "source",
    [
        card("e+ e- > mu+ mu- h", 240),
        card("e+ e- > e+ e- h", 240),
        card("e+ e- > vm vm~", 240, **ISR),
        card("e+ e- > ta+ ta-", 240, **ISR),
        card("e+ e- > mu- vm~ ta+ vt", 200),
        card("e+ e- > e- ve~ u d~", 200, "m(j, j) > 10", **MASSIVE),
        card("e+ e- > a a", 91, **MASSIVE),
        card("e+ e- > u u~ g", 91, "E(j) < 44"),
        card("e+ e- > b b~ g", 91, "m(b, b~) < 80"),
        card("e+ e- > e+ e-", 91, "q2(e-) > 10"),
    ],
)
def test_a_finite_process_is_not_refused(source):
    result = caliburn.load(source).integrate(5e-3, seed=1)
    assert 0 < result.error <= 5e-3 * result.value


def test_a_divergence_in_a_corner_of_phase_space_is_found():
    with pytest.raises(caliburn.InputError, match="diverges"):
        sigma("e+ e- > e+ e- mu+ mu-", 200, "theta(e+) < 1", "theta(e-) > 179", "m(mu+, mu-) > 10")


def test_tau_decays_need_a_width_and_then_give_the_branching_ratio():
    process, model = "e+ e- > ta+ ta-, ta- > vt e- ve~", {"width": {"ta": 2.267e-12}}
    with pytest.raises(caliburn.InputError, match="width is 0"):
        sigma(process, 10)
    chain, stable = sigma(process, 10, model=model), sigma("e+ e- > ta+ ta-", 10)
    assert agree(chain, stable.value * 1.1663788e-5**2 * 1.77693**5 / (192 * math.pi**3 * 2.267e-12), slack=0.003)


def test_a_decay_that_is_closed_is_refused():
    with pytest.raises(caliburn.InputError, match="cannot decay"):
        sigma("e+ e- > z h, h > w+ w-", 500)


def test_a_resonance_without_width_is_refused():
    with pytest.raises(caliburn.InputError, match="width is 0"):
        sigma("e+ e- > mu+ mu- h", 240, model={"width": {"z": 0}})
