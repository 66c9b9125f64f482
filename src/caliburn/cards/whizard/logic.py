"""Conditions on observables, simplified as they are built, and their text in the cut language."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeAlias

from caliburn.cards.translation import Line
from caliburn.cards.whizard.ranges import EVERYTHING, Ranges, complement, shared, united
from caliburn.selection.observables import OBSERVABLES


class Within(NamedTuple):
    """An observable of the object at hand lies in the ranges."""

    name: str
    ranges: Ranges


class Cut(NamedTuple):
    text: str
    line: Line


class Joined(NamedTuple):
    word: str  # "and" or "or"
    parts: tuple["Condition", ...]


Condition: TypeAlias = bool | Within | Cut | Joined

# A beam's remnant flies along it, with any energy.
_ALONG_BEAMS = [
    {"pt": 0, "theta": 90 - 90 * side, "cos_theta": side, "abs_cos_theta": 1, "abs_eta": 1e300, "eta": side * 1e300}
    for side in (1, -1)
]


def joined(word: str, conditions: Iterable[Condition]) -> Condition:
    parts: dict[object, Condition] = {}
    for condition in conditions:
        for part in condition.parts if isinstance(condition, Joined) and condition.word == word else [condition]:
            if isinstance(part, bool):
                if part == (word == "or"):
                    return part
            elif isinstance(part, Within) and isinstance(other := parts.get(part.name), Within):
                both = shared(part.ranges, other.ranges) if word == "and" else united(part.ranges + other.ranges)
                parts[part.name] = Within(part.name, both)
            else:
                parts.setdefault(part.name if isinstance(part, Within) else part, part)
    return Joined(word, tuple(parts.values())) if len(parts) > 1 else next(iter(parts.values()), word == "and")


def negated(condition: Condition) -> Condition:
    if isinstance(condition, Joined):
        return joined("or" if condition.word == "and" else "and", map(negated, condition.parts))
    if isinstance(condition, Within):
        return Within(condition.name, complement(condition.ranges))
    if isinstance(condition, Cut):
        text = condition.text
        return Cut(text[4:] if text.startswith("not ") else f"not {text}", condition.line)
    return not condition


def replaced(condition: Condition, change: Callable[[Within], Condition]) -> Condition:
    if isinstance(condition, Joined):
        return joined(condition.word, [replaced(part, change) for part in condition.parts])
    return change(condition) if isinstance(condition, Within) else condition


def for_remnants(condition: Condition) -> bool | None:
    """None if it depends on their energy or on their beam."""

    def verdict(values: dict[str, float]) -> Condition:
        def known(part: Within) -> Condition:
            return any(low < values[part.name] < high for low, high in part.ranges) if part.name in values else part

        return replaced(condition, known)

    first, second = map(verdict, _ALONG_BEAMS)
    return first if isinstance(first, bool) and first is second else None


def possible(part: Within) -> Condition:
    """Without the bounds that the observable cannot reach."""
    least, most = OBSERVABLES[part.name].lowest, OBSERVABLES[part.name].highest
    rounded = united((float(f"{low:.12g}"), float(f"{high:.12g}")) for low, high in part.ranges)
    ranges = tuple(
        (low if low > least else -math.inf, high if high < most else math.inf)
        for low, high in shared(rounded, ((least, most),))
    )
    return Within(part.name, ranges) if ranges and ranges != EVERYTHING else bool(ranges)


def comparison(subject: str, low: float, high: float) -> str:
    if math.isinf(low) or math.isinf(high):
        return f"{subject} < {high:.12g}" if math.isinf(low) else f"{subject} > {low:.12g}"
    return f"{low:.12g} < {subject} < {high:.12g}"


def written(condition: Condition, within: str = "") -> str:
    """Of one that is neither always true nor always false. `within` is the word that joins it to others."""
    if isinstance(condition, Cut):
        return condition.text
    if isinstance(condition, Within):
        word, parts = "or", [comparison(condition.name, *pair) for pair in condition.ranges]
    else:
        assert isinstance(condition, Joined)
        word, parts = condition.word, [written(part, condition.word) for part in condition.parts]
    text = f" {word} ".join(parts)
    return f"({text})" if len(parts) > 1 and (word, within) == ("or", "and") else text
