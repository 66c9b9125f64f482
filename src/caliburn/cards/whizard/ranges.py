"""Solves a comparison for the observable in it, so that abs (M - 91) < 10 becomes 81 < m < 101."""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

Ranges = tuple[tuple[float, float], ...]  # open, rising and apart

EVERYTHING: Ranges = ((-math.inf, math.inf),)
_SHORTHANDS = {("cos", "theta"): "cos_theta"} | {
    ("abs", name): f"abs_{name}" for name in ("cos_theta", "eta", "rapidity")
}
_SHORTHANDS |= {("abs", f"signed {name}"): name for name in ("delta_eta", "delta_rapidity", "delta_phi")}
_ANGLES = ("theta", "phi", "angle", "delta_phi")  # in radians there, and in degrees here


def united(ranges: Iterable[tuple[float, float]]) -> Ranges:
    found: list[tuple[float, float]] = []
    for low, high in sorted(pair for pair in ranges if pair[0] < pair[1]):
        if found and low <= found[-1][1]:
            low, high = found[-1][0], max(high, found.pop()[1])
        found.append((low, high))
    return tuple(found)


def complement(ranges: Ranges) -> Ranges:
    ends = [-math.inf, *(end for pair in ranges for end in pair), math.inf]
    return united(list(pairwise(ends))[::2])


def shared(first: Ranges, second: Ranges) -> Ranges:
    return united((max(a, c), min(b, d)) for a, b in first for c, d in second)


class Step(NamedTuple):
    """x → factor x + shift, or else the function."""

    function: str = ""
    factor: float = 1.0
    shift: float = 0.0


class Measure(NamedTuple):
    """A function of one observable, in WHIZARD's units."""

    name: str  # ours
    arguments: str = ""  # the selectors, unless the place of the comparison gives them
    steps: tuple[Step, ...] = ()

    def then(self, step: Step) -> "Measure":
        if not self.steps and (name := _SHORTHANDS.get((step.function, self.name))):
            return self._replace(name=name)
        return self._replace(steps=(*self.steps, step))

    def solved(self, ranges: Ranges) -> Ranges:
        """The observable's values that bring the function into the ranges."""
        for step in reversed(self.steps):
            ranges = _before(step, ranges)
        if self.name == "phi":  # from 0 to 2π there, and from -π to π here
            lower, upper = shared(ranges, ((0, math.pi),)), shared(ranges, ((math.pi, math.tau),))
            ranges = united((*lower, *_mapped(upper, lambda x: x - math.tau)))
        return _mapped(ranges, math.degrees) if self.name in _ANGLES else ranges


def _mapped(ranges: Ranges, monotonic: Callable[[float], float]) -> Ranges:
    ends = ([monotonic(low), monotonic(high)] for low, high in ranges)
    return united((min(pair), max(pair)) for pair in ends)


def _before(step: Step, ranges: Ranges) -> Ranges:
    def mirrored(halves: Ranges) -> Ranges:
        return united((*halves, *_mapped(halves, lambda x: -x)))

    positive = shared(ranges, ((0, math.inf),))
    if step.function == "abs":
        return mirrored(positive)
    if step.function == "square":
        return mirrored(_mapped(positive, math.sqrt))
    if step.function == "sqrt":
        return _mapped(positive, lambda x: x * x)
    if step.function == "signed square":
        return _mapped(ranges, lambda x: math.copysign(math.sqrt(abs(x)), x))
    if step.function == "signed root":
        return _mapped(ranges, lambda x: x * abs(x))
    if step.function == "cos":  # of an angle from 0 to 2π
        angles = _mapped(shared(ranges, ((-1, 1),)), math.acos)
        return united((*angles, *_mapped(angles, lambda x: math.tau - x)))
    return _mapped(ranges, lambda x: (x - step.shift) / step.factor)
