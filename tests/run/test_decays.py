"""Decays as processes."""

import math

import awkward as ak
import numpy as np
import pylhe
import pytest
from helpers import agree, boost, final_state, imbalance, momenta_of, pythia_run, reference, run_json, square, summed
from scipy import stats

import caliburn
from caliburn.files import merging
from caliburn.files.inspection import inspect
from caliburn.model.standard import FERMI_CONSTANT, MASSES

MUON_MASS = 0.1056584
MUON = {"process": "mu- > e- ve~ vm", "model": {"mass": {"mu": MUON_MASS}, "width": {"w": 0, "z": 0}}}


@pytest.mark.parametrize("case", reference("widths"), ids=lambda case: case["name"])
def test_widths_agree_with_madevent(case):
    result = caliburn.load(case["card"]).integrate(1e-3, seed=1)
    assert agree(result, case["width_gev"], case["error_gev"], case["slack"])
    assert isinstance(result, caliburn.Width) and str(result).endswith("GeV")


def test_the_muon_has_its_lifetime():
    result = caliburn.load(MUON).integrate(3e-4, seed=1)
    assert agree(result, FERMI_CONSTANT**2 * MUON_MASS**5 / (192 * math.pi**3))


def test_the_electron_has_the_michel_spectrum_and_asymmetry():
    """dΓ ∝ x² (3 - 2x + (1 - 2x) cos θ), with θ measured from the spin of the μ⁻."""
    events = caliburn.load(MUON).generate(20_000, seed=1)
    electron, spin = summed(events, [11]), ak.to_numpy(events.particles.spin[:, 0])
    assert stats.kstest(2 * electron[:, 0] / MUON_MASS, lambda x: x**3 * (2 - x)).pvalue > 1e-4
    assert stats.kstest(spin * electron[:, 3] / electron[:, 0], lambda c: (1 + c) / 2 + (1 - c**2) / 12).pvalue > 1e-4


def test_the_w_from_a_top_has_its_helicity_fractions():
    longitudinal = MASSES["t"] ** 2 / (MASSES["t"] ** 2 + 2 * MASSES["w"] ** 2)
    stable = caliburn.load({"process": "t > b w+", "model": {"mass": {"b": 0}}}).generate(20_000, seed=1)
    helicities = ak.to_numpy(stable.particles.spin[:, 2])
    assert set(helicities) == {-1, 0}
    assert stats.binomtest(int((helicities == 0).sum()), len(helicities), longitudinal).pvalue > 1e-4

    card = {"process": "t > b w+, w+ > mu+ vm", "model": {"mass": {"b": 0}, "resonance_window": 1}}
    events = caliburn.load(card).generate(20_000, seed=1)
    w = summed(events, [-13, 14])
    muon = boost(summed(events, [-13]), w * [1, -1, -1, -1])
    cosine = (muon[:, 1:] * w[:, 1:]).sum(axis=1) / muon[:, 0] / np.linalg.norm(w[:, 1:], axis=1)

    def cumulative(c):
        return longitudinal * (2 + 3 * c - c**3) / 4 + (1 - longitudinal) * (1 - (1 - c) ** 3 / 8)

    assert stats.kstest(cosine, cumulative).pvalue > 1e-4


def test_an_event_has_one_incoming_particle_at_rest(tmp_path):
    written = caliburn.load("t > b w+, w+ > u d~").write(tmp_path / "top.lhe", 200, seed=1)
    file = pylhe.LHEFile.fromfile(written.files[0])
    assert (file.init.initInfo.beamA, file.init.initInfo.beamB, file.init.initInfo.energyB) == (6, 0, 0)
    events = pylhe.to_awkward(file.events)
    rows = [list(zip(*(event[key] for key in ("id", "status", "mother1", "mother2")))) for event in events.particles]
    assert all(row == [(6, -1, 0, 0), (24, 2, 1, 0), (5, 1, 1, 0), (2, 1, 2, 2), (-1, 1, 2, 2)] for row in rows)
    assert np.allclose(momenta_of(events.particles)[:, 0], [MASSES["t"], 0, 0, 0]) and imbalance(events) < 1e-8
    assert ak.all(events.particles.color1[:, 0] == events.particles.color1[:, 2])


@pytest.mark.parametrize("suffix", ["lhe.gz", "h5", "parquet"])
def test_every_format_knows_that_it_holds_a_width(tmp_path, suffix):
    generator = caliburn.load("z > l+ l-")
    written = generator.write(tmp_path / f"z.{suffix}", 50, seed=1)
    found = inspect(written.files[0])
    assert found.measure.unit == "GeV" and found.cross_section_pb == pytest.approx(written.cross_section.value)
    assert found.events == 50 and not any(found.failures.values())
    events = generator.generate(50, seed=1)
    assert events.attrs["width_gev"] == written.cross_section.value
    assert ak.all(caliburn.read(written.files[0]).particles.id == events.particles.id)


