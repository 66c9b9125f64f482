"""How many objects of each selector every event has that passes the cuts.

If that is all that a subprocess can have, then no jets merge and no particle fails a filter. The cuts then become
plain bounds, which narrow the mappings.
"""

import math
from collections.abc import Iterable, Iterator

from caliburn.selection import tree
from caliburn.selection.observables import OF_ONE_OBJECT
from caliburn.selection.tree import Comparison, Selector, Test


def fewest_objects(tests: Iterable[Test]) -> dict[Selector, int]:
    fewest: dict[Selector, int] = {}
    for selector, count in (demand for test in tests for demand in _of_test(test)):
        for implied, number in _of_selector(selector, count):
            fewest[implied] = max(fewest.get(implied, 0), number)
    return fewest


def ranked_in(selectors: Iterable[Selector]) -> Iterator[tree.Ranked]:
    """Those that a comparison without a quantifier needs to exist."""
    for selector in selectors:
        if isinstance(selector, tree.Ranked):
            yield selector
        elif isinstance(selector, tree.Combined):
            yield from ranked_in(selector.parts)


def _of_test(test: Test) -> Iterator[tuple[Selector, int]]:
    if isinstance(test, tree.Joined) and test.word == "and":
        for part in test.parts:
            yield from _of_test(part)
    elif isinstance(test, tree.Count):
        yield from _of_matches(test.subject, test.fewest)
    elif isinstance(test, Comparison) and test.quantifier == "any":
        yield from _of_matches(test, 1)
    elif isinstance(test, Comparison) and not test.quantifier:
        yield from ((ranked, 1) for ranked in ranked_in(test.selectors))
        last = test.selectors[0]
        if len(test.selectors) == 1 and isinstance(last, tree.Ranked) and last.observable == test.observable:
            low, high = (test.low, math.inf) if last.rank > 0 else (-math.inf, test.high)
            yield tree.Filtered(last.base, Comparison(test.observable, (), low, high)), abs(last.rank)


def _of_matches(subject: Selector | Comparison, count: int) -> Iterator[tuple[Selector, int]]:
    if isinstance(subject, Selector):
        yield subject, count
    elif len(subject.selectors) == 1 and subject.observable in OF_ONE_OBJECT:
        yield subject.selectors[0], count
    elif count and subject.observable != "ht":
        yield from ((selector, subject.selectors.count(selector)) for selector in subject.selectors)


def _of_selector(selector: Selector, count: int) -> Iterator[tuple[Selector, int]]:
    if count:
        yield selector, count
        if isinstance(selector, tree.Filtered | tree.OfOrigin | tree.Jets):
            yield from _of_selector(selector.base, count)
        elif isinstance(selector, tree.Ranked):
            yield from _of_selector(selector.base, abs(selector.rank))
