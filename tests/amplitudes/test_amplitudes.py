import numpy as np
import pytest
from closed_forms import radiative_muon_pairs
from helpers import MODEL, boost, card, has_its_model, random_point, reference
from scipy.spatial.transform import Rotation

import caliburn
from caliburn.amplitudes.matrix_element import evaluate, squared_amplitude_tape
from caliburn.kinematics.momentum import to_table
from caliburn.model.standard_particles import STANDARD_PARTICLES

CASES = pytest.mark.parametrize("case", reference("amplitudes"), ids=lambda case: case["card"]["process"])
MODEL_CASES = [case for case in reference("model-amplitudes") if has_its_model(case)]
STABLE = {"width": dict.fromkeys("wzht", 0), "mass": {"mu": 3, "c": 7, "s": 2}}


def column(case, key):
    return np.array([point[key] for point in case["points"]])


@CASES
def test_squared_amplitudes_and_diagram_counts_are_madgraphs(case):
    generator = caliburn.load(case["card"])
    np.testing.assert_allclose(generator.matrix_element(column(case, "momenta")), column(case, "me2"), rtol=1e-8)
    assert generator._groups[0].diagrams.count == case["diagrams"]


@CASES
def test_polarized_beams_get_madgraphs_helicity_fractions(case):
    for key in ("--", "-+", "+-", "++"):
        generator = caliburn.load(case["card"], overrides={"beams.polarization": [int(sign + "1") for sign in key]})
        fractions = generator.matrix_element(column(case, "momenta")) / (4 * column(case, "me2"))
        expected = [shares[key] for shares in column(case, "beam_helicity_fractions")]
        np.testing.assert_allclose(fractions, expected, rtol=1e-8, atol=1e-20)


@pytest.mark.parametrize("case", MODEL_CASES, ids=lambda case: case["name"])
def test_other_models_and_orders_give_madgraphs_squared_amplitudes(case):
    found = caliburn.load(case["card"]).matrix_element(column(case, "momenta"))
    np.testing.assert_allclose(found, column(case, "me2"), rtol=1e-6)


@CASES
def test_the_standard_model_as_a_ufo_is_the_built_in_one(case):
    widths = {"width": {"w": 2, "z": 2.5, "h": 0.01, "t": 1.5, "ta": 0}}
    ufo = caliburn.load(card(case["card"]["process"], 3000, model={"ufo": "ufo_sm", **widths}))
    masses = {species: ufo._card.model.mass(species) for species in ("w", "z", "h", "t", "b", "ta")}
    same = {"scheme": "fixed-width", "alpha_inverse": 1 / ufo._card.model.alpha, "mass": masses, **widths}
    point = random_point(ufo._groups[0].masses, 3000, np.random.default_rng(1))[None]
    built_in = caliburn.load(card(case["card"]["process"], 3000, model=same))
    np.testing.assert_allclose(ufo.matrix_element(point), built_in.matrix_element(point), rtol=1e-9)


def test_the_closed_form_of_radiative_muon_pairs():
    case = next(case for case in reference("amplitudes") if case["card"]["process"] == "e+ e- > mu+ mu- a")
    momenta, generator = column(case, "momenta"), caliburn.load(case["card"])
    mirrored = generator.matrix_element(momenta * [1, 1, -1, 1])
    np.testing.assert_allclose(radiative_muon_pairs(momenta), (column(case, "me2") + mirrored) / 2, rtol=1e-10)


def random_process(seed, required=()):
    """A generator for a process with diagrams, whose final state starts with `required`; and a point."""
    rng, names = np.random.default_rng(seed), [particle.name for particle in STANDARD_PARTICLES.all]
    beams = ["e+ e-", "mu+ mu-", "e- a", "a a", "e- e-", "u u~", "w+ w-", "g g", "z h", "u g"][seed % 10]
    while True:
        final = [*required, *rng.choice(names, rng.integers(2, 6 - len(required)))]
        try:
            generator = caliburn.load(card(f"{beams} > {' '.join(final)}", 3000, model=STABLE))
        except caliburn.InputError:
            continue
        return generator, random_point(generator._groups[0].masses, 3000, rng)[None]


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("boson", ["a", "g"])
def test_ward_identity(seed, boson):
    generator, point = random_process(seed, [boson])
    group = generator._groups[0]
    tape = squared_amplitude_tape(group.diagrams, group.model, (0, 0), gauge_leg=2)
    with_momentum = evaluate(tape, to_table(point, np.array(group.masses)))[0, 0] / point[0, 2, 0] ** 2
    assert len(tape.instructions) > 0
    assert with_momentum < 1e-16 * generator.matrix_element(point)[0]


