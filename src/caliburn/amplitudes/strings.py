"""Turns a sum of monomials into a function that gives the terms of a tape, with one place of the vertex left open.

Terms that differ only in one momentum are merged, and those that differ only in scalar factors share the rest.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from caliburn.amplitudes.expressions import Expressions, Term, Value, alone, term
from caliburn.amplitudes.feynman_rules import Line
from caliburn.amplitudes.form_factors import PlacedFormFactor
from caliburn.amplitudes.operations import (
    DOT,
    MATRIX_PRODUCT,
    MATRIX_QUOTIENT,
    SCALAR,
    SLASH_LEFT,
    SLASH_RIGHT,
    SPINOR,
    SPINOR_PRODUCT,
    VECTOR,
    VECTOR_CURRENT,
)
from caliburn.amplitudes.weyl import LEFT, TRACE, Monomial, Slot, String
from caliburn.model.particles import Spin
from caliburn.model.tensors import Structure

Evaluator = Callable[[Expressions, Sequence[Line]], list[Term]]
_TermOf = Callable[[Expressions, Sequence[Line]], Term]
_ValueOf = Callable[[Expressions, Sequence[Line]], Value]


class _Part(NamedTuple):
    """A factor, as the term that computes it and as the value of that."""

    term: _TermOf
    value: _ValueOf


def evaluator_of(monomials: Mapping[Monomial, complex], spins: Sequence[Spin], free: int) -> Evaluator:
    """The function takes the lines at the other places. Its terms S give the vertex as a product with what is at the
    free place: S φ, S·ε or χ̄ S."""
    parts = _Parts(spins, free)
    by_open_string: dict[String | None, list[tuple[complex, list[_Part]]]] = defaultdict(list)
    for monomial, coefficient in _with_merged_momenta(monomials, len(spins), free).items():
        opened = next((s for s in monomial.strings if free in (s.row, s.column, *s.slots)), None)
        closed = list(monomial.strings)
        if opened:
            closed.remove(opened)
        scalars = [*map(parts.closed, closed), *(parts.form_factor(*one) for one in monomial.form_factors)]
        by_open_string[opened].append((coefficient, scalars + parts.scalar_legs))
    groups = [parts.group(opened, products) for opened, products in by_open_string.items()]
    return groups[0] if len(groups) == 1 else lambda graph, lines: [t for group in groups for t in group(graph, lines)]


def _with_merged_momenta(monomials: Mapping[Monomial, complex], places: int, free: int) -> dict[Monomial, complex]:
    """The free momentum is minus the sum of the others. Then a p·x + b q·x becomes (a p + b q)·x."""
    others: Slot = tuple((place, -1) for place in range(1, places + 1) if place != free)
    current: dict[Monomial, complex] = defaultdict(complex)
    for monomial, coefficient in monomials.items():
        strings = (
            s._replace(slots=tuple(others if x == ((free, 1),) else x for x in s.slots)) for s in monomial.strings
        )
        current[monomial._replace(strings=tuple(strings))] += coefficient
    while True:
        alike: dict[Monomial, dict[Monomial, Slot]] = defaultdict(dict)
        for monomial in current:
            for pattern, momentum in _with_a_gap(monomial):
                alike[pattern][monomial] = momentum
        merged: dict[Monomial, complex] = defaultdict(complex)
        for pattern, members in sorted(alike.items(), key=lambda item: -len(item[1])):
            members = {monomial: momentum for monomial, momentum in members.items() if monomial in current}
            if len(members) > 1:
                total: dict[int, complex] = defaultdict(complex)
                for monomial, momentum in members.items():
                    coefficient = current.pop(monomial)
                    for place, factor in momentum if not isinstance(momentum, int) else ():
                        total[place] += coefficient * factor
                if summands := sorted((place, factor) for place, factor in total.items() if factor):
                    slot = tuple((place, factor / summands[0][1]) for place, factor in summands)
                    merged[_filled(pattern, slot)] += summands[0][1]
        if not merged:
            return current
        for monomial, coefficient in merged.items():
            current[monomial] += coefficient


_GAP: Slot = ()


def _with_a_gap(monomial: Monomial) -> Iterator[tuple[Monomial, Slot]]:
    for index, string in enumerate(monomial.strings):
        for position, slot in enumerate(string.slots):
            if not isinstance(slot, int):
                slots = (*string.slots[:position], _GAP, *string.slots[position + 1 :])
                if string.row == TRACE and len(slots) == 2:
                    slots = tuple(sorted(slots, key=repr))
                strings = (*monomial.strings[:index], string._replace(slots=slots), *monomial.strings[index + 1 :])
                yield monomial._replace(strings=tuple(sorted(strings, key=repr))), slot


def _filled(pattern: Monomial, momentum: Slot) -> Monomial:
    strings = (s._replace(slots=tuple(momentum if x == _GAP else x for x in s.slots)) for s in pattern.strings)
    return pattern._replace(strings=tuple(strings))


def _computed(size: int, term_of: _TermOf) -> _Part:
    return _Part(term_of, lambda graph, lines: graph.sum(size, [term_of(graph, lines)]))


def _given(value_of: _ValueOf) -> _Part:
    return _Part(lambda graph, lines: alone(1, value_of(graph, lines)), value_of)


def _operation(size: int, factor: complex, operation: int, first: _Part, second: _Part) -> _Part:
    a, b = first.value, second.value
    return _computed(size, lambda graph, lines: term(factor, operation, a(graph, lines), b(graph, lines)))


def _product(first: _Part, second: _Part) -> _Part:
    a, b = first.value, second.value
    return _computed(SCALAR, lambda graph, lines: graph.product(a(graph, lines), b(graph, lines)))


def _times(factor: complex, one: Term) -> Term:
    return factor * one[0], one[1], one[2], one[3]


class _Parts:
    def __init__(self, spins: Sequence[Spin], free: int) -> None:
        self._spins, self._free = spins, free
        self.scalar_legs = [self._leg(p) for p, spin in enumerate(spins, 1) if spin is Spin.SCALAR and p != free]

    def group(self, opened: String | None, products: list[tuple[complex, list[_Part]]]) -> Evaluator:
        """The open string, if any, times a sum of products of scalars."""
        sign, rest = self._open(opened) if opened else (1, None)
        if rest and len(products) == 1 and not products[0][1]:
            factor, term_of = sign * products[0][0], rest.term
            return lambda graph, lines: [_times(factor, term_of(graph, lines))]
        scalars = [(sign * coefficient, self._multiplied(factors).term) for coefficient, factors in products]

        def summands(graph: Expressions, lines: Sequence[Line]) -> list[Term]:
            return [_times(coefficient, term_of(graph, lines)) for coefficient, term_of in scalars]

        if rest is None:
            return summands
        return lambda graph, lines: [graph.product(graph.sum(SCALAR, summands(graph, lines)), rest.value(graph, lines))]

    def closed(self, string: String) -> _Part:
        if string.row != TRACE:
            column = self._spinor(string.slots, string.column, string.chirality)
            return _operation(SCALAR, -string.row_chirality, SPINOR_PRODUCT, self._leg(string.row), column)
        first, second = self._rest_of_trace(string).value, self._vector(string.slots[-1]).value

        def dot(graph: Expressions, lines: Sequence[Line]) -> Term:
            a, b = first(graph, lines), second(graph, lines)
            return term(1, DOT, a, b) if a[1] < b[1] else term(1, DOT, b, a)

        return _computed(SCALAR, dot)

    def form_factor(self, structure: Structure, number: int) -> _Part:
        free = self._free
        return _given(
            lambda graph, lines: graph.form_factor(
                PlacedFormFactor(structure, number, free, tuple(line.mask for line in lines))
            )
        )

    def _open(self, string: String) -> tuple[int, _Part]:
        if self._free in (string.row, string.column):
            sign, string = string.reversed() if string.column == self._free else (1, string)
            sign *= (-1) ** sum(spin is Spin.FERMION for spin in self._spins[: self._free - 1])  # its field goes first
            return sign, self._spinor(string.slots, string.column, string.chirality)
        position = string.slots.index(self._free)
        if string.row == TRACE:
            return 2, self._rest_of_trace(string.ending_in(position))
        column = self._spinor(string.slots[position + 1 :], string.column, string.chirality)
        row = self._spinor(string.slots[:position][::-1], string.row, string.row_chirality)
        left, right = (column, row) if string.chirality_before(position) == LEFT else (row, column)
        return 2 * (-1) ** position, _operation(VECTOR, 1, VECTOR_CURRENT, left, right)

    def _rest_of_trace(self, trace: String) -> _Part:
        """The S with trace = 2 S·(the last slot)."""
        slots = trace.slots[-2::-1] if trace.chirality == LEFT else trace.slots[:-1]
        result = self._vector(slots[0])
        for position, slot in enumerate(slots[1:]):
            result = _operation(
                VECTOR, 1, MATRIX_PRODUCT if position % 2 else MATRIX_QUOTIENT, result, self._vector(slot)
            )
        return result

    def _spinor(self, slots: Sequence[Slot], place: int, chirality: int) -> _Part:
        result = self._leg(place)
        for slot in reversed(slots):
            result = _operation(SPINOR, 1, SLASH_LEFT if chirality == LEFT else SLASH_RIGHT, self._vector(slot), result)
            chirality = -chirality
        return result

    def _vector(self, slot: Slot) -> _Part:
        if isinstance(slot, int):
            return self._leg(slot)
        summands = [(self._position(place), factor) for place, factor in slot]
        return _given(lambda graph, lines: graph.momenta(tuple((lines[at].mask, factor) for at, factor in summands)))

    def _leg(self, place: int) -> _Part:
        position = self._position(place)
        return _given(lambda graph, lines: lines[position].value)

    def _position(self, place: int) -> int:
        return place - 1 - (place > self._free)

    @staticmethod
    def _multiplied(factors: list[_Part]) -> _Part:
        result = factors[0] if factors else _given(lambda graph, lines: (1, graph.unit()))
        for factor in factors[1:]:
            result = _product(result, factor)
        return result
