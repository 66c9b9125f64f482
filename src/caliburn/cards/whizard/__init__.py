"""WHIZARD's SINDARIN files as cards."""

from pathlib import Path

from caliburn.cards.translation import Translation
from caliburn.errors import InputError


def translate(path: Path, text: str) -> Translation:
    raise InputError(f"'{path}' is a SINDARIN file, which cannot be read. Write a card.")
