"""Adaptive grids: a piecewise constant density on each random number that a channel uses.

The bins are fixed and their heights adapt, so a density costs one look-up and no search. Bins are narrow
near 0 and 1, where thresholds and the tails of peaks end up.
"""

import numpy as np

from caliburn.arrays import Array, Bytes2, Floats, Floats2, Ints, Ints2
from caliburn.jit import formula, kernel, rare_kernel
from caliburn.jit.elementary import maximum, minimum
from caliburn.jit.lanes import LOOKUP_ENTRIES, WIDTH, Real, load, spread, store, where

BINS = LOOKUP_ENTRIES
_HALVINGS = BINS.bit_length() - 1
# From each end: 2 bins up to _INNER, 4 more up to _OUTER, and equal bins from there to the middle.
_INNER, _OUTER = 1 / 256, 17 / 256
_HALF = np.interp(np.arange(BINS // 2 + 1), [0, 2, 6, BINS // 2], [0, _INNER, _OUTER, 0.5])
EDGES = np.concatenate([_HALF, 1 - _HALF[-2::-1]])
WIDTHS = np.diff(EDGES)

_PRIOR_POINTS = 3.0  # a bin moves only when it has seen more than about this many effective points
_LEAST_HEIGHT = 0.06  # a bin that has seen nothing keeps enough points to recover
# A product of low bins would leave holes, in which a rare point has a huge weight. So a share of a channel's points
# ignores its own grids, and the grids that channels share stay higher.
OWN_BYPASS, _LEAST_SHARED_HEIGHT = 0.05, 0.25


@formula
def bin_of(u: Real) -> Real:
    """The whole part of this is the bin. NaN gives a valid bin too."""
    near = maximum(minimum(u, 1.0 - u), spread(1e-12))
    steep = minimum(near * (2 / _INNER), 2.0 + (near - _INNER) * (4 / (_OUTER - _INNER)))
    position = minimum(steep, 6.0 + (near - _OUTER) * ((BINS / 2 - 6) / (0.5 - _OUTER)))
    return where(u < 0.5, position, BINS - position)


def bins_of(unit: Array) -> Array:
    bins = np.empty(unit.shape, dtype=np.uint8)
    _fill_bins(unit, bins)
    return bins


@rare_kernel
def _fill_bins(unit: Floats2, bins: Bytes2) -> None:
    for row in range(len(unit)):
        for column in range(0, unit.shape[1], WIDTH):
            store(bins, row, column, bin_of(load(unit, row, column)))


def flat(count: int) -> Array:
    """probabilities[grid, bin]"""
    return np.tile(WIDTHS, (count, 1))


@kernel
def warp(
    cumulative: Floats2, stretch: Floats2, grid_of: Ints2, edges: Floats, counts: Ints, warped: Ints, uniform: Floats2
) -> None:
    """Makes uniform numbers follow the grids, in the first warped[k] of each component's counts[k] columns."""
    end = 0
    for component in range(len(counts)):
        begin, end = end, end + counts[component]
        for dimension in range(grid_of.shape[1]):
            below, slopes = cumulative[grid_of[component, dimension]], stretch[grid_of[component, dimension]]
            for column in range(begin, begin + warped[component]):
                u, index = uniform[dimension, column], 0
                for halving in range(1, _HALVINGS + 1):
                    index += (BINS >> halving) * (u >= below[index + (BINS >> halving)])
                value = edges[index] + (u - below[index]) * slopes[index]
                uniform[dimension, column] = min(value, edges[index + 1])


def refined(
    probabilities: Array, loads: Array, unit_loads: Array, evidence: Array, step: float, is_shared: Array
) -> Array:
    """p ← p (load/unit load)^step: for a step of 1/2, the update of the a-priori weights applied to bins.

    A bin's unit load is what it would hold if all weights were equal. Neighbouring bins share what they have
    seen of the grid's `evidence` effective points, and a bin that has seen little keeps its height.
    """

    def seen(sums: Array) -> Array:
        counts = evidence[:, None] * sums / (sums.sum(axis=-1, keepdims=True) + 1e-300)
        extended = np.concatenate([counts[..., :1], counts, counts[..., -1:]], axis=-1)
        return counts + (extended[..., :-2] + extended[..., 2:]) / 2 + _PRIOR_POINTS

    least = np.where(is_shared, _LEAST_SHARED_HEIGHT, _LEAST_HEIGHT)[:, None] * WIDTHS
    result = probabilities * (seen(loads) / seen(unit_loads)) ** step
    result = np.maximum(result / result.sum(axis=-1, keepdims=True), least)
    result /= result.sum(axis=-1, keepdims=True)
    return np.where(loads.any(axis=-1, keepdims=True), result, probabilities)
