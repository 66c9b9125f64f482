"""The values of MadGraph's settings, and the lines that they stand in."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from caliburn.cards.translation import Line
from caliburn.errors import InputError, quoted
from caliburn.quantities import PURE, quantity

_TRUE, _FALSE = ("1", ".true.", "t", "true", "on"), ("0", ".false.", "f", "false", "off")
_SUFFIXES = {"k": 1e3, "M": 1e6}
_LARGEST = 1e30


def lines_of(path: Path, text: str) -> Iterator[Line]:
    return (Line(path, number, line) for number, line in enumerate(text.split("\n"), 1))


@contextmanager
def at(line: Line | None) -> Iterator[None]:
    """Within the block, a refusal names this line unless it names one already."""
    try:
        yield
    except InputError as error:
        raise error if not line or str(error).startswith("Line ") else line.refusal(str(error)) from None


def truth(text: str, name: str) -> bool:
    if text.lower() not in _TRUE + _FALSE:
        raise InputError(f"'{name}' must be True or False, not {quoted(text)}.")
    return text.lower() in _TRUE


def number(text: str, name: str) -> float:
    """It may be written 1d3, 10k or 13000/2."""
    if text.lower().startswith("scan"):
        raise InputError("A run takes one value. Write a number, and vary it with 'caliburn scan'.")
    if re.fullmatch(r"[0-9]{1,9}[kM]", text):
        return int(text[:-1]) * _SUFFIXES[text[-1]]
    pieces, value = re.split(r"([*/])", re.sub(r"(?<=[0-9.])[dD](?=[-+0-9])", "e", text)), 1.0
    for sign, piece in zip(["*", *pieces[1::2]], pieces[::2]):
        factor = quantity(piece, PURE, f"'{name}'")
        value = value * factor if sign == "*" else value / factor if factor else math.inf
    if not abs(value) < _LARGEST:
        raise InputError(f"'{name}' must be a finite number, not {quoted(text)}.")
    return value


def by_code(text: str, name: str) -> dict[str, str]:
    """A table such as {6: 100, 25: 50}."""
    words = re.sub(r"[{}'\":,]", " ", text).split()
    if len(words) % 2 or not all(re.fullmatch(r"[0-9]{1,9}|default", key) for key in words[::2]):
        raise InputError(f"'{name}' takes positive PDG codes with their values, as in {{6: 100}}, not {quoted(text)}.")
    return dict(zip(words[::2], words[1::2]))
