"""The momentum and the virtuality of any set of legs.

A set of legs is a bit mask; the beams are bits 0 and 1. Its momentum is what flows out of it: the sum of
its beams less the sum of its final legs.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from caliburn.arrays import Array, Floats, Floats2, Floats3, Ints, Ints2, floats, integers
from caliburn.jit import formula
from caliburn.jit.lanes import Real, load, spread, store, where
from caliburn.kinematics.momentum import Momentum, dot, load_momentum, transverse_squared

BEAMS = 0b11
_PLUS, _MINUS, _TRANSVERSE = range(3)  # the components in `signs`
_BEAM, _LEG = range(2)  # the columns of `elastic`
_SMALL_LOSS = 0.01  # of a beam's momentum; a larger one leaves enough digits in a plain difference


def legs_of(mask: int) -> list[int]:
    return [leg for leg in range(mask.bit_length()) if mask >> leg & 1]


def mask_of(legs: Iterable[int]) -> int:
    return sum(1 << leg for leg in legs)


def outermost(masks: Sequence[int]) -> list[int]:
    """Those of the sets that lie within no other, in their order."""
    return [mask for mask in masks if not any(mask & other == mask != other for other in masks)]


def is_spacelike(mask: int) -> bool:
    return (mask & BEAMS).bit_count() == 1


def canonical(mask: int, legs: int) -> int:
    """A set and its complement have one virtuality. This is the one without the second beam."""
    return mask ^ ((1 << legs) - 1) if mask & 0b10 else mask


class Invariants(NamedTuple):
    """How to compute the momenta and virtualities of a list of sets."""

    mass_squared: Floats  # of each leg
    pairs: Ints2  # the pairs of final legs
    signs: Floats3  # [set, (plus, minus, transverse), leg]: the leg's sign in that component
    has_pair: Floats2  # [set, pair]: 1 or 0
    constant: Floats  # the sum of the squared masses in a set
    from_momentum: Ints  # 1 if the virtuality is the square of the momentum, 0 if it is a sum over pairs
    elastic: Ints2  # [set, (beam, leg)] if one side is a massive beam and a leg of the same mass; or else -1

    def only(self, sets: Array) -> "Invariants":
        return Invariants(self.mass_squared, self.pairs, *(column[sets] for column in self[2:]))


def invariants_of(masks: Sequence[int], masses: Sequence[float]) -> Invariants:
    count = len(masses)
    pairs = list(combinations(range(2, count), 2))
    sides = [legs_of(_smaller_side(mask, count)) for mask in masks]
    return Invariants(
        floats(masses) ** 2,
        integers(pairs, 2),
        floats([_signs(mask, count) for mask in masks]).reshape(len(masks), 3, count),
        floats([[i in side and j in side for i, j in pairs] for side in sides], len(pairs)),
        floats([sum(masses[leg] ** 2 for leg in side) for side in sides]),
        integers([is_spacelike(mask) and len(side) > 1 for mask, side in zip(masks, sides)]),
        integers([side if _is_elastic(side, masses) else (-1, -1) for side in sides], 2),
    )


def _is_elastic(side: list[int], masses: Sequence[float]) -> bool:
    """With four legs both sides are, and the momentum transfer has no least value that could get lost."""
    return len(masses) > 4 and len(side) == 2 and side[0] < 2 and masses[side[0]] == masses[side[1]] > 0


def _smaller_side(mask: int, legs: int) -> int:
    if is_spacelike(mask):
        return min(mask, mask ^ ((1 << legs) - 1), key=int.bit_count)
    return canonical(mask, legs)


def _signs(mask: int, legs: int) -> Array:
    """Each component is summed over the side of the set where it does not cancel.

    Near the first beam, minus components are small: q⁻ comes from the side with that beam, and q⁺ from
    the side with the other.
    """
    direction = np.array([1.0, 1.0] + [-1.0] * (legs - 2))

    def over(side: int) -> Array:
        inside = np.array([side >> leg & 1 for leg in range(legs)])
        return direction * inside * (1 if side == mask else -1)

    smaller = _smaller_side(mask, legs)
    if not is_spacelike(mask) or smaller.bit_count() == 1:
        return np.array([over(smaller)] * 3)
    with_first_beam = canonical(mask, legs)
    return np.array([over(with_first_beam ^ ((1 << legs) - 1)), over(with_first_beam), over(smaller)])


@formula
def store_pair_products(table: Invariants, momenta: Floats2, event: int, products: Floats, lane: int) -> None:
    """2 p·k = (|p⊥ k⁺ - k⊥ p⁺|² + (m_p k⁺)² + (m_k p⁺)²) / (p⁺ k⁺): a sum of positive terms."""
    for pair in range(len(table.pairs)):
        i, j = table.pairs[pair, 0], table.pairs[pair, 1]
        p, k = load_momentum(momenta, 4 * i, event), load_momentum(momenta, 4 * j, event)
        cross_x, cross_y = p.x * k.plus - k.x * p.plus, p.y * k.plus - k.y * p.plus
        masses = table.mass_squared[i] * k.plus * k.plus + table.mass_squared[j] * p.plus * p.plus
        product = (cross_x * cross_x + cross_y * cross_y + masses) / (p.plus * k.plus)
        exactly_backward = p.plus * k.plus <= 0.0
        store(products, pair, lane, where(exactly_backward, 2.0 * dot(p, k), product))


@formula
def momentum_of_set(table: Invariants, index: int, momenta: Floats2, event: int) -> Momentum:
    plus = minus = x = y = spread(0.0)
    for leg in range(len(table.mass_squared)):
        p = load_momentum(momenta, 4 * leg, event)
        plus += table.signs[index, _PLUS, leg] * p.plus
        minus += table.signs[index, _MINUS, leg] * p.minus
        x += table.signs[index, _TRANSVERSE, leg] * p.x
        y += table.signs[index, _TRANSVERSE, leg] * p.y
    beam = table.elastic[index, _BEAM]
    if beam < 0:
        return Momentum(plus, minus, x, y)
    before = load_momentum(momenta, 4 * beam, event)
    after = load_momentum(momenta, 4 * table.elastic[index, _LEG], event)
    recoil = table.signs[index, _TRANSVERSE, beam] * (transverse_squared(after) - transverse_squared(before))
    # Both are on one mass shell, so the change of the small component follows from that of the large one.
    if beam == 0:
        minus = where(abs(plus) < _SMALL_LOSS * before.plus, -(recoil + before.minus * plus) / after.plus, minus)
    else:
        plus = where(abs(minus) < _SMALL_LOSS * before.minus, -(recoil + before.plus * minus) / after.minus, plus)
    return Momentum(plus, minus, x, y)


@formula
def virtuality(table: Invariants, index: int, momenta: Floats2, event: int, products: Floats, lane: int) -> Real:
    """q² of a set, once `store_pair_products` has run."""
    if table.from_momentum[index]:
        q = momentum_of_set(table, index, momenta, event)
        return dot(q, q)
    total = spread(table.constant[index])
    for pair in range(len(table.pairs)):
        total += table.has_pair[index, pair] * load(products, pair, lane)
    return total
