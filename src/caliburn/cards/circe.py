"""Reads luminosity spectra in the format of CIRCE2 (T. Ohl)."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from caliburn.arrays import Array
from caliburn.beams.spectrum import Spectrum
from caliburn.cards.number_lists import numbers_in

START, _END = "CIRCE2 FORMAT#1", "ECRIC2"

_FINER = 32  # a bin with a map becomes up to so many plain ones
_MOST_BINS = 2000
_NARROWEST, _ROUNDING = 1e-13, 1e-6  # of a bin, and of a map's parameters in the file
_QUOTED_NAME = re.compile(r"""\s*(?:'([^']*)'|"([^"]*)"|([^\s,]+))[\s,]+(\S+)\s*""")
_PLAIN, _POWER, _TANGENT = range(3)


class CirceChannel(NamedTuple):
    codes: tuple[int, int]
    helicities: tuple[int, int]  # 0 where they are averaged over
    luminosity: float
    spectrum: Spectrum | None  # None with the triangular map


class Design(NamedTuple):
    name: str
    sqrt_s: float
    channels: list[CirceChannel]


def designs_in(text: str) -> list[Design]:
    """A file that is not whole is a ValueError."""
    lines, designs = (line for line in text.split("\n") if line.strip() and line.lstrip()[0] != "!"), []
    for line in lines:
        if line.strip() != START or not (named := _QUOTED_NAME.fullmatch(_entry(lines))):
            raise ValueError(f"a spectrum does not begin with '{START}', its name and its energy")
        count = int(_numbers(_entry(lines).replace(",", " ").split()[0], 1)[0])
        channels = [_channel(lines) for _ in range(count)]
        if next(lines, "").strip() != _END:
            raise ValueError(f"'{_END}' is missing at the end")
        designs.append(Design(named[1] or named[2] or named[3] or "", float(_numbers(named[4], 1)[0]), channels))
    return designs


def _entry(lines: Iterator[str], count: int = 1) -> str:
    """So many lines after one with their title."""
    taken = list(islice(lines, count + 1))
    if len(taken) <= count:
        raise ValueError("it ends too early")
    return "\n".join(taken[1:])


def _numbers(text: str, count: int) -> Array:
    if len(numbers := numbers_in(text.replace(",", " "))) != count:
        raise ValueError(f"it has {len(numbers):,} numbers where {count:,} belong")
    return numbers


def _channel(lines: Iterator[str]) -> CirceChannel:
    first, first_helicity, second, second_helicity, luminosity = _numbers(_entry(lines), 5).tolist()
    *sizes, triangle = _entry(lines).split()
    rows, columns = (int(size) for size in _numbers(" ".join(sizes), 2))
    if not (0 < rows <= _MOST_BINS and 0 < columns <= _MOST_BINS):
        raise ValueError(f"it has {rows:,} by {columns:,} bins")
    axes = [_axis(_entry(lines, size + 1), size) for size in (rows, columns)]
    shares = _numbers(_entry(lines, rows * columns), rows * columns).reshape(columns, rows).T
    if shares.min() < 0 or not shares.any() or luminosity < 0:
        raise ValueError("its weights are negative, or all zero")
    (first_edges, first_bins), (second_edges, second_bins) = axes
    split = (shares / np.outer(np.bincount(first_bins), np.bincount(second_bins)))[np.ix_(first_bins, second_bins)]
    spectrum = None if "T" in triangle.upper() else Spectrum((first_edges, second_edges), split / split.sum())
    return CirceChannel((int(first), int(second)), (int(first_helicity), int(second_helicity)), luminosity, spectrum)


def _axis(text: str, size: int) -> tuple[Array, Array]:
    """The edges of plain bins, and the file's bin that each is a part of."""
    start, _, rest = text.partition("\n")
    low, parts = float(_numbers(start.split()[0], 1)[0]), list[Array]()
    for high, kind, power, xi, eta, a, b in _numbers(rest, 7 * size).reshape(size, 7):
        x = np.linspace(low, high, 2 if kind == _PLAIN else min(_FINER, _MOST_BINS // size) + 1)
        with np.errstate(all="ignore"):
            maps = {
                _PLAIN: x,
                _POWER: abs(a * (x - xi)) ** power / b + eta,
                _TANGENT: a * np.tan(a * (x - xi) / b**2) + eta,
            }
        if kind not in maps or not low < high or not np.isfinite(maps[kind]).all():
            raise ValueError("its bins do not ascend, or have an unknown map")
        parts.append(maps[kind])
        low = high
    edges = np.concatenate([parts[0][:1], *(part[1:] for part in parts)])
    if np.diff(edges, prepend=0).min() < -_ROUNDING:
        raise ValueError("its bins do not ascend from zero or more")
    least = _NARROWEST * np.arange(len(edges))  # a steep map leaves bins of no width in 16 digits
    owners = np.repeat(np.arange(size), [len(part) - 1 for part in parts])
    return np.maximum.accumulate(np.maximum(edges, 0) - least) + least, owners
