"""Any Lorentz structure, reduced to strings of two-component matrices.

A string is χ̄ γ…γ P ψ between two fermions, or the trace of γ…γ P over the two components that the projector P keeps.
The metric and the ε tensor are such traces, and the Fierz identities remove every index that two γ share. What is
left has only polarizations and momenta in its slots, which the tape's operations can evaluate.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

from caliburn.model.arithmetic import ExpressionError
from caliburn.model.particles import Spin
from caliburn.model.tensors import DOT, FORM_FACTOR, Factor, Structure

LEFT, BOSON, RIGHT = -1, 0, 1  # chiralities
TRACE = 0  # in place of a fermion

# The polarization at a place, a summed index (negative), or a sum of incoming momenta as pairs of a place and a factor.
Slot = int | tuple[tuple[int, complex], ...]


class String(NamedTuple):
    row: int
    slots: tuple[Slot, ...]
    column: int
    chirality: int  # of the projector

    @property
    def row_chirality(self) -> int:
        return self.chirality_before(-1)

    def chirality_before(self, position: int) -> int:
        """Of the spinor that the γ at this position acts on."""
        return self.chirality * (-1) ** (len(self.slots) - 1 - position)

    def reversed(self) -> tuple[int, "String"]:
        """A sign, and the string read from its other end. A trace keeps its value."""
        if self.row == TRACE:
            return 1, self._replace(slots=self.slots[::-1])
        return -((-1) ** len(self.slots)), String(self.column, self.slots[::-1], self.row, self.row_chirality)

    def ending_in(self, position: int) -> "String":
        """A trace, turned so that this slot is its last."""
        slots = self.slots[position + 1 :] + self.slots[: position + 1]
        return String(TRACE, slots, TRACE, self.chirality_before(position))


class Monomial(NamedTuple):
    """Its value takes spinors as plain numbers. Its sign is that for fermion fields in the order of their places."""

    strings: tuple[String, ...]
    form_factors: tuple[tuple[Structure, int], ...]


_Expansion = list[tuple[complex, list[String]]]


@cache
def reduced(structure: Structure, spins: tuple[Spin, ...]) -> dict[Monomial, complex]:
    result: dict[Monomial, complex] = defaultdict(complex)
    for factors, coefficient in structure.polynomial.items():
        form_factors = tuple((structure, factor[1]) for factor in factors if factor[0] == FORM_FACTOR)
        for choice in product(*_expansions(factors, spins)):
            strings = [string for _, some in choice for string in some]
            _check_indices(strings, spins)
            factor, contracted = _contracted(strings)
            signs, canonical = zip(*map(_canonical, contracted)) if contracted else ((), ())
            total = coefficient * factor * math.prod(signs) * math.prod(number for number, _ in choice)
            result[Monomial(tuple(sorted(canonical, key=repr)), form_factors)] += total
    return {monomial: coefficient for monomial, coefficient in result.items() if coefficient}


def _momentum(place: int) -> Slot:
    return ((place, 1),)


def _dot(first: Slot, second: Slot, sign: int = 1) -> _Expansion:
    return [(0.5 * sign, [String(TRACE, (first, second), TRACE, LEFT)])]


def _expansions(factors: Sequence[Factor], spins: tuple[Spin, ...]) -> Iterator[_Expansion]:
    """Sums whose product is the product of the factors."""
    matrices = []
    for name, *indices in factors:
        if name == "P":
            yield _dot(indices[0], _momentum(indices[1]), -1)
        elif name == DOT:
            yield _dot(_momentum(indices[0]), _momentum(indices[1]))
        elif name == "Metric":
            yield _dot(*indices)
        elif name == "Epsilon":  # tr γ₅abcd = 4i ε(a, b, c, d), for ε⁰¹²³ = -1
            yield [(-0.25j * side, [String(TRACE, tuple(indices), TRACE, side)]) for side in (LEFT, RIGHT)]
        elif name == "PSlash":
            matrices.append(("Gamma", _momentum(indices[2]), *indices[:2]))
            yield [(-1, [])]
        elif name != FORM_FACTOR:
            matrices.append((name, *indices))
    fermions = [place for place, spin in enumerate(spins, 1) if spin is Spin.FERMION]
    rows, order = set(fermions[1::2]), []
    for start in sorted(fermions, key=lambda place: place not in rows):
        if start not in order:
            end, path = _path(start, matrices, fermions)
            order += [start, end]
            line = _line(start, end, path, start in rows, end in rows)
            for as_rows in (False, True):  # one C joins two columns, or two rows
                line = _line(start, end, path, as_rows, as_rows) if line is None else line
            if line is None:  # the structure takes the first of the two as the row
                line, order[-2:] = _line(start, end, path, start not in rows, end not in rows), [end, start]
            if line is None:
                raise ExpressionError("its Dirac matrices and C do not give a Lorentz scalar")
            yield line
    if matrices:
        raise ExpressionError("it has Dirac matrices that belong to no fermion line")
    yield [((-1) ** sum(first > later for i, first in enumerate(order) for later in order[i + 1 :]), [])]


def _path(start: int, matrices: list[Factor], fermions: list[int]) -> tuple[int, list[tuple[Factor, bool]]]:
    """Takes the matrices of one fermion line out of the list. Gives its end, and each with whether it is transposed."""
    index, path = start, []
    while index == start or index < 0:
        matrix = next((matrix for matrix in matrices if index in matrix[-2:]), None)
        if matrix is None:
            raise ExpressionError("a fermion line breaks off")
        matrices.remove(matrix)
        path.append((matrix, matrix[-2] != index))
        index = matrix[-2] if path[-1][1] else matrix[-1]
    if index not in fermions:
        raise ExpressionError("a fermion line ends at a boson")
    return index, path


def _line(start: int, end: int, path: list[tuple[Factor, bool]], from_row: bool, to_row: bool) -> _Expansion | None:
    """A row spinor is stored as the column ψ with χ̄ = -ψᵀC. Each C is moved to the right, by C Γᵀ = ±Γ C."""
    sign, carries_c, matrices = 1, not from_row, []
    for matrix, transposed in path:
        if matrix[0] == "C":
            sign, carries_c = sign * (-1) ** (transposed + carries_c), not carries_c
        elif transposed != carries_c:
            return None
        else:
            sign *= -1 if transposed and matrix[0] in ("Gamma", "Sigma") else 1
            matrices.append(matrix)
    if carries_c != to_row:
        return None
    terms: list[tuple[complex, String]] = [
        (-sign if to_row else sign, String(start, (), end, side)) for side in (LEFT, RIGHT)
    ]
    for name, *indices in reversed(matrices):
        terms = [
            (coefficient * factor, string._replace(slots=slots + string.slots))
            for coefficient, string in terms
            for factor, slots in _acting(name, indices, string.row_chirality)
        ]
    return [(coefficient, [string]) for coefficient, string in terms]


def _acting(name: str, indices: list[Slot], chirality: int) -> list[tuple[complex, tuple[Slot, ...]]]:
    """A Dirac matrix on a spinor of one chirality, as a sum of products of γ."""
    if name == "Gamma":
        return [(1, (indices[0],))]
    if name == "Sigma":  # i/2 [γ, γ]
        return [(0.5j, (indices[0], indices[1])), (-0.5j, (indices[1], indices[0]))]
    factor = {"Identity": 1, "Gamma5": chirality, "ProjM": chirality == LEFT, "ProjP": chirality == RIGHT}[name]
    return [(int(factor), ())] if factor else []


def _check_indices(strings: list[String], spins: tuple[Spin, ...]) -> None:
    slots = [slot for string in strings for slot in string.slots]
    indices = [slot for slot in slots if isinstance(slot, int)]
    vectors = [place for place, spin in enumerate(spins, 1) if spin is Spin.VECTOR]
    momenta_fit = all(0 < slot[0][0] <= len(spins) for slot in slots if not isinstance(slot, int))
    summed_twice = all(indices.count(index) == 2 for index in indices if index < 0)
    if sorted(index for index in indices if index >= 0) != vectors or not momenta_fit or not summed_twice:
        raise ExpressionError("its indices do not fit the spins of its particles")


def _contracted(strings: list[String]) -> tuple[complex, list[String]]:
    factor: complex = 1
    while summed := [slot for string in strings for slot in string.slots if isinstance(slot, int) and slot < 0]:
        holders = [string for string in strings if summed[0] in string.slots]
        others = [string for string in strings if summed[0] not in string.slots]
        holders.sort(key=lambda string: (string.row != TRACE, len(string.slots)))
        number, new = (
            _within(holders[0], summed[0]) if len(holders) == 1 else _between(holders[0], holders[1], summed[0])
        )
        factor, strings = factor * number, others + new
    empty = [string for string in strings if string.row == TRACE and not string.slots]
    return factor * 2 ** len(empty), [string for string in strings if string not in empty]


def _within(string: String, index: int) -> tuple[int, list[String]]:
    """γ^μ S γ_μ is -2 times S reversed for an odd S, and 2 tr S for an even one."""
    first, second = (position for position, slot in enumerate(string.slots) if slot == index)
    before, between, after = string.slots[:first], string.slots[first + 1 : second], string.slots[second + 1 :]
    if len(between) % 2:
        return -2, [string._replace(slots=before + between[::-1] + after)]
    return 2, [string._replace(slots=before + after), String(TRACE, between, TRACE, -string.chirality_before(second))]


def _between(one: String, other: String, index: int) -> tuple[int, list[String]]:
    """σ^μ_ij σ̄_μ,kl = 2 δ_il δ_kj. If just one string is a trace, it is `one`."""
    here, there = one.slots.index(index), other.slots.index(index)
    is_alike = one.chirality_before(here) == other.chirality_before(there)
    before, after = other.slots[:there], other.slots[there + 1 :]
    if one.row == TRACE:
        rest = one.ending_in(here).slots[:-1]
        return 2, [other._replace(slots=before + (rest[::-1] if is_alike else rest) + after)]
    if is_alike:
        sign, backwards = one.reversed()
        number, strings = _between(backwards, other, index)
        return sign * number, strings
    return 2, [
        String(one.row, one.slots[:here] + after, other.column, other.chirality),
        String(other.row, before + one.slots[here + 1 :], one.column, one.chirality),
    ]


def _canonical(string: String) -> tuple[int, String]:
    """One of the ways to write a string, so that equal monomials add up."""
    if string.row != TRACE:
        return (1, string) if string.row > string.column else string.reversed()
    if len(string.slots) == 2:
        return 1, String(TRACE, tuple(sorted(string.slots, key=repr)), TRACE, LEFT)
    turns = (one.ending_in(position) for one in (string, string.reversed()[1]) for position in range(len(string.slots)))
    return 1, min(turns, key=repr)
