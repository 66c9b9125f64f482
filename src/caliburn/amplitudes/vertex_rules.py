"""What leaves a vertex at its free place: its terms, sorted by chirality and colour, and simplified once for all
the helicities that will pass through it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from caliburn.amplitudes.colour import NO_LEG
from caliburn.amplitudes.colour_structures import Joining, bypassing, joinings
from caliburn.amplitudes.strings import Evaluator, evaluator_of
from caliburn.amplitudes.weyl import BOSON, TRACE, Monomial, reduced
from caliburn.errors import InputError, quoted
from caliburn.model.arithmetic import ExpressionError
from caliburn.model.vertices import Vertex

_CANCELLED = 1e-13  # of the largest term that went into a coefficient


class Rule(NamedTuple):
    chirality: int  # of what leaves
    lines: Joining  # for `colour.joined`
    terms: Evaluator


class VertexRules:
    """Places count from 1 here, as in the structures."""

    def __init__(self, vertex: Vertex, free: int) -> None:
        self._vertex, self._free = vertex, free + 1
        self._spins = tuple(particle.spin for particle in vertex.particles)
        self._operands = [place for place in range(1, len(self._spins) + 1) if place != self._free]
        self._terms = list(expanded_terms(vertex))
        self._rules: dict[tuple[bool, ...], dict[tuple[int, ...], list[Rule]]] = {}

    @property
    def is_plain_current(self) -> bool:
        """Whether it is χ̄ γ ψ alone, which massless fermions conserve."""
        strings = [monomial.strings for _, _, monomials in self._terms for monomial in monomials]
        return all(len(some) == 1 and some[0].slots == (self._free,) for some in strings)

    def by_chiralities(self, colourless: tuple[bool, ...]) -> dict[tuple[int, ...], list[Rule]]:
        """For the chiralities of the operands. An octet that is `colourless` is the unit matrix."""
        if colourless not in self._rules:
            self._rules[colourless] = defaultdict(list)
            for (chiralities, lines), monomials in self._sorted(colourless).items():
                leaving, entering = chiralities[self._free - 1], tuple(chiralities[p - 1] for p in self._operands)
                if monomials:
                    rule = Rule(leaving, lines, evaluator_of(monomials, self._spins, self._free))
                    self._rules[colourless][entering].append(rule)
        return self._rules[colourless]

    def _sorted(self, colourless: tuple[bool, ...]) -> dict[tuple[tuple[int, ...], Joining], dict[Monomial, complex]]:
        parts: dict[tuple[tuple[int, ...], Joining], dict[Monomial, list[complex]]] = defaultdict(dict)
        for coupling, colours, monomials in self._terms:
            for joining, colour_factor in colours.items():
                for loops, lines in self._colour_lines(joining, colourless):
                    for monomial, coefficient in monomials.items():
                        summands = parts[self._chiralities(monomial), lines].setdefault(monomial, [])
                        summands.append(coupling * (colour_factor * loops * coefficient))
        return {
            key: {one: sum(terms) for one, terms in part.items() if abs(sum(terms)) > _CANCELLED * max(map(abs, terms))}
            for key, part in parts.items()
        }

    def _chiralities(self, monomial: Monomial) -> tuple[int, ...]:
        chiralities = [BOSON] * len(self._spins)
        for string in monomial.strings:
            if string.row != TRACE:
                chiralities[string.row - 1], chiralities[string.column - 1] = string.row_chirality, string.chirality
        return tuple(chiralities)

    def _colour_lines(self, joining: Joining, colourless: tuple[bool, ...]) -> Iterator[tuple[int, Joining]]:
        """An octet leaves as a matrix and as the trace of that, which its propagator subtracts."""
        particles, loops = self._vertex.particles, 1
        for place, is_colourless in zip(self._operands, colourless):
            if is_colourless and particles[place - 1].colour == 8:
                loop, joining = bypassing(joining, place)
                loops *= loop
        if (self._free, self._free) in joining:  # the unit matrix, of which the propagator leaves nothing
            return
        positions = {place: position for position, place in enumerate(self._operands)} | {self._free: NO_LEG}
        for lines in (joining, *([bypassing(joining, self._free)[1]] if particles[self._free - 1].colour == 8 else [])):
            yield loops, tuple((positions[colour], positions[anticolour]) for colour, anticolour in lines)


def expanded_terms(vertex: Vertex) -> Iterator[tuple[complex, dict[Joining, complex], dict[Monomial, complex]]]:
    """Each term's coupling, colour lines and Lorentz monomials."""
    spins, colours = zip(*((particle.spin, particle.colour) for particle in vertex.particles))
    for coupling, colour, lorentz in vertex.terms:
        structure = colour
        try:
            lines = joinings(colour, colours)
            structure = lorentz
            monomials = reduced(lorentz, spins)
        except ExpressionError as error:
            raise InputError(
                f"The process needs the vertex '{vertex}', whose {'colour' if structure is colour else 'Lorentz'} "
                f"structure {quoted(structure.text)} is not supported: {error}. Exclude it with '/' or an order."
            ) from None
        yield coupling, lines, monomials
