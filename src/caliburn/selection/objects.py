"""The objects that cuts apply to: particles, sums of them, and jets."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from caliburn.errors import InputError
from caliburn.selection.formula import FALSE, FIXED, LEG, TRUE, Builder

MISSING_LEG = -1  # the member that keeps the missing momentum from being combined with itself
_MOST_COMBINATIONS = 5000


class Object(NamedTuple):
    """Its momentum and the flags are steps of a `Builder`."""

    members: tuple[tuple[int, int], ...]  # each leg that it may contain, with the flag that says whether it does
    momentum: int
    is_part: bool = True  # whether it is a sum of distinct final particles
    clustering: int = 0  # the same number above 0 for jets that cannot overlap

    @property
    def legs(self) -> tuple[int, ...]:
        """Empty unless it is the same final legs in every event."""
        is_fixed = self.is_part and all(flag == TRUE for _, flag in self.members)
        return tuple(leg for leg, _ in self.members) if is_fixed else ()


Candidates = dict[Object, int]  # each with the flag that says whether an event has it


def of_legs(builder: Builder, legs: Sequence[int]) -> Object:
    momenta = [builder.step(LEG, numbers=(leg,)) for leg in legs] or [builder.step(FIXED)]
    total = momenta[0]
    for momentum in momenta[1:]:
        total = builder.add(total, TRUE, momentum)
    return Object(tuple((leg, TRUE) for leg in legs), total, all(leg >= 2 for leg in legs))


def overlap(builder: Builder, first: Object, second: Object) -> int:
    if first.clustering and first.clustering == second.clustering:
        return int(first == second)
    others = dict(second.members)
    return builder.any(builder.all([flag, others[leg]]) for leg, flag in first.members if leg in others)


def are_disjoint(builder: Builder, objects: Sequence[Object]) -> bool:
    return all(overlap(builder, one, other) == FALSE for at, one in enumerate(objects) for other in objects[:at])


def summed(builder: Builder, shares: Mapping[Object, int], disjoint: bool = True) -> Object:
    """Of those objects whose flags are true."""
    if disjoint and all(one.legs and flag == TRUE for one, flag in shares.items()):
        return of_legs(builder, sorted(leg for one in shares for leg in one.legs))
    if len(shares) == 1 and TRUE in shares.values():
        return next(iter(shares))
    total, members = None, dict[int, int]()
    for one, flag in shares.items():
        if total is None and flag == TRUE:
            total = one.momentum
        else:
            total = builder.add(builder.step(FIXED) if total is None else total, flag, one.momentum)
        for leg, is_member in one.members:
            members[leg] = builder.any([members.get(leg, FALSE), builder.all([flag, is_member])])
    assert total is not None
    return Object(tuple(sorted(members.items())), total, disjoint and all(one.is_part for one in shares))


def merged(builder: Builder, pairs: Iterable[tuple[Object, int]]) -> Candidates:
    """Each object once, and none that no event has."""
    candidates: Candidates = {}
    for one, flag in pairs:
        if flag != FALSE:
            candidates[one] = builder.any([candidates.get(one, FALSE), flag])
    return candidates


def combinations(builder: Builder, choices: Sequence[Candidates]) -> dict[tuple[Object, ...], int]:
    """The sets with one object of each choice, and no particle twice."""
    sets: dict[tuple[Object, ...], int] = {(): TRUE}
    for choice in choices:
        longer: dict[tuple[Object, ...], int] = {}
        for chosen, are_there in sets.items():
            for one, is_there in choice.items():
                apart = (builder.negated(overlap(builder, one, other)) for other in chosen)
                if one not in chosen and (flag := builder.all([are_there, is_there, *apart])) != FALSE:
                    key = tuple(sorted((*chosen, one)))
                    longer[key] = builder.any([longer.get(key, FALSE), flag])
            if len(longer) > _MOST_COMBINATIONS:
                raise InputError(f"A cut has more than {_MOST_COMBINATIONS:,} combinations of objects. Simplify it.")
        sets = longer
    return dict(sorted(sets.items()))
