"""Makes a luminosity spectrum of a table with the two energies of one collision in each line, as GUINEA-PIG writes."""

import math
import re

import numpy as np

from caliburn.arrays import Array
from caliburn.beams.spectrum import Spectrum
from caliburn.cards.number_lists import numbers_in

_BINS = 200  # of equal content, and as many of equal width for the tails
_SHARP = 1e-9  # the relative width of a bin for one energy
_COMMENT = re.compile(r"[#!].*")
_NO_VALUE = r"(?:nanq?|na|n/a|null|none|inf|infinity)\b"  # these begin a row of data, and no title
_TITLES = re.compile(rf"(?i)\A(?:[ \t]*(?:(?!{_NO_VALUE})[a-z(\[].*)?\n)+")  # of the columns


def pairs_in(text: str) -> Array:
    """[beam, collision]. Further columns are left out. A table that is not whole is a ValueError."""
    data = _TITLES.sub("", _COMMENT.sub("", text.replace('"', "")))
    if not (lines := [line for line in data.split("\n") if line.strip(" \t,;")]):
        raise ValueError("it has no numbers")
    separates = ";" not in lines[0] and (len(lines[0].split()) == 1 or ", " in lines[0] or "." in lines[0])
    rows = [line.replace(",", " " if separates else ".").replace(";", " ").split() for line in lines]
    if len(rows[0]) < 2 or any(len(row) != len(rows[0]) for row in rows):
        raise ValueError("its lines do not all have the same two or more columns")
    pairs = numbers_in(" ".join(word for row in rows for word in row[:2])).reshape(-1, 2).T
    if pairs.min() <= 0:
        raise ValueError("it has an energy that is not positive")
    return pairs


def spectrum_of(shares: Array) -> Spectrum:
    """From [beam, collision], over the nominal energies."""
    first, second = map(_edges, shares)
    counts = np.histogram2d(shares[0], shares[1], (first, second))[0]
    return Spectrum((first, second), counts / shares.shape[1], has_own_energies=True)


def _edges(values: Array) -> Array:
    """An energy that often recurs, as that of a particle which has not radiated, stays sharp."""
    distinct, counts = np.unique(values, return_counts=True)
    sharp = np.append(distinct[counts >= math.ceil(len(values) / _BINS)], distinct[[0, -1]])
    steps = np.linspace(0, 1, _BINS + 1)[1:-1]
    others = np.append(np.quantile(values, steps), distinct[0] + steps * (distinct[-1] - distinct[0]))
    edges = np.unique([*(sharp * (1 - _SHARP)), *(sharp * (1 + _SHARP)), *others])
    return edges[np.diff(edges, prepend=0) > _SHARP / 2 * edges]
