import math

import pytest
from beam_files import circe_channel, circe_design
from helpers import agree
from sindarin import MUONS, entries, saved, translated

import caliburn
from caliburn.cards.card import read_card
from caliburn.warning_log import collected_warnings

SHOWER = '?hadronization_active = true  $ps_PYTHIA_PYGIVE = "MSTJ(41)=2; {}"'


def test_the_model_has_whizards_defaults(tmp_path):
    model = read_card(saved(tmp_path, MUONS)).model
    assert 1 / model.alpha == pytest.approx(132.504945812, rel=1e-10)  # its alpha_em_i
    assert (model.complex_mass_scheme, model.spacelike_widths, model.width("z")) == (False, False, 2.443)
    assert [model.yukawa_mass(name) for name in ("b", "c", "s", "mu")] == [4.2, 1.2, 0, 0]
    loops = read_card(saved(tmp_path, "model = SM_Higgs_CKM khgg = 2 vckm12 = 0.2\n" + MUONS)).model
    assert (loops.yukawa_mass("e"), loops.loop_factors["gg"], loops.ckm[0][1]) == (0.000510997, 2, 0.2)
    assert read_card(saved(tmp_path, 'model = SM ("CMS")\n' + MUONS)).model.complex_mass_scheme
    assert read_card(saved(tmp_path, '$omega_flags = "-model:constant_width"\n' + MUONS)).model.spacelike_widths


def test_a_ufo_model_has_its_own_names_and_no_restriction(tmp_path):
    text = 'model = ufo_sm (ufo ("/elsewhere"))  MH = 2 * MW  sqrts = 500  process p = "e-", "e+" => Z, H'
    card = read_card(saved(tmp_path, text))
    assert card.model.mass("h") == pytest.approx(2 * card.model.mass("w"))
    assert card.model.mass("e") > 0


@pytest.mark.parametrize(
    ("definition", "processes"),
    [
        ('"e-", positron => (e2, E2) + (e3, E3), H', ["e- e+ > mu- mu+ h", "e- e+ > ta- ta+ h"]),
        ("e1, E1 => (e2, E2) + (E2, e2)", ["e- e+ > mu- mu+"]),
        ("e1, E1 => q, Q, n1:n2:n3, pdg (-12)", ["e- e+ > q q~ vl ve~"]),
        ('e1, E1 => n1, N1, H { $restrictions = "!Z:A && (1 + 3 ~ W+)" }', ["e- e+ > ve ve~ h / z a & 1+3: w+"]),
        ('t => b, E1, n1 { $restrictions = "3+4~W+" }', ["t > b e+ ve & 4+5: w+"]),
        ("e1, E1 => Z, H  process other = e1, E1 => Z, Z", ["e- e+ > z h @1", "e- e+ > z z @2"]),
        ("e1, E1 => Z, H  process other = e1, E1 => Z, Z  integrate (p)  simulate (other)", ["e- e+ > z z"]),
        ("e1, E1 => Z, H  integrate (p)  process d = Z => b, B  unstable Z (d)", ["e- e+ > z h, z > b b~"]),
        ("e1, E1 => Z, H  process d = H => b, B  unstable H (d)  simulate (p)", ["e- e+ > z h, h > b b~"]),
    ],
)
def test_processes(definition, processes):
    assert entries(f"alias q = u:d  alias Q = U:D  sqrts = 500  process p = {definition}")["process"] == processes


def test_each_of_two_unstable_particles_may_take_any_decay(tmp_path):
    text = "sqrts = 240 process p = e1, E1 => Z, Z process a = Z => e2, E2 process b = Z => b, B unstable Z (a, b)"
    assert len(read_card(saved(tmp_path, text + " simulate (p)")).subprocesses) == 3


@pytest.mark.parametrize(
    ("text", "beams"),
    [
        ("beams_pol_density = @(-1), @(+1)  beams_pol_fraction = 80%, 0.3", {"polarization": [-0.8, 0.3]}),
        ("beams_pol_density = @(1:1:3, -1:-1:1), @()", {"polarization": [0.5, 0]}),
        ("me = 0  beams_momentum = 500, 31.25", {"energy": [500, 31.25]}),
        ("beams = e1, E1 => gaussian  gaussian_spread1 = 0.1%", {"energy_spread": [0.001, 0]}),
        (
            'beams = e1, E1 => circe2 => isr, none  $circe2_file = "/far/ilc.circe"  isr_alpha = 1/125.  isr_order = 1',
            {"spectrum": "ilc.circe", "isr": ["whizard", False], "isr_order": 1, "alpha_inverse": 125},
        ),
        (
            'beams = e1, E1 => isr  isr_mass = 1.022 MeV  ?isr_handler = true  $isr_handler_mode = "recoil"',
            {"isr": "whizard", "isr_scale": pytest.approx(120, 1e-5), "isr_pt": True, "alpha_inverse": 132.5049458},
        ),
        (
            "process p = A, A => e2, E2  beams = e1, E1 => epa  epa_x_min = 0.01  epa_alpha = 0.01",
            {"particles": ["e-", "e+"], "photon_flux": "whizard", "photon_q_max": 240, "photon_x_min": 0.01}
            | {"alpha_inverse": 100},
        ),
    ],
)
def test_beams(text, beams):
    assert entries(MUONS + text)["beams"] == beams


