import awkward as ak
import numpy as np
import pytest
from helpers import card, final_state, imbalance, momenta_of, square, summed

import caliburn
from caliburn.events.table import EventTable
from caliburn.files.lhe_text import format_events
from caliburn.model.standard_particles import STANDARD_PARTICLES

SOURCES = [
    "eevv",
    "mumubb",
    "uudd",
    "tt6f",
    "fcc-365-tt",
    card("e+ e- > j j j j", 200, "central"),
    card("e+ e- > z h, z > mu+ mu-, (h > w+ w-, w+ > u d~, w- > e- ve~)", 240),
    card("u u~ > t t~ g", 600, "central"),
]


def open_lines(particles):
    colours, anticolours = ({p[key] for p in particles} - {0} for key in ("color1", "color2"))
    return colours - anticolours, anticolours - colours


@pytest.mark.parametrize("source", SOURCES, ids=range(len(SOURCES)))
def test_mothers_charges_and_colours_are_consistent(source):
    events = caliburn.load(source).generate(300, seed=1)
    assert imbalance(events) < 1e-8
    for particles in events.particles.tolist():
        incoming = particles[:2]
        assert [p["status"] for p in incoming] == [-1, -1]
        for p in particles:
            assert (p["color1"] > 0, p["color2"] > 0) == (
                STANDARD_PARTICLES.by_code[p["id"]].colour in (3, 8),
                STANDARD_PARTICLES.by_code[p["id"]].colour in (-3, 8),
            )
        families = [(incoming, [p for p in particles if (p["mother1"], p["mother2"]) == (1, 2)])]
        for number, p in enumerate(particles, 1):
            if p["status"] == 2:
                families.append(([p], [d for d in particles[number:] if d["mother1"] == d["mother2"] == number]))
        assert sum(len(daughters) for _, daughters in families) == len(particles) - 2
        for mothers, daughters in families:
            assert len(daughters) >= 2 or mothers is incoming
            assert open_lines(mothers) == open_lines(daughters)
            assert (
                len(
                    {
                        sum(STANDARD_PARTICLES.by_code[p["id"]].charge_thirds for p in side)
                        for side in (mothers, daughters)
                    }
                )
                == 1
            )
            for key in ("e", "px", "py", "pz"):
                assert sum(p["vector"][key] for p in mothers) == pytest.approx(
                    sum(p["vector"][key] for p in daughters), abs=1e-7
                )


def test_resonances_are_drawn_by_their_share():
    events = caliburn.load("mumubb").generate(50_000, seed=1)
    higgs = caliburn.load("mumubb", overrides={"process": "e+ e- > z h > mu+ mu- b b~"}).integrate(seed=1)
    has_higgs = ak.any(events.particles.id == 25, axis=1)
    assert ak.mean(has_higgs) == pytest.approx(higgs.value / events.attrs["cross_section_pb"], abs=0.012)
    assert np.abs(np.sqrt(square(summed(events[has_higgs], [5, -5]))) - 125).max() < 0.1


def test_a_decay_chains_resonances_are_always_written():
    particles = caliburn.load("fcc-365-tt").generate(5000, seed=1).particles
    assert all(ak.all(ak.sum(particles.id == code, axis=1) == 1) for code in (6, -6))


def test_helicities_follow_the_polarized_cross_sections():
    source = card("e+ e- > ta+ ta-", 95)
    events = caliburn.load(source).generate(40_000, seed=1)
    left = caliburn.load(source | {"beams": {"polarization": [1, -1]}}).integrate(1e-4, seed=1)
    assert ak.mean(events.particles.spin[:, 1] == -1) == pytest.approx(
        left.value / 4 / events.attrs["cross_section_pb"], abs=0.011
    )
    # The tau prefers to keep the electron's helicity when it keeps its direction, along -z.
    tau = final_state(events)[:, 1]
    kept = tau.spin == events.particles.spin[:, 1]
    assert ak.mean(tau.vector.costheta[kept]) == pytest.approx(-0.5, abs=0.02)


