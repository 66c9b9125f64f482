"""For n gluons without quarks, (n - 2)! of the (n - 1)! colour flows fix the rest.

If every colour factor is a tree of structure constants, the Jacobi identity brings the amplitude to the form
Σ A(a, σ, b) Tr(Tᵃ [T^σ₁, [T^σ₂, … Tᵇ]]) over the orders σ of the other gluons (Del Duca, Dixon and Maltoni).
A(a, σ, b) is the amplitude of a flow in which the colour of b goes to a.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from caliburn.amplitudes.colour import Flow, colour_matrix
from caliburn.arrays import Array
from caliburn.model.vertices import Vertex
from caliburn.process.currents import Diagrams

Tie = tuple[int, int]  # b and a


def tie_of(diagrams: Diagrams) -> Tie | None:
    """The line that all flows of the basis have; None if the diagrams do not allow the basis."""
    subprocess = diagrams.subprocess
    coloured = [leg for leg, particle in enumerate(subprocess.legs) if particle.colour != 1]
    if len(coloured) < 3 or subprocess.decaying or len(subprocess.links) > 1:
        return None
    if any(line.particle.colour != 8 for line in diagrams.propagators) or not all(map(_is_tree, diagrams.vertices)):
        return None
    return coloured[0], coloured[1]


def _is_tree(vertex: Vertex) -> bool:
    colours = [particle.colour for particle in vertex.particles if particle.colour != 1]
    wanted = {(8, 8): ["Identity"], (8, 8, 8): ["f"], (8, 8, 8, 8): ["f", "f"]}.get(tuple(colours))
    return all([name for name, *_ in factors] == wanted for term in vertex.terms for factors in term.colour.polynomial)


def commutator_matrix(flows: Sequence[Flow], tie: Tie) -> Array:
    """The colour matrix of the nested commutators. A colourless gluon commutes, and drops out."""
    rows: dict[Flow, int] = {}
    entries = [
        (rows.setdefault(term, len(rows)), column, sign)
        for column, flow in enumerate(flows)
        for sign, term in _multiplied_out(flow, tie)
    ]
    expansion = np.zeros((len(rows), len(flows)))
    for row, column, sign in entries:
        expansion[row, column] = sign
    return expansion.T @ colour_matrix(list(rows), []) @ expansion


def _multiplied_out(flow: Flow, tie: Tie) -> list[tuple[int, Flow]]:
    last, first = tie
    following, between = dict(flow), [first]
    while following[between[-1]] != last:
        between.append(following[between[-1]])
    terms = []
    for sides in product((False, True), repeat=len(between) - 1):
        before, after = ([g for g, side in zip(between[1:], sides) if side == wanted] for wanted in (False, True))
        order = [first, *before, last, *reversed(after)]
        terms.append(((-1) ** len(after), frozenset(zip(order, [*order[1:], first]))))
    return terms