def test_no_output_of_a_decay_is_labelled_pb(tmp_path):
    (tmp_path / "top.toml").write_text('process = "t > b w+"\n[weights]\nweaker = { alpha_inverse = 264 }\n')
    made = run_json("generate", "top.toml", "-n", 20, "-o", "1.lhe", "--set", "model.alpha_inverse=132", cwd=tmp_path)
    assert made["weights"][0]["width_gev"] == pytest.approx(made["width_gev"] / 2)
    caliburn.load(tmp_path / "top.toml", overrides={"model.alpha_inverse": 132}).write(tmp_path / "2.lhe", 20, seed=1)
    merging.merge([tmp_path / "1.lhe", tmp_path / "2.lhe"], tmp_path / "both.lhe")
    scan = run_json("scan", "t > b w+", "--over", "model.mass.t=80 172.6", "--set", "model.alpha_inverse=132")
    assert [point["width_gev"] for point in scan["scan"]] == [0, pytest.approx(made["width_gev"])]
    assert "pb" not in str(made["weights"]) + str(list(made)) + str(scan) + (tmp_path / "both.lhe").read_text()


def test_the_matrix_element_takes_a_parent_in_flight():
    generator = caliburn.load(MUON)
    at_rest = momenta_of(generator.generate(20, seed=1).particles)
    muon, electron, antineutrino, neutrino = np.moveaxis(at_rest, 1, 0)
    products = (square(muon + antineutrino) - MUON_MASS**2) * square(electron + neutrino) / 4
    for momenta in (at_rest, boost(at_rest, np.array([3.0, 1, -2, 0.5]))):
        assert np.allclose(generator.matrix_element(momenta), 64 * FERMI_CONSTANT**2 * products, rtol=1e-4, atol=0)


def test_a_cut_makes_a_radiative_decay_finite():
    card = {"process": "ta- > mu- vm~ vt a", "cuts": ["E(a) > 0.01"], "model": {"mass": {"mu": MUON_MASS}}}
    plain = caliburn.load(card | {"process": "ta- > mu- vm~ vt", "cuts": []}).integrate(seed=1)
    radiative = caliburn.load(card | {"model": card["model"] | {"real_photon_alpha_inverse": 137.036}})
    # The tree-level branching ratio is 3.663e-3 (Fael, Mercolli and Passera), and that without a photon 0.173.
    assert agree(radiative.integrate(5e-3, seed=1), plain.value * 3.663e-3 / 0.173, slack=0.01)
    assert ak.all(final_state(radiative.generate(20, seed=1)).vector.e[:, -1] > 0.01)


@pytest.mark.parametrize(
    ("card", "message"),
    [
        ({"process": "t > b w+", "sqrt_s": 240}, "no beams and no energy.*Remove 'sqrt_s'"),
        ({"process": "t > b w+", "beams": {"isr": True}}, "Remove 'beams.isr'"),
        ({"process": "mu- > e- ve~ vm"}, "no mass.*model.mass.mu"),
        ({"process": "h > w+ w-"}, "closed"),
        ({"process": ["t > b w+", "t~ > b~ w-"]}, "the same"),
        ({"process": "t > b w+ g"}, "width of.*diverges.*soft"),
        ({"process": "t > b w+ a, w+ > e+ ve", "cuts": ["E(b) > 1"]}, "diverges.*soft"),
        (MUON | {"process": "mu- > e- ve~ vm a"}, r"diverges.*> 0\.01"),
        ({"process": "t > b e+ ve", "model": {"width": {"w": 0}}}, "its width is 0"),
        ({"process": "t > b w+", "weights": {"heavy": {"mass": {"t": 175}}}}, "moves the mass of 't'"),
    ],
)
def test_what_a_decay_cannot_have_is_named(card, message):
    with pytest.raises(caliburn.InputError, match=message):
        caliburn.load(card).generate(10, seed=1)


def test_a_photon_that_only_the_parent_can_radiate_may_be_soft():
    card = {"process": "x1+ > n1 w+ a / w+ h+", "model": {"ufo": "ufo_mssm"}}
    with pytest.raises(caliburn.InputError, match="soft"):
        caliburn.load(card).integrate(seed=1)


@pytest.mark.parametrize(("process", "code"), [("h > b b~", 211), ("t > b w+", 5)])
def test_pythia_showers_decays(tmp_path, process, code):
    caliburn.load(process).write(tmp_path / "decay.lhe", 20, seed=1)
    showered = pythia_run(tmp_path / "decay.cmnd", 20)
    assert showered["accepted"] == 20 and showered["final"][code] >= 20 and not showered["final"][24]