def test_vector_helicities_conserve_angular_momentum_in_the_forward_direction():
    events = caliburn.load(card("e+ e- > z h", 230, "cos_theta(z) > 0.999")).generate(2000, seed=1)
    assert ak.mean(final_state(events).spin[:, 0] == events.particles.spin[:, 0]) > 0.99


def test_colour_flows_follow_the_collinear_peaks():
    final = final_state(caliburn.load(card("e+ e- > u u~ g g", 91, "m(j, j) > 3")).generate(20_000, seed=1))
    p, next_to_quark = momenta_of(final), ak.to_numpy(final.color1[:, 0] == final.color2[:, 2])
    assert next_to_quark.mean() == pytest.approx(0.5, abs=0.02)
    dipoles = [square(p[:, 0] + p[:, first]) * square(p[:, 1] + p[:, second]) for first, second in ((2, 3), (3, 2))]
    assert next_to_quark[dipoles[0] < 0.01 * dipoles[1]].mean() > 0.95


def test_the_reported_overweight_is_what_an_independent_sample_shows(tmp_path):
    generator = caliburn.load("eevv")
    generator.tune(tmp_path / "tuning.json", 100_000, seed=1)
    written = generator.write(tmp_path / "a.lhe", 100_000, seed=2, tuning=tmp_path / "tuning.json")
    assert 0 < written.overweight_fraction <= 1e-3

    weighted = generator.generate(600_000, weighted=True, seed=3, tuning=tmp_path / "tuning.json")
    weights = ak.to_numpy(weighted.eventinfo.weight)
    maximum = written.cross_section.value / written.unweighting_efficiency
    assert np.maximum(weights - maximum, 0).sum() / weights.sum() < 1.5e-3


@pytest.mark.parametrize("events", [1000, 250_000])
def test_the_mean_weight_is_the_cross_section(events):
    sample = caliburn.load("mumua").generate(events, weighted=True, seed=1)
    weights = ak.to_numpy(sample.eventinfo.weight)
    assert len(weights) == events
    assert (
        abs(weights.mean() - sample.attrs["cross_section_pb"])
        < 4 * weights.std() / np.sqrt(events) + 2 * sample.attrs["error_pb"]
    )


def test_numbers_keep_twelve_digits_at_any_size():
    rng = np.random.default_rng(1)
    special = [0, 1, -1, 10, 1e6, 999999.9999999, 9.9999999999999, 0.1, 0.99999999999999, 1e-99]
    numbers = np.concatenate([special, rng.choice([-1, 1], 9990) * 10 ** rng.uniform(-40, 12, 9990)])
    table = EventTable.empty(2000, 1)
    table.counts[:], table.info[:], table.labels[:], table.momenta[:, 0] = (
        1,
        1,
        [-24, -1, 0, 12, 501, 0, 9],
        numbers.reshape(-1, 5),
    )
    lines = np.array([line.split() for line in bytes(format_events(table)).decode().splitlines()[2::4]])
    np.testing.assert_allclose(lines[:, 6:11].astype(float).ravel(), numbers, rtol=6e-12)
    assert (lines[:, [0, 1, 2, 3, 4, 5, 11, 12]] == ["-24", "-1", "0", "12", "501", "0", "0", "9"]).all()


def test_integers_of_any_size_are_written():
    numbers = [0, -99, -100, 999, 1000, 1000022, -1000024, 9900012, 2**31 - 1, 1 - 2**31]
    table = EventTable.empty(len(numbers), 1)
    table.counts[:], table.info[:], table.momenta[:] = 1, -1.2345e-50, -1.2345e-50
    table.counts[:, 1], table.labels[:] = numbers, np.reshape(numbers, (-1, 1, 1))
    lines = [line.split() for line in bytes(format_events(table)).decode().splitlines()]
    assert [int(line[1]) for line in lines[1::4]] == numbers
    assert [{*line[:6], line[12]} for line in lines[2::4]] == [{str(number)} for number in numbers]
