import numpy as np
import pytest
from helpers import agree, boost, card, final_state, random_point, sigma

import caliburn


def squared(process, masses, momenta=None):
    point = random_point(np.array(masses, float), 600, np.random.default_rng(1))
    return caliburn.load(card(process, 600)).matrix_element((momenta(point) if momenta else point)[None])[0]


def test_the_helicities_of_a_final_particle_add_up():
    masses = [0, 0, 172.6, 172.6, 91.1879]
    parts = [squared(f"e+ e- > t{{{top}}} t~ z{{{z}}}", masses) for top in "LR" for z in "T0"]
    assert sum(parts) == pytest.approx(squared("e+ e- > t t~ z", masses), rel=1e-12)


@pytest.mark.parametrize("frame", [[2, 0, 0, 1.5], [2, 0.7, -1, 0.4]])
def test_helicities_hold_in_the_rest_frame_of_the_beams(frame):
    process, masses = "e+ e- > w+{0} w-{+}, w+ > mu+ vm", [0, 0, 0, 0, 80.362]
    moving = squared(process, masses, lambda point: boost(point, np.array(frame, float)))
    assert moving == pytest.approx(squared(process, masses), rel=1e-9, abs=0)


def test_a_beam_with_a_helicity_is_fully_polarized():
    beams = {"polarization": [1, -1]}
    assert sigma("e+{R} e-{L} > z h", 240).value == pytest.approx(sigma("e+ e- > z h", 240, beams=beams).value)
    with pytest.raises(caliburn.InputError, match="Remove one"):
        sigma("e+{R} e- > z h", 240, beams=beams)


@pytest.mark.parametrize(
    ("production", "decay"),
    [
        ("e+ e- > w+{%s} w-", "w+ > mu+ vm"),
        ("e+ e- > t{%s} t~", "t > b w+"),
        ("e+ e- > t t~{%s}", "t~ > b~ w-"),
    ],
)
def test_each_helicity_of_a_parent_has_the_same_branching_ratio(production, decay):
    narrow = {"default_width": {"w": 0.01, "t": 0.01}}
    whole = [sigma(production.replace("{%s}", "") + end, 500, model=narrow) for end in ("", f", {decay}")]
    for helicity in "LR":
        stable, chain = (sigma(production % helicity + end, 500, model=narrow) for end in ("", f", {decay}"))
        assert agree(chain, stable.value * whole[1].value / whole[0].value, slack=0.012)
        assert abs(stable.value / whole[0].value - 0.5) > 0.05


def test_identical_bosons_with_two_helicities_count_once():
    parts = [sigma(f"e+ e- > z{{{a}}} z{{{b}}}", 300, beams={"isr": True}) for a, b in ("00", "0T", "TT")]
    whole = sigma("e+ e- > z z", 300, beams={"isr": True})
    assert agree(whole, sum(part.value for part in parts), np.hypot.reduce([part.error for part in parts]))


def test_events_have_the_selected_helicities():
    final = final_state(caliburn.load(card("e+ e- > w+{0} w-{T}", 500)).generate(300, seed=1))
    assert set(final.spin[:, 0].to_list()) == {0}
    assert set(final.spin[:, 1].to_list()) == {-1, 1}
