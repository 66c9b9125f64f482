"""WHIZARD's SINDARIN files as cards. Nothing in them is executed.

`tokens`, `expressions` and `statements` parse a file, and `script` follows its commands. `runs` picks the run that the
card stands for, and has each part of the card written by the file of that name. Start there.
"""

from caliburn.cards.whizard.runs import translate

__all__ = ["translate"]
