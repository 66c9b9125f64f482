"""External legs, vertices and propagators as expressions.

An antifermion's row spinor is stored as the column of its charge conjugate. Then every incoming leg is a u,
every outgoing leg a v, and all fermion lines have one propagator. The product of a row χ̄ and a column ψ
is ε(χ_L, ψ_L) - ε(χ_R, ψ_R). The factors of i are left out: a propagator is minus the usual one over i.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from caliburn.amplitudes.expressions import Expressions, Term, Value, alone, term
from caliburn.amplitudes.operations import (
    DOT,
    SCALAR,
    SCALE,
    SLASH_LEFT,
    SLASH_RIGHT,
    SPINOR,
    SPINOR_PRODUCT,
    VECTOR,
    VECTOR_CURRENT,
)
from caliburn.model.particles import Spin
from caliburn.model.vertices import Structure, Vertex

LEFT, BOSON, RIGHT = -1, 0, 1  # chiralities
SIZES = {Spin.SCALAR: SCALAR, Spin.FERMION: SPINOR, Spin.VECTOR: VECTOR}
_SLASH = {LEFT: SLASH_LEFT, RIGHT: SLASH_RIGHT}


class Line(NamedTuple):
    """One chiral half of a current that enters a vertex."""

    mask: int
    chirality: int
    value: Value


def external_states(graph: Expressions, leg: int, spin: Spin) -> list[tuple[int, int, Value]]:
    """Helicity, chirality and wave function. A fermion's helicity is ±1, for ±1/2."""
    direction = 1 if leg < 2 else -1  # v(h) is u(-h) with the sign of one half changed; ε*(h) is ε(-h)
    if spin is Spin.SCALAR:
        return [(0, BOSON, (1, graph.unit()))]
    if spin is Spin.VECTOR:
        positive, negative, *longitudinal = graph.polarizations(leg)
        states = [(direction, BOSON, (math.sqrt(2), positive)), (-direction, BOSON, (math.sqrt(2), negative))]
        if longitudinal:
            terms = [alone(sign, (1, node)) for sign, node in zip((1, -1), longitudinal)]
            return [*states, (0, BOSON, graph.sum(VECTOR, terms))]
        return list(states)
    halves = zip((1, -1, 1, -1), (RIGHT, LEFT, LEFT, RIGHT), graph.spinors(leg))
    return [(direction * h, side, (direction if side == RIGHT else 1, node)) for h, side, node in halves]


def vertex_terms(graph: Expressions, vertex: Vertex, free: int, lines: Sequence[Line]) -> tuple[int, list[Term]]:
    """The chirality and the terms of what leaves a vertex at its free place."""
    if vertex.structure in (Structure.FVF, Structure.FSF):
        return _fermion_vertex(vertex, free, *lines)
    if vertex.structure is Structure.VVV:
        return BOSON, _three_vectors(graph, vertex.coupling * (-1 if free == 1 else 1), *lines)
    values = [line.value for line in lines]
    if vertex.structure is Structure.VVVV:
        a, b, c = values[free:] + values[:free]
        products = ((2, a, c, b), (-1, a, b, c), (-1, b, c, a))
        return BOSON, [term(n * vertex.coupling, SCALE, graph.dot(x, y), z) for n, x, y, z in products]
    if vertex.structure is Structure.VV_S and free >= 2:
        values[:2] = [graph.dot(*values[:2])]
    result, *scalars = values
    for scalar in scalars:
        result = graph.scaled(scalar, result)
    return BOSON, [alone(vertex.coupling, result)]


def _fermion_vertex(vertex: Vertex, free: int, first: Line, second: Line) -> tuple[int, list[Term]]:
    vector = vertex.structure is Structure.FVF
    if free == 1:
        row, column = first, second
        if (row.chirality != column.chirality) != vector:
            return BOSON, []
        if not vector:
            return BOSON, [term(-row.chirality * vertex.coupling, SPINOR_PRODUCT, row.value, column.value)]
        coupling = vertex.coupling if column.chirality == LEFT else vertex.right
        left, right = (column, row) if column.chirality == LEFT else (row, column)
        return BOSON, [term(2 * coupling, VECTOR_CURRENT, left.value, right.value)] if coupling else []

    boson, fermion = (first, second) if free == 0 else (second, first)
    if not vector:
        return fermion.chirality, [term(vertex.coupling, SCALE, boson.value, fermion.value)]
    # Conjugation exchanges the left and right couplings, and changes their sign.
    sign = 1 if free == 0 else -1
    coupling = sign * (vertex.coupling if sign * fermion.chirality == LEFT else vertex.right)
    slashed = term(coupling, _SLASH[fermion.chirality], boson.value, fermion.value)
    return -fermion.chirality, [slashed] if coupling else []


def _three_vectors(graph: Expressions, coupling: complex, first: Line, second: Line) -> list[Term]:
    """(a·b)(k - p) + ((2p + k)·a) b - ((2k + p)·b) a"""
    a, b = first.value, second.value
    k, p = graph.momentum(first.mask), graph.momentum(second.mask)

    def mixed(x: float, y: float) -> Value:
        return graph.sum(VECTOR, [alone(x, k), alone(y, p)])

    return [
        term(coupling, SCALE, graph.dot(a, b), mixed(1, -1)),
        term(coupling, SCALE, graph.dot(mixed(1, 2), a), b),
        term(-coupling, SCALE, graph.dot(mixed(2, 1), b), a),
    ]


def propagator_terms(
    graph: Expressions, spin: Spin, source: Line, pole: complex, mass: complex
) -> list[tuple[int, Term]]:
    """Chirality and term for each part of -1, -(q̸ + m) or (g - qq/m²), over q² - pole, on a source."""
    denominator = graph.pole(source.mask, pole)
    if spin is Spin.SCALAR:
        return [(BOSON, term(-1, SCALE, denominator, source.value))]
    if spin is Spin.VECTOR:
        parts = [(BOSON, term(1, SCALE, denominator, source.value))]
        if mass:
            q = graph.momentum(source.mask)
            divergence = graph.dot(q, source.value)
            parts.append((BOSON, term(-1 / mass**2, SCALE, graph.scaled(denominator, divergence), q)))
        return parts
    q_over_denominator = graph.scaled(denominator, graph.momentum(source.mask))
    parts = [(-source.chirality, term(-1, _SLASH[source.chirality], q_over_denominator, source.value))]
    if mass:
        parts.append((source.chirality, term(-mass, SCALE, denominator, source.value)))
    return parts


def in_gauge(graph: Expressions, source: Line, axis: Value, direction: Value) -> Line:
    """J - q (n·J)/(n·q), for the axis n and the direction q/(2 n·q).

    The source's constant stays outside, so that a component which should vanish does so exactly.
    """
    constant, current = source.value[0], (1, source.value[1])
    _, node = graph.sum(VECTOR, [alone(1, current), term(-2, SCALE, graph.dot(axis, current), direction)])
    return source._replace(value=(constant, node))


def contraction(spin: Spin, factor: float, chirality: int, first: Value, second: Value) -> Term:
    """Joins two ends of one line; of fermions, the row comes first."""
    if spin is Spin.FERMION:
        return term(-chirality * factor, SPINOR_PRODUCT, first, second)
    return term(factor / 2, DOT, first, second) if spin is Spin.VECTOR else term(factor, SCALE, first, second)