@pytest.mark.parametrize(
    ("cuts", "expected"),
    [
        ("all 10 degree < Theta <= 3 [e2:E2]", [f"10 < theta(mu-|mu+) < {math.degrees(3):.12g}"]),
        ("no abs (cos (Theta)) > 0.9 [e2]", ["abs_cos_theta(mu-) < 0.9"]),
        ("all Pt > 5 and abs (Eta) < 2 [e2]", ["pt(mu-) > 5", "abs_eta(mu-) < 2"]),
        ("all Pt > 5 or E > 9 [e2]", ["not count(mu-[pt < 5 and E < 9]) >= 1"]),
        ("all abs (M - 90) < 10 [e2, E2]", ["80 < m(mu-, mu+) < 100"]),
        ("all abs (M - 90) > 10 [e2, E2]", ["no 80 < m(mu-, mu+) < 100"]),
        ("all M2 > 100 GeV^2 [combine [e2, E2]]", ["m((mu-, mu+)) > 10"]),
        ("all cos (Theta) < 0.5 [e2, A]", ["angle(mu-, a) > 60"]),
        ("all Phi > pi [A]", ["phi(a) < 0"]),
        ("all abs (Phi) < 90 degree [A]", ["0 < phi(a) < 90"]),
        ("all 90 degree < Phi < 300 degree [A]", ["no -60 < phi(a) < 90"]),
        ("all cos (Phi) > 0.5 [A]", ["-60 < phi(a) < 60"]),
        ("all cos (Theta) < 0.5 [e2, A]", ["angle(mu-, a) > 60"]),
        ("all cos (Theta) > 0.5 [e2, A]", ["angle(mu-, a) < 60"]),
        ("all abs (Phi) > pi / 2 and Dist > 0.4 [e2, A]", ["delta_phi(mu-, a) > 90", "delta_r(mu-, a) > 0.4"]),
        ("all M < -4 [incoming particle, A]", ["q2(incoming(e-), a) > 16", "q2(incoming(e+), a) > 16"]),
        ("any E / 2 > 10 [A] or not all Pz < 0 [e2]", ["any E(a) > 20 or not pz(mu-) < 0"]),
        ("count if Pt > 5 [A] >= 1 and count [A] < 2", ["count(a[pt > 5]) >= 1", "count(a) <= 1"]),
        ("let subevt @first = extract [sort by -E [A]] in all Pt > 5 [@first]", ["all pt(a[1 by E]) > 5"]),
        ("all Pt > 5 [extract index 1 [sort by Pt [A]]]", ["all pt(a[-1]) > 5"]),
        ("all P > 40 [collect [e2:E2]] and sum Pt [A] > 9", ["p(sum(mu-|mu+)) > 40", "ht(a) > 9"]),
        ("sqrts_hat > 50", ["m(sum(final)) > 50"]),
        ("eval E [e2] > 9", ["E(mu-) > 9"]),
        ("count [cluster [A]] == 2  jet_algorithm = antikt_algorithm  jet_r = 0.4", ["count(antikt(a, 0.4)) == 2"]),
        ("if count [A] > 1 then all E > 5 [e2] else true endif", ["count(a) >= 2 and E(mu-) > 5 or not count(a) >= 2"]),
        ("all E > -1 and cos (Theta) < 2 [A] and all E > 5 [e3] and no E > 0 [b]", []),
    ],
)
def test_cuts(tmp_path, cuts, expected):
    path = saved(tmp_path, f"sqrts = 240  process p = e1, E1 => e2, E2, A, A  cuts = {cuts}")
    assert read_card(path).translation.entries.get("cuts", []) == expected


@pytest.mark.parametrize(
    ("cuts", "is_warned"),
    [
        ("all E > 5 [A]", True),
        ("all M > 5 [select if E > 1 [A], e2]", True),
        ("all E > 5 [select if Index > 2 [A]]", False),
        ("all E > 5 [select if Pt > 0 [A]]", False),
        ("any abs (cos (Theta)) < 0.9 [A]", False),
        ("all E > 5 [e2]", False),
    ],
)
def test_a_cut_that_would_see_the_photons_of_isr_gets_a_warning(cuts, is_warned):
    with collected_warnings() as warnings:
        assert entries(f"sqrts = 240  process p = e1, E1 => e2, E2, A  beams = e1, E1 => isr  cuts = {cuts}")["cuts"]
    assert len(warnings) == is_warned


