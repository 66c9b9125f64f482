"""Reads a cut, and finds the legs of a subprocess that it applies to."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

from caliburn.errors import InputError, counted, quoted, suggestion
from caliburn.model.particles import Particle
from caliburn.model.standard_particles import STANDARD_PARTICLES
from caliburn.process.syntax import Choice, look_up
from caliburn.quantities import quantity
from caliburn.selection.observables import OBSERVABLES, Q2

COMPARISON = re.compile(r"(<=?|>=?|≤|≥)")
_CALL = re.compile(r"(\w+)\s*\(([^()]*)\)")
_FORM = "Write it like 'E(l) > 20' or '80 < m(mu+, mu-) < 100'."


class Condition(NamedTuple):
    """A cut on definite legs: low < observable < high."""

    code: int
    legs: tuple[int, ...]  # for Q2, the beam and then the particle
    low: float
    high: float


@dataclass(frozen=True)
class Cut:
    text: str  # in one spelling, without units
    code: int
    selectors: tuple[Choice, ...]
    low: float
    high: float

    def conditions(self, legs: Sequence[Particle]) -> list[Condition]:
        """One for every set of distinct final particles that the selectors match."""
        matches = {
            tuple(sorted(picked))
            for picked in permutations(range(2, len(legs)), len(self.selectors))
            if all(legs[leg] in selector for leg, selector in zip(picked, self.selectors))
        }
        if self.code == Q2:
            matches = {(beam, leg) for (leg,) in matches for beam in (0, 1) if legs[beam] is legs[leg]}
        return [Condition(self.code, match, self.low, self.high) for match in sorted(matches)]


def parse_cut(text: str, words: Mapping[str, Choice]) -> Cut:
    place = f"the cut {quoted(text)}"
    pieces = [piece.strip() for piece in COMPARISON.split(text)]
    terms, ascending = pieces[::2], [sign[0] in "<≤" for sign in pieces[1::2]]
    calls = [index for index, piece in enumerate(terms) if "(" in piece]
    one_sided = len(terms) == 2 and len(calls) == 1
    two_sided = len(terms) == 3 and calls == [1] and ascending[0] == ascending[1]
    if not (one_sided or two_sided) or not (call := _CALL.fullmatch(terms[calls[0]])):
        raise InputError(f"Cannot read {place}. {_FORM}")

    name = next((known for known in OBSERVABLES if known.lower() == call[1].lower()), None)
    if name is None:
        raise InputError(f"Unknown observable {quoted(call[1])} in {place}. {suggestion(call[1], OBSERVABLES)}")
    observable = OBSERVABLES[name]
    # A cut set may name Standard Model particles that a model lacks.
    selectable = {**dict.fromkeys(STANDARD_PARTICLES.by_name, ()), **words, "l": words["l-"] + words["l+"]}
    names = call[2].lower().replace("−", "-").replace(",", " ").split()
    selectors = tuple(look_up(word, selectable, place) for word in names)
    if not observable.fewest <= len(selectors) <= observable.most:
        fewest = f"{observable.fewest} to " if observable.fewest < observable.most else ""
        wanted = fewest + counted(observable.most, "particle")
        raise InputError(f"'{name}' takes {wanted}, but has {len(selectors)} in {place}.")

    low, high = -math.inf, math.inf
    for index, piece in enumerate(terms):
        if index != calls[0]:
            bound = quantity(piece, observable.units, f"The bound in {place}")
            if not observable.lowest <= bound <= observable.highest:
                raise InputError(
                    f"The bound {bound:g} in {place} is out of range: '{name}' lies between "
                    f"{observable.lowest:g} and {observable.highest:g}."
                )
            low, high = (bound, high) if (index < calls[0]) == ascending[0] else (low, bound)
    if low >= high:
        raise InputError(f"Nothing can pass {place}: its lower bound {low:g} is not below its upper bound {high:g}.")
    text = f"{name}({', '.join(names)})"
    if math.isinf(high):
        text = f"{text} > {low:.15g}"
    else:
        text = f"{text} < {high:.15g}" if math.isinf(low) else f"{low:.15g} < {text} < {high:.15g}"
    return Cut(text, observable.code, selectors, low, high)
