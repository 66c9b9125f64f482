"""Long chains, sums inside decays, and complete processes of more than six particles."""

import logging

import awkward as ak
import numpy as np
import pytest
from helpers import agree, boost, card, imbalance, momenta_of, random_point, same_shape, sigma, square, summed

import caliburn

TOPS = "(t > b w+, w+ > mu+ vm), (t~ > b~ w-, w- > e- ve~)"


def test_the_leptons_of_a_top_chain_are_correlated_as_in_the_complete_process():
    def opening(events):
        """Between the two leptons, each in its top's rest frame. Without spin correlations it is flat."""
        directions = []
        for codes in ((-13, 14, 5), (11, -12, -5)):
            p = boost(summed(events, codes[:1]), summed(events, codes) * [1, -1, -1, -1])[:, 1:]
            directions.append(p / np.linalg.norm(p, axis=1, keepdims=True))
        return np.histogram((directions[0] * directions[1]).sum(axis=1), 8, (-1, 1))[0]

    cuts = ("165 < m(b, mu+, vm) < 180", "165 < m(b~, e-, ve~) < 180")
    processes = (f"e+ e- > t t~, {TOPS}", "e+ e- > b mu+ vm b~ e- ve~")
    model = {"mass": {"e": 0.000511}}
    cuts += ("abs_cos_theta(e-) < 0.95",)
    chain, complete = (
        opening(caliburn.load(card(p, 400, *cuts, model=model)).generate(10_000, seed=1)) for p in processes
    )
    assert same_shape(chain, complete) > 1e-5
    assert chain[:2].sum() > 1.4 * chain[-2:].sum()  # 1 - cos φ / 3 for a spin triplet


def test_twelve_particles_give_the_production_times_the_branching_ratios():
    stable, decayed = sigma("e+ e- > t t~", 2000), sigma(f"e+ e- > t t~, {TOPS}", 2000)
    four = sigma("e+ e- > t t~ t t~ QED=2", 2000, precision=5e-3)
    generator = caliburn.load(card(f"e+ e- > t t~ t t~ QED=2, {TOPS}", 2000))
    assert agree(generator.integrate(5e-3, seed=1), four.value * (decayed.value / stable.value) ** 2, slack=0.04)
    events = generator.generate(200, seed=1)
    assert ak.all(ak.sum(events.particles.status == 1, axis=1) == 12)
    assert imbalance(events) < 1e-8


def test_a_scalars_decay_is_a_factor_of_its_own():
    def group(process):
        return caliburn.load(card(process, 600))._groups[0]

    decay = "(h > z z, z > ta+ ta-)"
    one, two = group(f"e+ e- > z h, {decay}"), group(f"e+ e- > z h h, {decay}")
    assert len(two.tape.instructions) < 3 * len(one.tape.instructions)
    assert len(two.recorder._outcomes.possible) < 3 * len(one.recorder._outcomes.possible)

    point = random_point(np.array([0, 0, 0, 0, 4.186, 4.186]), 600, np.random.default_rng(1))[None]
    chain, whole = (
        caliburn.load(card(process, 600)).matrix_element(point)
        for process in ("ve ve~ > z h, z > vm vm~, h > b b~", "ve ve~ > z h > vm vm~ b b~")
    )
    assert chain == pytest.approx(whole, rel=1e-10, abs=0)


def test_the_records_of_separate_factors_fit_together():
    process = "e+ e- > u u~ h h / h, h > g g, (h > w+ w-, w+ > c s~, w- > ta- vt~)"
    particles = (
        caliburn.load(card(process, 600, "m(u, u~) > 10", model={"higgs_loops": True})).generate(300, seed=1).particles
    )
    for event in particles.to_list():
        final = [particle for particle in event if particle["status"] == 1]
        tags = [sorted(particle[side] for particle in final if particle[side]) for side in ("color1", "color2")]
        assert tags[0] == tags[1] == sorted(set(tags[0]))
        mothers = {particle["id"]: event[particle["mother1"] - 1]["id"] for particle in event[2:]}
        assert [mothers[code] for code in (21, 4, 15, 24, -24)] == [25, 24, -24, 25, 25]
        assert len({particle["spin"] for particle in final if particle["id"] == 21}) == 1
    gluons = momenta_of(particles[particles.id == 21]).sum(axis=1)
    assert np.sqrt(square(gluons)) == pytest.approx(125.13, abs=0.21)


def test_a_sum_of_decays_is_the_sum_of_its_terms():
    generator = caliburn.load(card("e+ e- > z z, z > all all", 300))
    assert len(generator.subprocesses) == 11 * 12 / 2
    result, stable = generator.integrate(2e-3, seed=1), sigma("e+ e- > z z", 300)
    assert agree(result, stable.value * 0.977**2, stable.error, slack=0.04)
    for line in result.subprocesses[::13]:
        alone = sigma(line.name, 300, precision=4e-3)
        assert agree(alone, line.value, line.error)


def test_sums_of_decays_do_not_count_as_subprocesses():
    generator = caliburn.load(card("e+ e- > z h z z, z > all all, h > all all", 1000))
    assert len(generator.subprocesses) == 2 * 286


def test_a_large_process_says_what_it_will_take(caplog):
    with caplog.at_level(logging.INFO, "caliburn"):
        caliburn.load(card(f"e+ e- > t t~, {TOPS}", 1000))
        assert not caplog.text
        caliburn.load(card("e+ e- > b b~ b b~ mu+ vm d u~", 1000))
    assert "CPU s and" in caplog.text


def test_seven_particles_agree_with_their_chain():
    narrow = {"default_width": {"z": 0.01}, "resonance_window": 1000}
    cuts = [f"91 < m({pair}) < 91.4" for pair in ("vm, vm~", "vt, vt~", "mu+, mu-")]
    processes = ("ve ve~ > vm vm~ vt vt~ mu+ mu- h / w+", "ve ve~ > z z z h / w+, z > vm vm~, z > vt vt~, z > mu+ mu-")
    complete, chain = (sigma(process, 700, *cuts, model=narrow, precision=1e-2) for process in processes)
    assert agree(complete, chain.value, chain.error, slack=0.01)
