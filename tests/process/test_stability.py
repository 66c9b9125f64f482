import math

import numpy as np
import pytest
from helpers import agree, card, momenta_of, sigma, square, summed

import caliburn

HIGGS_TO_WW = "e+ e- > z h, h > w+ w-, w+ > e+ ve, w- > mu- vm~"


@pytest.mark.parametrize("window", [1, 5, 50])
def test_a_window_holds_its_share_of_the_peak(window):
    def higgs(widths):
        return sigma("e+ e- > z h, h > b b~", 240, model={"resonance_window": widths}, precision=3e-4)

    whole, share = higgs("inf"), 2 / math.pi * math.atan(2 * window)
    assert agree(higgs(window), share * whole.value, whole.error, slack=2e-4)


@pytest.mark.parametrize("channels", [{}, {"channels": ["3 4 5"]}])
def test_events_lie_within_the_window(channels):
    source = card("e+ e- > z h, z > mu+ mu-", 500, model={"resonance_window": 3}, sampling=channels)
    masses = np.sqrt(square(summed(caliburn.load(source).generate(5000, seed=1), [13, -13])))
    assert 2.9 < abs(masses - 91.1879).max() / 2.4955 < 3 + 1e-6


def test_parents_that_cannot_reach_their_poles_together_have_no_window():
    narrow, wide = (sigma(HIGGS_TO_WW, 240, model={"resonance_window": window}) for window in (2, 50))
    share = math.atan(4) / math.atan(100)  # of the Higgs boson's own peak
    assert agree(narrow, share * wide.value, wide.error)
    below = [sigma("e+ e- > t t~, t > b w+, t~ > b~ w-", 300, model={"resonance_window": w}) for w in (2, math.inf)]
    assert below[0].value == below[1].value > 0


def test_a_cut_that_excludes_the_window_names_it():
    with pytest.raises(caliburn.InputError, match="resonance_window = 50"):
        sigma("e+ e- > z h, z > mu+ mu-", 1000, "m(l, l) > 300")


@pytest.mark.parametrize("scheme", ["complex-mass", "fixed-width"])
@pytest.mark.parametrize(
    "source",
    [
        card("e+ e- > z z", 200),
        card("e+ e- > w+ w- z", 3000),
        card("e+ e- > t t~ z", 1000),
        card("a e- > ve w-", 500),
        card("mu+ mu- > vm vm~ w+ w-", 10_000, "m(vm, vm~) > 200"),
        card("e+ e- > ve ve~ z", 1000, "m(ve, ve~) > 200"),
    ],
    ids=lambda source: source["process"],
)
def test_on_shell_bosons_give_the_zero_width_result_where_none_resonates(source, scheme):
    """On the same points, so that no statistical error hides a difference."""
    default = caliburn.load(source | {"model": {"scheme": scheme}})
    stable = caliburn.load(source | {"model": {"width": {"w": 0, "z": 0}}})
    events = default.generate(2000, seed=1)
    momenta = momenta_of(events.particles[events.particles.status != 2])
    assert np.mean(default.matrix_element(momenta) / stable.matrix_element(momenta)) == pytest.approx(1, abs=1e-3)


def test_a_width_in_the_resonant_lines_alone_does_not_grow_with_energy():
    """A complex Z mass throughout is exactly gauge invariant, and off by a constant through its complex sin²θ."""

    def ratio(sqrt_s):
        results = [sigma("e+ e- > w+ w- vt vt~", sqrt_s, model=model) for model in ({}, {"width": {"z": 2.4955}})]
        return results[0].value / results[1].value

    assert ratio(30_000) == pytest.approx(ratio(500), abs=0.015)