def test_the_complex_mass_scheme_keeps_the_ward_identity_with_widths():
    def violation(process):
        generator = caliburn.load(card(process, 300, model=MODEL))
        group = generator._groups[0]
        point = random_point(group.masses, 300, np.random.default_rng(1))[None]
        tape = squared_amplitude_tape(group.diagrams, group.model, (0, 0), gauge_leg=2)
        return evaluate(tape, to_table(point, np.array(group.masses)))[0, 0] / generator.matrix_element(point)[0]

    assert violation("e+ e- > a e- ve~ u d~") < 1e-18
    assert violation("e+ e- > a e- ve~ u d~ $$ e-") > 1e-3  # a selection of diagrams does not


@pytest.mark.parametrize("seed", range(30))
def test_lorentz_invariance(seed):
    generator, point = random_process(seed)
    moved = boost(point, np.array([3.0, 1.0, -2.0, 0.5]))
    moved[0, :, 1:] = Rotation.random(rng=seed).apply(moved[0, :, 1:])
    np.testing.assert_allclose(generator.matrix_element(moved), generator.matrix_element(point), rtol=1e-7)


@pytest.mark.parametrize(("seed", "twin"), list(enumerate(["e-", "u", "g", "e+", "a", "z", "w+", "g", "h", "b~"])))
def test_exchange_of_identical_particles(seed, twin):
    generator, point = random_process(seed, [twin, twin])
    swapped = point[:, [0, 1, 3, 2, *range(4, point.shape[1])]]
    np.testing.assert_allclose(generator.matrix_element(swapped), generator.matrix_element(point), rtol=1e-7)


@pytest.mark.parametrize(
    "process", ["w+ w- > w+ w-", "w+ w- > z z", "w+ w- > h h", "z z > h h", "w+ w- > t t~", "h h > h h"]
)
def test_longitudinal_bosons_do_not_grow_with_energy(process):
    generator = caliburn.load(card(process, 1000))
    points = [random_point(generator._groups[0].masses, sqrt_s, np.random.default_rng(3)) for sqrt_s in (1e4, 1e5)]
    low, high = generator.matrix_element(points)
    assert high == pytest.approx(low, rel=0.05)


def test_gluon_scattering_has_the_textbook_colour_sum():
    point = random_point([0] * 4, 100, np.random.default_rng(1))
    s, t = 1e4, -100 * (point[2, 0] - point[2, 3])
    u = -s - t
    expected = (4 * np.pi * 0.118) ** 2 * 4.5 * (3 - t * u / s**2 - s * u / t**2 - s * t / u**2) / 2
    assert caliburn.load(card("g g > g g", 100)).matrix_element([point])[0] == pytest.approx(expected, rel=1e-10)


def test_ckm_elements_scale_the_amplitude():
    ckm = [[0.8, [0.0, 0.6], 0], [[0.0, 0.6], 0.8, 0], [0, 0, 1]]
    point = [random_point([0] * 6, 200, np.random.default_rng(1))]
    plain = caliburn.load(card("e+ e- > mu- vm~ u d~", 200)).matrix_element(point)
    mixed = caliburn.load(card("e+ e- > mu- vm~ u s~", 200, model={"ckm": ckm})).matrix_element(point)
    np.testing.assert_allclose(mixed, 0.36 * plain, rtol=1e-12)


def test_legs_at_rest_and_along_the_beams():
    generator = caliburn.load(card("e+ e- > mu+ mu- h", 245, model={"mass": {"h": 125}}))

    def point(tilt):
        muon = 60 * np.array([1, np.sin(tilt), 0, np.cos(tilt)])
        return [[122.5, 0, 0, 122.5], [122.5, 0, 0, -122.5], muon, muon * [1, -1, -1, -1], [125, 0, 0, 0]]

    exact, near = generator.matrix_element([point(0), point(1e-7)])
    assert exact == pytest.approx(near, rel=1e-9)


def test_momenta_that_do_not_fit_are_refused():
    generator, point = (caliburn.load("e+ e- > t t~", sqrt_s=500), random_point([0] * 4, 500, np.random.default_rng(1)))
    for momenta, message in (
        ([point], "off the masses"),
        (point, "shape"),
        ([point * [[1], [1], [2], [1]]], "conserve"),
    ):
        with pytest.raises(caliburn.InputError, match=message):
            generator.matrix_element(momenta)
