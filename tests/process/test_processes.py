import math

import awkward as ak
import numpy as np
import pytest
from helpers import agree, card, final_state, same_shape, sigma

import caliburn


def diagrams(process):
    return caliburn.load(card(process, 500))._groups[0].diagrams.count


def test_each_final_state_of_a_sum_counts_once():
    assert len(caliburn.load(card("e+ e- > j j", 91)).subprocesses) == 4
    assert len(caliburn.load(card("e+ e- > l+ l- l+ l-", 91)).subprocesses) == 6
    assert len(caliburn.load(card(["e+ e- > j j", "e+ e- > u~ u", "e+ e- > b b~"], 91)).subprocesses) == 5
    assert len(caliburn.load(card("e+ e- > z z, z > l+ l-", 200)).subprocesses) == 6
    assert caliburn.load(card("e+ e- > q q", 91, aliases={"q": "b b~ c"})).subprocesses == ["e+ e- > b b~"]


def test_equal_amplitudes_are_computed_once_unless_cuts_tell_them_apart():
    assert len(caliburn.load(card("e+ e- > j j h", 240))._groups) == 2
    assert len(caliburn.load(card("e+ e- > j j h", 240, "E(c) > 40"))._groups) == 3


@pytest.mark.parametrize(
    "source", [card("e+ e- > l+ l- vl vl~", 200, "central"), card("e+ e- > j j j j", 91, "m(j, j) > 10")]
)
def test_a_flavour_sum_equals_the_sum_of_its_parts(source):
    generator = caliburn.load(source)
    whole = generator.integrate(2e-3, seed=1)
    parts = [
        caliburn.load(source | {"process": name}).integrate(5e-3, seed=seed)
        for seed, name in enumerate(generator.subprocesses, 2)
    ]
    assert agree(whole, sum(part.value for part in parts), math.hypot(*(part.error for part in parts)))
    for line, part in zip(whole.subprocesses, parts):
        assert agree(part, line.value, line.error, slack=0.01), line


def test_events_of_a_sum_have_the_right_mixture_from_the_start():
    generator = caliburn.load(card(["e+ e- > j j h", "e+ e- > vl vl~ h", "e+ e- > mu+ mu- h"], 240))
    events, result = generator.generate(50_000, seed=1), generator.integrate(seed=2)
    expected = [round(1e7 * line.value / result.value) for line in result.subprocesses]
    for part in (events, events[:500]):
        assert same_shape(np.bincount(part.eventinfo.pid, minlength=9)[1:], expected) > 1e-4
    codes = {"u": 2, "c": 4, "d": 1, "s": 3, "ve": 12, "vm": 14, "vt": 16, "mu+": -13}
    first_codes = np.array([codes[name.split()[3]] for name in generator.subprocesses])
    assert ak.all(final_state(events).id[:, 0] == first_codes[ak.to_numpy(events.eventinfo.pid) - 1])


def test_choosing_diagrams(caplog):
    assert diagrams("e+ e- > z h > mu+ mu- b b~") == 1
    assert diagrams("e+ e- > w+ w- > mu- vm~ u d~") == 3
    assert diagrams("e+ e- > mu+ mu- / a") == 1
    assert diagrams("e+ e- > e+ e- $$ z") == 3
    assert diagrams("e+ e- > t t~, t > b mu+ vm, t~ > b~ d u~") == 2
    assert diagrams("e+ e- > t t~, (t > b w+, w+ > mu+ vm), t~ > b~ w-") == 2
    assert "gauge invariance" in caplog.text


def test_a_decay_chain_approaches_production_times_branching_ratios():
    sin2, alpha, z, w, top = 1 - (80 / 91) ** 2, 1 / 130, 91, 80, 173
    z_to_muons = alpha * z / (6 * sin2 * (1 - sin2)) * ((sin2 - 0.5) ** 2 + sin2**2)
    w_to_muon = alpha * w / (12 * sin2)
    top_to_w = alpha * top**3 / (16 * sin2 * w**2) * (1 - w**2 / top**2) ** 2 * (1 + 2 * w**2 / top**2)
    model = {"alpha_inverse": 130, "mass": {"z": z, "w": w, "t": top, "b": 0}}
    chains = {
        ("z z", "z > mu+ mu-"): lambda width: (z_to_muons / width) ** 2,
        ("z z", "z > mu+ mu-, z > e+ e-"): lambda width: 2 * (z_to_muons / width) ** 2,
        ("t t~", "t > b mu+ vm, t~ > b~ d u~"): lambda width: 3 * (top_to_w * w_to_muon / width**2) ** 2,
    }
    for (produced, decays), branching in chains.items():
        stable = sigma(f"e+ e- > {produced}", 400, model=model | {"width": dict.fromkeys("wzt", 0)}, precision=1e-4)
        deviations = []
        for width in (5, 1e-3):
            chain = sigma(
                f"e+ e- > {produced}, {decays}",
                400,
                model=model | {"width": dict.fromkeys("wzt", width), "resonance_window": "inf"},
            )
            deviations.append(abs(chain.value - stable.value * branching(width)) / chain.error)
        assert deviations[1] < 4 < deviations[0]


def test_a_decay_chain_has_the_spin_correlations_of_the_resonant_diagrams():
    chain = caliburn.load(card("e+ e- > w- w+, w- > mu- vm~, w+ > u d~", 200))
    resonant = caliburn.load(card("e+ e- > w+ w- > mu- vm~ u d~", 200))
    events = chain.generate(20, seed=1)
    legs = events.particles[events.particles.status != 2].vector
    momenta = np.stack([ak.to_numpy(legs[name]) for name in ("e", "px", "py", "pz")], axis=-1)
    np.testing.assert_allclose(chain.matrix_element(momenta), resonant.matrix_element(momenta), rtol=1e-10)


def test_an_external_species_keeps_its_width_only_if_it_resonates(caplog):
    def width(process, **model):
        return caliburn.load(card(process, 240, model=model))._groups[0].model.width("z")

    assert width("e+ e- > z h") == 0
    assert width("e+ e- > z h", width={"z": 2}) == 2
    assert width("e+ e- > z h", default_width={"z": 2}) == 0
    assert not caplog.messages
    assert width("e+ e- > z vm vm~", default_width={"z": 2}) == 2
    assert "also resonates" in caplog.text
