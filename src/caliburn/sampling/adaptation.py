"""From the points of one iteration to a better mixture.

The aim is a small ⟨w^power⟩: the power 2 is the variance, and 3 also presses on the tail of the weights,
which sets the unweighting efficiency. The constants were chosen on the reference processes.
"""

from dataclasses import replace

import numpy as np

from caliburn.arrays import Array
from caliburn.jit.lanes import padded, workspace
from caliburn.sampling import grids
from caliburn.sampling.density import Components, fill_histograms
from caliburn.sampling.memory import Lesson
from caliburn.sampling.mixture import Mixture
from caliburn.sampling.virtual import Sample, whole_power

_PRUNING_ALLOWANCE = 0.02  # the relative loss that dropping every component would be allowed to cost
_FEWEST_SHARING = 50  # that allowance is shared among at least this many components
_PRUNABLE_ALPHA = 0.05  # a component with more weight is plainly in use
_LEAST_DENSITY_KEPT = 0.2  # of each stored point, as the sample cannot show what a deeper hole would cost
_ORDINARY_WEIGHT = 1.2  # times the weighted mean weight: a point below it does not set the maximum
_PRIOR_POINTS = 20  # what the old weights count for, so that a handful of points cannot undo them
_GUARDED_POINTS = 20  # with fewer, the second largest weight says as little as the largest
_FLOOR_TOTAL, _FLOOR_EACH = 0.05, 0.002  # of α: enough for a channel to show its worth, at little cost
_GRID_STEP = 1.5  # over the power. 1 would be exact for one dimension alone, and is slow for several.
_LEAST_PART = 0.01  # of the mean: a component with less of the load teaches the grids nothing


def guarded(lesson: Lesson, power: int, ceiling: float) -> Lesson:
    """The largest term is cut down to the next, so that no fit follows a single point."""
    largest = lesson.weights.max()
    lesson = replace(lesson, weights=lesson.weights / largest, ceiling=ceiling / largest)
    terms, counts = lesson.powers(lesson.alphas, power), np.array(lesson.counts)
    if np.count_nonzero(terms) > _GUARDED_POINTS:
        counts[terms.argmax()] *= np.partition(terms, -2)[-2] / terms.max()
    return replace(lesson, counts=counts)


def square_root_update(alphas: Array, gradient: Array) -> Array:
    """αᵢ ← αᵢ √Wᵢ. A channel that has seen only zeros keeps some points: it may be alone in its region."""
    alphas = alphas * np.sqrt(gradient)
    alphas = np.maximum(alphas / alphas.sum(), np.where(gradient > 0, 1e-9, 1e-2 / len(alphas)))
    return alphas / alphas.sum()


def cautious(old: Array, best: Array, effective_points: float) -> Array:
    """The old weights count as a few points of evidence. And every channel keeps some points, with which it
    can show that it is needed."""
    alphas = old + (best - old) * effective_points / (effective_points + _PRIOR_POINTS)
    alphas = np.maximum(alphas, min(_FLOOR_TOTAL / len(alphas), _FLOOR_EACH))
    return alphas / alphas.sum()


def refine_grids(mixture: Mixture, lesson: Lesson, loads: Array, power: int) -> Mixture:
    """`loads` are the points' terms of ⟨w^power⟩, and each component answers for its share of the density there."""
    parts = mixture.alphas * np.einsum("ip,p->i", lesson.ratios, loads)
    learning = np.flatnonzero(parts > _LEAST_PART * parts.sum() / len(parts))
    rows, alphas, bypass, grid_of, is_plain, *of_all = mixture.tables(lesson.space)
    tables = Components(*(column[learning] for column in (rows, alphas, bypass, grid_of, is_plain)), *of_all)
    scales = np.zeros((1 + lesson.is_complete, padded(len(loads))))
    scales[:, : len(loads)] = np.array([loads, lesson.counts][: len(scales)]) / lesson.density
    sums, offset = np.zeros((len(scales), len(mixture.grids), grids.BINS + 1)), 0
    scratch = workspace(len(tables.grid_of_row)), workspace(len(tables.grid_of_row) + 1 + len(scales))
    for factors in lesson.factors():
        own, offset = scales[:, offset : offset + factors.values.shape[1]], offset + factors.values.shape[1]
        fill_histograms(tables, factors, *scratch, np.ascontiguousarray(own), sums)

    sums = np.nan_to_num(sums, posinf=0)
    sums[:, mixture.grid_of[~lesson.space.invertible[mixture.channels]]] = 0
    found, squares = sums[0, :, :-1], sums[0, :, -1]
    is_shared = np.ones(len(mixture.grids), dtype=bool)
    is_shared[mixture.grid_of[mixture.has_own_grids]] = False
    unit_loads = sums[1, :, :-1] if lesson.is_complete else mixture.grids
    evidence, step = found.sum(axis=1) ** 2 / (squares + 1e-300), min(1.0, _GRID_STEP / power)
    return replace(mixture, grids=grids.refined(mixture.grids, found, unit_loads, evidence, step, is_shared))


def needed_components(sample: Sample, alphas: Array, power: int, candidates: Array) -> Array:
    """Those left after trying to drop each of the `candidates`, the least used first."""
    density = sample.density_ratio(alphas)
    numerators = sample.counts * whole_power(sample.weights / sample.weights.max(), power)
    # Each point keeps a good part of its density, or else enough for its weight to stay an ordinary one.
    ordinary = _ORDINARY_WEIGHT * (sample.counts * sample.weights**2).sum() / (sample.counts * sample.weights).sum()
    least_density, share = (np.minimum(_LEAST_DENSITY_KEPT * density, sample.weights / ordinary + 1e-9 * density), 1.0)

    def cost(ratio: Array) -> float:
        return float((numerators / whole_power(ratio, power - 1)).sum() ** (1 / (power - 1)))

    present, needed = cost(density), np.ones(len(alphas), dtype=bool)
    order = np.argsort(alphas, kind="stable")[:-1]
    for component in order[candidates[order] & (alphas[order] < _PRUNABLE_ALPHA)]:
        rest = density - alphas[component] * sample.ratios[component]
        if (rest > least_density).all():
            without = cost(rest) * (share - alphas[component])
            if without < present * (1 + _PRUNING_ALLOWANCE / max(len(alphas), _FEWEST_SHARING)):
                density, present, share, needed[component] = rest, without, share - alphas[component], False
    return np.flatnonzero(needed)
