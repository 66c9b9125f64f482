"""Exchanges of identical final particles. Channels that differ by one are tuned as one, and have one name."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import permutations, product

from caliburn.kinematics.invariants import legs_of, mask_of
from caliburn.process.subprocess import Subprocess

Order = tuple[int, ...]  # the place that each leg moves to
Exchange = Callable[[int], int]  # what becomes of a set of legs

_MOST_EXCHANGES = 48  # each costs as much as all channels would without it


def exchange_of(order: Order) -> Exchange:
    return cache(lambda mask: mask_of(order[leg] for leg in legs_of(mask)))


def no_exchange(legs: int) -> list[Order]:
    return [tuple(range(legs))]


def identical_orders(subprocess: Subprocess) -> list[Order]:
    """They form a group, and the first changes nothing. Particles from different decays are told apart."""
    kinds: dict[object, list[int]] = {}
    for leg in legs_of(subprocess.final_mask):
        sets = (*(link.mask for link in subprocess.links), *(mask for mask, _ in subprocess.lines))
        kind = subprocess.legs[leg], subprocess.helicities.get(1 << leg), *(mask >> leg & 1 for mask in sets)
        kinds.setdefault(kind, []).append(leg)
    alike = list(kinds.values())
    while math.prod(math.factorial(len(legs)) for legs in alike) > _MOST_EXCHANGES:
        max(alike, key=len).pop()
    return [_order(alike, places, len(subprocess.legs)) for places in product(*map(permutations, alike))]


def _order(alike: Sequence[Sequence[int]], places: Sequence[Sequence[int]], legs: int) -> Order:
    moved = {leg: place for some, own in zip(alike, places) for leg, place in zip(some, own)}
    return tuple(moved.get(leg, leg) for leg in range(legs))
