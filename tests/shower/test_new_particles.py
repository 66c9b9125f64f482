"""Pythia showers samples of the MSSM, and of a copy of it whose particles have other codes."""

import importlib.util
import re
import shutil
from pathlib import Path

import pytest
from helpers import card, pythia_run

import caliburn
from caliburn.amplitudes.two_body import two_body_widths
from caliburn.cards.card import read_card
from caliburn.cards.slha import decay_tables_of
from caliburn.files.inspection import inspect

MSSM = {"ufo": "ufo_mssm"}
NEUTRALINO, CHARGINO = 1000022, 1000024
EVENTS = 100


def written(source, folder):
    result = caliburn.load(source).write(folder / "a.lhe", EVENTS, seed=1).cross_section
    assert not any(inspect(folder / "a.lhe").failures.values())
    return result, (folder / "a.lhe").read_text().partition("<slha>")[2].partition("</slha>")[0]


def new_final_particles(commands):
    showered = pythia_run(commands, EVENTS)
    assert showered["accepted"] == EVENTS
    assert not re.search("Abort from|Error in .*(olour|conserv|check|Process|Resonance|SLHA)", showered["log"])
    return {code: count for code, count in showered["final"].items() if code > 10_000}


def by_header_alone(folder):
    (folder / "plain.cmnd").write_text("Beams:frameType = 4\nBeams:LHEF = a.lhe\nPDF:lepton = off\n")
    return folder / "plain.cmnd"


def with_codes(folder, codes):
    copy = shutil.copytree(Path(importlib.util.find_spec("ufo_mssm").origin).parent, folder / "renumbered")
    text = (copy / "particles.py").read_text()
    for old, new in codes.items():
        text = text.replace(str(old), str(new))
    (copy / "particles.py").write_text(text)
    return {"ufo": str(copy)}


@pytest.mark.parametrize(
    ("process", "sqrt_s"),
    [("n1 n1 mu+ mu-", 500), ("x1+ x1-", 500), ("su3 su3~", 1000), ("su6 su6~, su6 > t n1", 1500)],
)
def test_every_cascade_ends_in_the_lightest_neutralino(process, sqrt_s, tmp_path):
    source = card(f"e+ e- > {process}", sqrt_s, *["m(mu+, mu-) > 10"] * ("mu" in process), model=MSSM)
    _, slha = written(source, tmp_path)
    assert new_final_particles(tmp_path / "a.cmnd") == {NEUTRALINO: 2 * EVENTS}
    assert all(int(code) > 25 for code in re.findall(r"(?:DECAY|QNUMBERS) (\d+)", slha))


def test_a_gluino_in_a_chain(tmp_path):
    model = MSSM | {"parameters": {"Mgo": 450, "Wgo": 0.01, "Msd3": 300}}
    written(card("e+ e- > su4 su4~, su4 > u go, (su4~ > u~ go, go > b sd3~)", 1500, model=model), tmp_path)
    for commands in (tmp_path / "a.cmnd", by_header_alone(tmp_path)):
        assert new_final_particles(commands) == {NEUTRALINO: 2 * EVENTS}


def test_particles_that_pythia_does_not_know(tmp_path):
    model = with_codes(tmp_path, {CHARGINO: 7654321, NEUTRALINO: 7654322})
    written(card("e+ e- > x1+ x1-", 500, model=model), tmp_path)
    for commands in (tmp_path / "a.cmnd", by_header_alone(tmp_path)):
        assert new_final_particles(commands) == {7654322: 2 * EVENTS}


def test_codes_that_pythia_has_other_uses_for(tmp_path):
    """Its 9900012 is neutral and has no antiparticle, and its 9900014 decays."""
    written(
        card("e+ e- > x1+ x1-", 500, model=with_codes(tmp_path, {CHARGINO: 9900012, NEUTRALINO: 9900014})), tmp_path
    )
    assert new_final_particles(tmp_path / "a.cmnd") == {9900014: 2 * EVENTS}


def test_a_stable_squark_forms_hadrons(tmp_path):
    written(card("e+ e- > su4 su4~", 1500, model=MSSM | {"parameters": {"Wsu4": 0}}), tmp_path)
    found = new_final_particles(tmp_path / "a.cmnd")
    assert sum(found.values()) == 2 * EVENTS
    assert 2000002 not in found


def test_decay_tables_come_from_the_param_card_or_else_from_the_model(tmp_path):
    source = card("e+ e- > x1+ x1-", 500, model=MSSM)
    computed, model = decay_tables_of(written(source, tmp_path)[1], ""), read_card(source).model
    assert computed[NEUTRALINO] == []
    assert [sorted(codes) for _, codes in computed[CHARGINO]] == [[-1000015, 16], [24, NEUTRALINO]]
    partial_widths = sorted(two_body_widths(model, model.particles.by_code[CHARGINO]).values(), reverse=True)
    assert [ratio * model.width("x1+") for ratio, _ in computed[CHARGINO]] == pytest.approx(partial_widths, rel=1e-3)
    (tmp_path / "p.dat").write_text(f"DECAY {CHARGINO} 0.02\n 0.25 3 {NEUTRALINO} -11 12\n 0.75 3 {NEUTRALINO} 2 -1\n")
    _, slha = written(card("e+ e- > x1+ x1-", 500, model=MSSM | {"param_card": str(tmp_path / "p.dat")}), tmp_path)
    assert decay_tables_of(slha, "")[CHARGINO] == [(0.75, [NEUTRALINO, 2, -1]), (0.25, [NEUTRALINO, -11, 12])]
    assert new_final_particles(tmp_path / "a.cmnd") == {NEUTRALINO: 2 * EVENTS}


def test_a_compressed_spectrum_decays_to_three_particles(tmp_path):
    model = MSSM | {"parameters": {"Mch1": 110, "Wch1": "auto"}}
    result, slha = written(card("e+ e- > x1+ x1-", 500, model=model), tmp_path)
    assert {len(codes) for _, codes in decay_tables_of(slha, "")[CHARGINO]} == {3} and not result.warnings
    assert new_final_particles(tmp_path / "a.cmnd") == {NEUTRALINO: 2 * EVENTS}


def test_a_width_that_the_decays_do_not_explain_is_named(tmp_path):
    result, _ = written(card("e+ e- > x1+ x1-", 500, model=MSSM | {"parameters": {"Mch1": 110}}), tmp_path)
    assert any("% of the width of 'x1+'" in warning for warning in result.warnings)
    result, slha = written(card("e+ e- > x1+ x1-", 500, model=MSSM | {"parameters": {"Mch1": 90}}), tmp_path)
    assert any("'x1+' has a width but no decay" in warning for warning in result.warnings)
    assert f"DECAY {CHARGINO} 0.0" in slha


def test_a_damaged_decay_table_is_refused_with_its_line():
    with pytest.raises(caliburn.InputError, match="Line 2"):
        decay_tables_of("DECAY 35 1\n 1.0 3 5 -5\n", "p.dat")


def test_the_standard_model_has_no_slha(tmp_path):
    assert not written(card("e+ e- > t t~ h", 550, model={"ufo": "ufo_sm"}), tmp_path)[1]
    assert "SLHA" not in (tmp_path / "a.cmnd").read_text()
