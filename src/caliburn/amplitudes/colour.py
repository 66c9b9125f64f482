"""The colour-flow basis, and the exact sum over colours.

All legs count as incoming, and a gluon is a 3 × 3 matrix. A flow joins each leg that brings a colour to one
that brings an anticolour. SU(3) differs from that by a colourless gluon of weight -1/3, which only quarks feel.
"""

from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from caliburn.arrays import Array

COLOURS = 3
NO_LEG = -1

Flow = frozenset[tuple[int, int]]  # pairs of a leg with colour and the leg with the matching anticolour


class Wiring(NamedTuple):
    """The colour lines in a current: the legs at which its open lines end, and the closed ones."""

    colour: int = NO_LEG
    anticolour: int = NO_LEG
    closed: Flow = frozenset()

    @property
    def is_singlet(self) -> bool:
        return self.colour == self.anticolour == NO_LEG


def line_ends(colour: int) -> int:
    return {1: 0, 8: 2}.get(colour, 1)


def external_wiring(leg: int, colour: int) -> Wiring:
    return Wiring(leg if colour in (3, 8) else NO_LEG, leg if colour in (-3, 8) else NO_LEG)


@cache
def joined(
    wirings: tuple[Wiring, ...], lines: tuple[tuple[int, int], ...], tie: tuple[int, int] | None = None
) -> Wiring | None:
    """Each line joins the colour of one current to the anticolour of another, by their positions; NO_LEG leaves that
    end open. None if an external octet is joined to itself, as it has no trace; or if the flow cannot have the line
    `tie` any more."""
    closed = {pair for wiring in wirings for pair in wiring.closed}
    colour = anticolour = NO_LEG
    for start, end in lines:
        if end == NO_LEG:
            colour = wirings[start].colour
        elif start == NO_LEG:
            anticolour = wirings[end].anticolour
        elif wirings[start].colour == wirings[end].anticolour:
            return None
        else:
            closed.add((wirings[start].colour, wirings[end].anticolour))
    if tie and any((start == tie[0]) != (end == tie[1]) for start, end in closed):
        return None
    return Wiring(colour, anticolour, frozenset(closed))


def closing_lines(first: Wiring, second: Wiring) -> tuple[tuple[int, int], ...]:
    """Those that join the two ends of one propagator."""
    return ((0, 1),) * (first.colour != NO_LEG) + ((1, 0),) * (second.colour != NO_LEG)


def colour_matrix(flows: Sequence[Flow], gluons: Sequence[int]) -> Array:
    """C with Σ_colours |M|² = A† C A. Each gluon is either joined across the two flows, or is taken as
    colourless in both, with weight -1/3; each closed loop gives 3."""
    if len(flows[0]) <= 1 and not gluons:
        return np.full((1, 1), float(COLOURS ** len(flows[0])))
    matrix = np.zeros((len(flows), len(flows)))
    for colourless in product((False, True), repeat=len(gluons)):
        reduced = [_without(flow, [g for g, drop in zip(gluons, colourless) if drop]) for flow in flows]
        ends = np.array([[lines[colour] for colour in sorted(lines)] for lines, _ in reduced])
        own = np.array([loops for _, loops in reduced])
        matrix += (-1 / COLOURS) ** sum(colourless) * float(COLOURS) ** (own[:, None] + own + _loops(ends))
    return matrix


def _without(flow: Flow, gluons: list[int]) -> tuple[dict[int, int], int]:
    """The flow with these gluons' lines short-circuited, and the number of loops that this closes."""
    lines, loops = dict(flow), 0
    for gluon in gluons:
        onward = lines.pop(gluon)
        loops += onward == gluon
        lines = {colour: onward if end == gluon else end for colour, end in lines.items()}
    return lines, loops


def _loops(ends: Array) -> Array:
    """For each pair of flows, the cycles of going along one and back along the other. Each counts at its least line."""
    back = np.argsort(ends, axis=1).astype(np.int8)
    step = back[:, np.argsort(back, axis=1)]  # [one flow, the other, line]
    reached = least = lines = np.arange(ends.shape[1], dtype=np.int8) + np.zeros_like(step)
    for _ in range(ends.shape[1] - 1):
        reached = np.take_along_axis(step, reached, axis=2)
        least = np.minimum(least, reached)
    return np.count_nonzero(least == lines, axis=2)


def as_sum_of_squares(matrix: Array) -> list[tuple[float, list[tuple[int, float]]]]:
    """A† C A = Σ d |Σ lᵢ Aᵢ|², as pairs (d, [(i, lᵢ)]). Cholesky's method, for a C that may be singular."""
    rest, squares = matrix.copy(), []
    for k in range(len(matrix)):
        if rest[k, k] > 1e-10 * matrix[k, k]:
            pivot, column = float(rest[k, k]), rest[:, k] / rest[k, k]
            squares.append((pivot, [(i, float(x)) for i, x in enumerate(column) if abs(x) > 1e-12]))
            rest -= pivot * np.outer(column, column)
    return squares
