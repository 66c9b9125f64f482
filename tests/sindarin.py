"""What the tests of SINDARIN files share."""

from pathlib import Path

from caliburn.cards.whizard import translate

MUONS = "sqrts = 240 GeV\nprocess p = e1, E1 => e2, E2\n"


def translated(text):
    return translate(Path("test.sin"), text)


def entries(text):
    return translated(text).entries


def saved(folder, text, name="test.sin"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path
