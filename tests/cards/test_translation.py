import math
import tomllib
from pathlib import Path

import pytest
from helpers import card

import caliburn
from caliburn.cards.toml_text import card_text
from caliburn.cards.translation import Line, Translation, naming_lines

FILE = Path("other.sin")


def test_a_written_card_reads_back_whatever_its_text_holds():
    translation = Translation("Other", [FILE], ignored=["a\nprocess = 1"])
    translation.put("name", 'a "b"\\\n\x7f\x01é', Line(FILE, 1, ""), "one\ntwo")
    translation.put("model.mass.w", 80.419)
    translation.put("model.mass.z", 1e16, Line(FILE, 2, ""))
    translation.put("model.resonance_window", math.inf)
    translation.put("aliases.q~", "u~ d~")
    translation.put("beams.isr", ["whizard", False])
    translation.append("cuts", "E(a) > 1")
    translation.append("cuts", "E(g) > 1", Line(FILE, 3, ""))
    text = card_text(translation)
    assert tomllib.loads(text) == translation.entries
    assert "mass.w = 80.419  # Other's default\nmass.z = 1e+16\n" in text
    assert '"E(a) > 1",  # Other\'s default\n    "E(g) > 1",\n' in text


def test_a_refusal_names_the_line_of_its_entry_until_that_is_overridden():
    translation = Translation("Other", [FILE])
    translation.put("sqrt_s", -1, Line(FILE, 7, "  energy  -1"))
    for start in ("Line 7 of 'other.sin', 'energy -1': 'sqrt_s' is", "'sqrt_s' is"):
        with pytest.raises(caliburn.InputError, match=f"^{start}"), naming_lines(translation):
            caliburn.load(card("e+ e- > z h", -1))
        translation.forget("sqrt_s")


def test_a_cards_events_and_seed_hold_unless_the_run_has_its_own():
    generator = caliburn.load(card("e+ e- > z h", 240, events="0.02k", seed=5))
    events, others = generator.generate(threads=1), generator.generate(3, seed=0, threads=1)
    assert (len(events), events.attrs["seed"], len(others), others.attrs["seed"]) == (20, 5, 3, 0)


@pytest.mark.parametrize("entry", [{"events": 0}, {"events": 1.5}, {"seed": -1}, {"seed": "x"}])
def test_events_and_seed_are_whole_numbers(entry):
    with pytest.raises(caliburn.InputError, match=next(iter(entry))):
        caliburn.load(card("e+ e- > z h", 240, **entry))
