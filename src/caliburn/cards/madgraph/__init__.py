"""MadGraph's command scripts, run_card.dat and param_card.dat as cards.

`script` collects what a file asks for, and `launch` turns that into a card, with MadGraph's defaults.
"""

from pathlib import Path

from caliburn.cards.madgraph.launch import write_card
from caliburn.cards.madgraph.script import Script
from caliburn.cards.translation import Translation


def translate(path: Path, text: str) -> Translation:
    card = Translation("MadGraph", [path])
    write_card(Script(path, text, card), card)
    return card
