import math

import pytest
from sindarin import MUONS, entries, saved, translated

import caliburn
from caliburn.cards.card import read_card


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("0.24 TeV", 240),
        ("2.4d2", 240),
        ("1/2 + 7/2", 3),
        ("1./2", 0.5),
        ("-2^2 + 2**3 * 2", 12),
        ("8 / 2 / 2 - 1 - .5", 0.5),
        ("2 * -3 + 10", 4),
        ("sqrt (4 TeV^2)", 2000),
        ("50% * mH", 62.5),
        ("180 degree", math.pi),
        ("max (1, 2.) / 4 + nint (2.5) + mod (-7, 4)", 0.5),
        ("mZ * cw", 80.419),
        ("let real x = 3 in x / 2", 1.5),
        ('if 1 < 2 < 3 and not "a" & "b" <> "ab" then 1 elsif true then 2 else 3 endif', 1),
    ],
)
def test_arithmetic(expression, value):
    assert entries(f"{MUONS}sqrts = {expression}")["sqrt_s"] == pytest.approx(value, rel=1e-14)


def test_variables_keep_their_types_and_branches_are_followed():
    card = entries(
        MUONS + 'int n = 2.9  real x = n  logical ?heavy = n == 2  string $s = sprintf "%d" (n)\n'
        'if not ?heavy then mH = 1 elsif $s == "2" then mH = x / 4 else mH = 3 endif  n_events = 1e3 seed = 0'
    )
    assert (card["model"]["mass"]["h"], card["events"], card["seed"]) == (0.5, 1000, 0)


def test_a_run_has_the_settings_of_its_moment_and_its_own_options():
    card = entries(
        MUONS + "real least = 1  cuts = all Pt > least [e2]  least = 2\n"
        "integrate (p) { mZ = 90 }  sqrts = 91  n_events = 5  simulate (p)  n_events = 7  mW = 1"
    )
    assert (card["sqrt_s"], card["cuts"], card["events"]) == (240, ["pt(mu-) > 2"], 5)
    assert (card["model"]["mass"]["z"], card["model"]["mass"]["w"]) == (90, 80.419)


def test_a_setting_can_be_cleared():
    assert entries(MUONS + "cuts = all E > 1 [e2]  beams = e1, E1 => isr  clear (cuts, beams)") == entries(MUONS)


def test_each_model_has_its_own_parameters():
    assert entries("mtop = 1 model = SM_CKM\n" + MUONS)["model"]["mass"]["t"] == 170.9
    assert entries("mtop = 170 model = SM_CKM model = SM\n" + MUONS)["model"]["mass"]["t"] == 170


def test_what_only_steers_is_listed_once_and_nothing_is_executed(tmp_path):
    marker = tmp_path / "marker"
    translation = translated(
        MUONS + f'exec ("touch {marker}")  compile  iterations = 3:1000:"gw", 2:500  ?vis_diags = true\n'
        'histogram h (0, 1, 0.1) { $title = "two\n lines" }  analysis = record h (eval E [e2]); record h (1)\n'
        'integrate (p) { iterations = 1:10 }  real r = integral (p)  printf "%g" (r)  show (results)  quit  mZ = 1'
    )
    assert translation.ignored == [
        "exec",
        "compile",
        "iterations",
        "?vis_diags",
        "histogram",
        "analysis",
        "printf",
        "show",
    ]
    assert translation.entries == entries(MUONS)
    assert not marker.exists()


def test_includes_are_read_in_place_and_named_in_refusals(tmp_path):
    inner = saved(tmp_path, "mH = 120\nmW = 80", "common/masses.sin")
    path = saved(tmp_path, f'include ("/another/machine/common/masses.sin")  mW = 81\n{MUONS}', "common/zh/run.sin")
    card = read_card(path)
    assert (card.model.mass("h"), card.model.mass("w")) == (120, 81)
    assert inner.resolve() in [file.resolve() for file in card.files]
    inner.write_text("\nmH = -1")
    with pytest.raises(caliburn.InputError, match=r"^Line 2 of '.*masses.sin', 'mH = -1': 'model.mass.h'"):
        read_card(path)
    inner.write_text('include ("masses.sin")')
    with pytest.raises(caliburn.InputError, match="includes itself"):
        read_card(path)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("mh = 125", "Did you mean 'mH'"),
        ("real mH = 120", "Remove 'real'"),
        ("real cuts = 1", "a variable's name"),
        ("alias sqrts = e1", "needs a number"),
        ("process p = e1, E1 => e2:e3, n1", "No term"),
        ("sw = 0.5", "derives 'sw'"),
        ("mH = 125,5", "in place of ','"),
        ("mH = 1/0", "no finite real value"),
        ("mH = true", "needs a number"),
        ("mH = integral (p)", "cannot depend on a result"),
        ("mW = 100", "mW < mZ"),
        ("wH = 200", "exceeds its mass"),
        ("sqrts = -1", "'sqrt_s'"),
        ("alias x = b:bar", "'bar' has no value"),
        ('$title = "open', "never closed"),
        ("model = MSSM", "not built in"),
        ('model = Absent (ufo ("nowhere"))', "no UFO model"),
        ("model = SM_top_anom  tv_ttZ = 0.1  process p = e1, E1 => t, T", "need gauge_inv = 0"),
        ("scan sqrts = (100, 200) { integrate (p) }", "caliburn scan"),
        ('$method = "openloops"', "not supported"),
        ("?mlm_matching = true", "not supported"),
        ("?unheard_of = true", "no variable that Caliburn knows"),
        ("weight = 2", "not supported"),
        ('include ("absent.sin")', "no file 'absent.sin'"),
        ("integrate (q)", "not the name of a process"),
        ("integrate (p)  sqrts = 91  integrate (p)", "A card is one run"),
        ("process p = e1, E1 => e2, E1", "not conserved"),
        ("process p = e1, E1 => g, g", "no tree-level diagrams"),
        ("process p = e1, E1 => e1, E1", "diverges"),
        ("process p = e1, E1 => t, T", "threshold"),
        ('process p = e1, E1 => e2, E2 { $restrictions = "3+4=Z" }', "not supported"),
        ('process p = e1, E1 => e2, E2 { $restrictions = "3+7~Z" }', "no inner line"),
        ('$omega_flags = "-model:fudged_width"  process p = e1, E1 => e2, E2', "not supported"),
        ("beams = E1, e1", "in their order"),
        ("beams = e1, E1 => circe1", "not supported"),
        ("beams = e1, E1 => isr => gaussian", "a spectrum for both"),
        ("beams = e1, E1 => isr  me = 0", "Set 'isr_mass'"),
        ("beams = e1, E1 => gaussian  gaussian_spread1 = 0.165", "energy_spread"),
        ("beams_pol_density = @(1:1, 1:-1), @()", "Only the helicities"),
        ('beams = e1, E1 => circe2  $circe2_file = "absent.circe"', "No such file"),
        ("beams_theta = 0.007, 0", "along z"),
        ("cuts = all Px > 1 [e2]", "'Px' is not supported"),
        ("cuts = all Pt > E [e2]", "an observable on one side"),
        ("cuts = any Pt > 1 [e3]", "No event"),
        ("cuts = all E > 200 [e2:E2]", "Nothing passes"),
        ("mH = " + "(" * 200, "nested"),
    ],
)
def test_a_refusal_names_its_line(tmp_path, line, message):
    with pytest.raises(caliburn.InputError, match=f"^Line 3 of .*{message}"):
        caliburn.load(saved(tmp_path, MUONS + line)).integrate(0.1, seed=1, threads=1)
