"""From the points of one iteration to a better mixture.

The aim is a small ⟨w^power⟩: the power 2 is the variance, and 3 also presses on the tail of the weights,
which sets the unweighting efficiency. The constants were chosen on the reference processes.
"""

from dataclasses import replace

import numpy as np

from caliburn.arrays import Array
from caliburn.sampling import grids
from caliburn.sampling.mixture import Batch, Mixture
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
_LEANING_GAIN, _MOST_LEANING = 5, 0.8  # copies must differ visibly, and keep every bin positive


def thinned(batch: Batch, quota: int, power: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Weights, ratios and bins of about `quota` points. Sums of w^power keep their expectation.

    The largest weights are all kept. Small ones keep a chance, as they show which channels are alone somewhere.
    """
    weights, size = np.abs(batch.weights), len(batch.weights)
    if size <= quota:
        return weights, batch.ratios, batch.evaluated.bins[:, :size]
    level = np.partition(weights, -quota // 3)[-quota // 3] + 1e-300
    chance = np.maximum(whole_power(np.minimum(weights, level) / level, max(power, 2)), quota / size / 2)
    kept = np.flatnonzero(rng.random(size) < chance)
    return weights[kept] / chance[kept] ** (1 / power), batch.ratios[:, kept], batch.evaluated.bins[:, kept]


def guarded(sample: Sample) -> Sample:
    """The largest weight is cut down to the next, so that no fit follows a single point."""
    weights = sample.weights
    if np.count_nonzero(weights) > _GUARDED_POINTS:
        weights = np.minimum(weights, np.partition(weights, -2)[-2])
    return replace(sample, weights=weights / weights.max())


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


def refine_grids(mixture: Mixture, sample: Sample, rows: Array, bins: Array, power: int) -> tuple[Mixture, Array]:
    """Also returns loads[component, point], each component's part in each point's term of ⟨w^power⟩."""
    loads = sample.ratios * sample.powers(mixture.alphas, power)
    evidence = loads.sum(axis=1) ** 2 / (np.einsum("ip,ip->i", loads, loads) + 1e-300)
    unit_loads = grids.histograms(rows, bins, sample.ratios) if sample.is_complete else mixture.grids
    step = min(1.0, _GRID_STEP / power)
    refined = grids.refined(mixture.grids, grids.histograms(rows, bins, loads), unit_loads, evidence, step)
    return replace(mixture, grids=refined), loads


def needed_components(sample: Sample, alphas: Array, power: int) -> Array:
    """Those left after trying to drop each, the least used first."""
    density, numerators = (sample.density_ratio(alphas), whole_power(sample.weights / sample.weights.max(), power))
    # Each point keeps a good part of its density, or else enough for its weight to stay an ordinary one.
    ordinary = _ORDINARY_WEIGHT * (sample.weights**2).sum() / sample.weights.sum()
    least_density, share = (np.minimum(_LEAST_DENSITY_KEPT * density, sample.weights / ordinary + 1e-9 * density), 1.0)

    def cost(ratio: Array) -> float:
        return float((numerators / whole_power(ratio, power - 1)).sum() ** (1 / (power - 1)))

    present, needed = cost(density), np.ones(len(alphas), dtype=bool)
    for component in np.argsort(alphas, kind="stable")[:-1]:
        rest = density - alphas[component] * sample.ratios[component]
        if alphas[component] < _PRUNABLE_ALPHA and (rest > least_density).all():
            without = cost(rest) * (share - alphas[component])
            if without < present * (1 + _PRUNING_ALLOWANCE / max(len(alphas), _FEWEST_SHARING)):
                density, present, share, needed[component] = rest, without, share - alphas[component], False
    return np.flatnonzero(needed)


def leanings(grid: Array, rows: Array, bins: Array, loads: Array) -> Array:
    """[dimension, bin]: ±this is how two copies of a component's grids should differ from it.

    A product of grids cannot follow correlations, but a sum of products can. The copies lean in opposite
    directions along the strongest correlation, and later iterations take them further.
    """
    rank = (2 * np.cumsum(grid, axis=-1) - grid - 1) * (rows >= 0)[:, None]  # uniform on (-1, 1) under the grid
    values = np.array([along[bins[row]] for along, row in zip(rank, rows)])
    share = loads / (loads.sum() + 1e-300)
    values -= np.einsum("dp,p->d", values, share)[:, None]
    covariance = np.einsum("dp,ep->de", values * share, values)
    np.fill_diagonal(covariance, 0)
    strengths, directions = np.linalg.eigh(covariance)
    slopes = _LEANING_GAIN * np.sqrt(max(strengths[-1], 0)) * directions[:, -1]
    return np.clip(slopes, -_MOST_LEANING, _MOST_LEANING)[:, None] * rank


def reshaped(mixture: Mixture, kept: Array, leaning: dict[int, Array]) -> Mixture:
    """Only the `kept` components, and two copies of each that has a leaning."""
    parts = [(k, sign) for k in kept for sign in ((1, -1) if k in leaning else (0,))]
    parents = np.array([k for k, _ in parts])
    alphas = mixture.alphas[parents] / [1 + abs(sign) for _, sign in parts]
    new_grids = np.array([mixture.grids[k] * (1 + sign * leaning.get(k, 0)) for k, sign in parts])
    return Mixture(mixture.channels[parents], alphas / alphas.sum(), new_grids)
