"""Builds the list of steps for a cut that is more than a bound on definite legs.

No step branches: a truth value is 0 or 1, and an object that only some events have comes with one that says whether it
is there. Equal steps are stored once, and what is the same for all events is settled here.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from caliburn.errors import InputError

LEG, FIXED, ADD = range(3)  # these give momenta: of a leg, along the axis, and a + b·c
OBSERVE, NUMBER, LESS, WHERE, AND, NOT, PLUS, TIMES, OVER, LEAST = range(3, 13)
FALSE, TRUE = 0, 1  # the first two steps of a builder
MAX_STEPS = 50_000


class Step(NamedTuple):
    operation: int
    operands: tuple[int, ...] = ()  # earlier steps
    numbers: tuple[float, ...] = ()  # a leg, plus and minus, an observable's code, or a constant


class Builder:
    def __init__(self) -> None:
        self.steps: list[Step] = []
        self._places: dict[Step, int] = {}
        self._least_mass: dict[tuple[int, bool], float] = {}
        self.number(FALSE)
        self.number(TRUE)

    def step(self, operation: int, *operands: int, numbers: tuple[float, ...] = ()) -> int:
        if (step := Step(operation, operands, numbers)) not in self._places:
            if len(self.steps) == MAX_STEPS:
                raise InputError(f"The cuts take more than {MAX_STEPS:,} steps an event, the limit. Simplify them.")
            self._places[step] = len(self.steps)
            self.steps.append(step)
        return self._places[step]

    def number(self, value: float) -> int:
        return self.step(NUMBER, numbers=(float(value),))

    def observe(self, code: int, p: int, k: int | None = None) -> int:
        return self.step(OBSERVE, p, p if k is None else k, numbers=(code,))

    def add(self, p: int, factor: int, q: int) -> int:
        return p if factor == FALSE else self.step(ADD, p, factor, q)

    def less(self, a: int, b: int) -> int:
        first, second = self.steps[a], self.steps[b]
        if first.operation == second.operation == NUMBER:
            return int(first.numbers < second.numbers)
        return self.step(LESS, a, b)

    def within(self, value: int, low: float, high: float) -> int:
        below = self.less(value, self.number(low)) if low > -math.inf else FALSE
        return self.negated(self.any([below, self.less(self.number(high), value) if high < math.inf else FALSE]))

    def where(self, condition: int, if_true: int, if_false: int) -> int:
        if condition in (FALSE, TRUE):
            return if_true if condition == TRUE else if_false
        return self.step(WHERE, condition, if_true, if_false)

    def fold(self, operation: int, values: Sequence[int]) -> int:
        """Their sum, or the least of them."""
        result = values[0] if values else FALSE
        for value in values[1:]:
            result = self.step(operation, result, value)
        return result

    def negated(self, flag: int) -> int:
        if flag in (FALSE, TRUE):
            return TRUE - flag
        result = self.steps[flag].operands[0] if self.steps[flag].operation == NOT else self.step(NOT, flag)
        for verdict in (False, True):
            self.note_mass(result, self.least_mass(flag, not verdict), verdict)
        return result

    def all(self, flags: Iterable[int]) -> int:
        open_flags = [flag for flag in dict.fromkeys(flags) if flag != TRUE]
        if FALSE in open_flags or not open_flags:
            return int(not open_flags)
        result = self.fold(AND, open_flags)
        self.note_mass(result, max(self.least_mass(flag) for flag in open_flags))
        self.note_mass(result, min(self.least_mass(flag, False) for flag in open_flags), False)
        return result

    def any(self, flags: Iterable[int]) -> int:
        return self.negated(self.all(map(self.negated, flags)))

    def at_least(self, count: int, flags: Iterable[int]) -> int:
        flags = list(flags)
        count, flags = count - flags.count(TRUE), [flag for flag in flags if flag not in (FALSE, TRUE)]
        if not 0 < count <= len(flags):
            return int(count <= 0)
        if count in (1, len(flags)):
            return self.any(flags) if count == 1 else self.all(flags)
        result = self.less(self.number(count - 0.5), self.fold(PLUS, flags))
        self.note_mass(result, min(map(self.least_mass, flags)))
        return result

    def between(self, fewest: int, most: int | None, flags: Sequence[int]) -> int:
        too_many = FALSE if most is None else self.at_least(most + 1, flags)
        return self.all([self.at_least(fewest, flags), self.negated(too_many)])

    def least_mass(self, flag: int, verdict: bool = True) -> float:
        """Of the final state, in an event for which the flag has this verdict."""
        return self._least_mass.get((flag, verdict), 0.0)

    def note_mass(self, flag: int, mass: float, verdict: bool = True) -> None:
        if flag not in (FALSE, TRUE) and mass > self.least_mass(flag, verdict):
            self._least_mass[flag, verdict] = mass

    def steps_for(self, result: int) -> tuple[Step, ...]:
        """Only those that it needs. It is the last."""
        needed = {result}
        for place in range(result, 0, -1):
            if place in needed:
                needed.update(self.steps[place].operands)
        places = {old: new for new, old in enumerate(sorted(needed))}
        steps = (self.steps[old] for old in places)
        return tuple(step._replace(operands=tuple(places[one] for one in step.operands)) for step in steps)