@pytest.mark.parametrize(
    ("final", "settings", "decays"),
    [
        ("e2, E2, H", "; ".join(f"MDME({n},1)={int(n == 214)}" for n in range(210, 227)), ["h > b b~"]),
        ("e2, E2", "MDME(214,1)=0", []),
        ("Z, A", "; ".join(f"mdme({n}, 1) = 0" for n in range(174, 186)), ["z > ta- ta+", "z > vt vt~"]),
        (
            '"W+", "W-"',
            "MDME(190,1)=2; MDME(195,1)=0; MDME(206,1)=3; MDME(207,1)=0; MDME(208,1)=-1",
            ["w+ > u d~", "w- > e- ve~"],
        ),
    ],
)
def test_pythias_switches_become_forced_decays(final, settings, decays):
    card = entries(f"sqrts = 240  process p = e1, E1 => {final}  {SHOWER.format(settings)}")
    assert card.get("shower", {}).get("decays", []) == decays


def test_pythias_settings_hold_only_if_it_runs():
    text = MUONS + SHOWER.format("MDCY(C310,1)=0")
    assert entries(text)["shower"] == {"settings": ["310:mayDecay = off"]}
    assert "shower" not in entries(text + "?hadronization_active = false")


@pytest.mark.parametrize(
    "line", [SHOWER.format("MDME(182,1)=4; MDME(174,1)=5"), "selection = all E > 100 [Z]", "reweight = 2"]
)
def test_what_bears_only_on_events_stops_only_events(tmp_path, line):
    generator = caliburn.load(saved(tmp_path, f"sqrts = 240  process p = e1, E1 => Z, Z\n{line}"))
    assert generator.integrate(0.1, seed=1, threads=1).value > 0
    with pytest.raises(caliburn.InputError, match=r"^Line 2 of"):
        generator.generate(1)


def test_a_selection_that_repeats_the_cuts_is_idle():
    assert not translated(MUONS + "cuts = all E > 5 [e2] and all E > 6 [E2]  selection = all E > 5 [e2]").obstacles


def test_the_zs_dipole_follows_the_photons_unless_they_are_untied():
    text = "model = SM_top_anom  sqrts = 365  process p = e1, E1 => t, T  tv_ttA = 0.1  vr_ttZ = 0.2"
    assert entries(text + " gauge_inv = 0")["model"]["top_couplings"] == {"dv_a": 0.1, "xr_z": 0.2}
    assert entries(text)["model"]["top_couplings"]["dv_z"] == pytest.approx(-0.0331, abs=1e-4)


@pytest.mark.parametrize(
    ("text", "is_added"),
    [
        ("u, U", True),
        ("u, U  cuts = all M > 5 [u, U]", False),
        ("u, U, H", False),
        ("n1, N1", False),
        ("e2, E2", False),
    ],
)
def test_a_light_final_state_after_isr_gets_a_least_mass_with_a_warning(text, is_added):
    with collected_warnings() as warnings:
        cuts = entries(f"sqrts = 240  beams = e1, E1 => isr  process p = e1, E1 => {text}").get("cuts", [])
    assert ("m(sum(final)) > 0.28" in cuts, len(warnings)) == (is_added, is_added)


def test_a_strong_coupling_of_zero_leaves_out_the_gluons(tmp_path):
    text = 'sqrts = 250  process p = e1, E1 => u, U, d, D { $restrictions = "!H" }'
    text += "  cuts = all M > 10 [u:d, U:D]  alphas = "
    none, tiny = (caliburn.load(saved(tmp_path, text + value)).integrate(0.01, seed=1) for value in ("0", "1e-6"))
    assert entries(text + "0")["process"] == ["e- e+ > u u~ d d~ / h QCD=0"] and agree(none, tiny.value, tiny.error)


def test_a_spectrums_helicities_cannot_be_switched_off(tmp_path):
    text = 'sqrts = 500  process p = A, A => e2, E2  beams = A, A => circe2  $circe2_file = "a.circe"'
    unpolarized = saved(tmp_path, text + "\n?circe2_polarized = false", "off.sin")

    def save_spectrum(helicities):
        channel = circe_channel([[0.5, 1], [0.5, 1]], [[1]], (22, 22), helicities)
        saved(tmp_path, circe_design(500, channel), "a.circe")

    save_spectrum((0, 0))
    read_card(unpolarized)
    save_spectrum((1, -1))
    read_card(saved(tmp_path, text))
    with pytest.raises(caliburn.InputError, match=r"Line 2 .* cannot be switched off"):
        read_card(unpolarized)


@pytest.mark.parametrize(
    ("text", "is_warned"),
    [
        ("{ cuts = all Pt > 50 [e2] }", True),
        ("{ mZ = 85 }", True),
        ('\n$restrictions = "3+4~Z"', True),
        ('\nintegrate (p) { $restrictions = "3+4~Z" }', True),
        ('{ process_num_id = 7  $restrictions = "" }\n$restrictions = ""', False),
        ('\n$restrictions = "3+4~Z"  process z = e1, E1 => e3, E3  integrate (p)', False),
    ],
)
def test_a_setting_in_a_place_where_it_has_no_effect_gets_a_warning(text, is_warned):
    with collected_warnings() as warnings:
        assert entries(MUONS.rstrip() + text) == entries(MUONS)
    assert len(warnings) == is_warned
