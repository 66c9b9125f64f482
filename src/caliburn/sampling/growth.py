"""How a mixture gains components: a busy channel gets grids of its own and its twin, and a large one is split."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from caliburn.arrays import Array
from caliburn.sampling import grids
from caliburn.sampling.memory import Lesson
from caliburn.sampling.mixture import Mixture, Space

Heirs = dict[int, list[tuple[int, Array]]]  # for a component, the channel and the grids of each that takes its place

_FEW_CHANNELS = 20  # these have grids of their own from the start
_OWN_ALPHA, _OWN_POINTS = 0.005, 100  # with less, a component learns more from the grids that it shares
_SPLIT_POINTS = 12_500  # in a smaller iteration the least α to be split is raised, so that each copy can learn
_LEANING_GAIN, _MOST_LEANING = 5, 0.8  # copies must differ visibly, and keep every bin positive


def with_flat_grids(mixture: Mixture, space: Space) -> Mixture:
    """Of many channels, each starts with one choice of variables, and with a grid for each factor and its images."""
    if not space.invertible.any():
        return mixture
    count, _, dimensions = space.rows.shape
    entries = Counter(name for name, _ in space.keys)
    if len(entries) <= _FEW_CHANNELS or not space.invertible.all():
        grid_of = np.arange(count * dimensions).reshape(count, dimensions)
        return Mixture(mixture.channels, mixture.alphas, grids.flat(grid_of.size), grid_of, np.ones(count, dtype=bool))
    alphas, grid_of = mixture.alphas * [entries[name] for name, _ in space.keys], space.rows.min(axis=1)
    shared = replace(mixture, alphas=alphas, grids=grids.flat(grid_of.max() + 1), grid_of=grid_of)
    return shared.only(np.flatnonzero([number == 0 for _, number in space.keys]))


def promoted(mixture: Mixture, kept: Array, points: int, space: Space, places: Mapping[tuple[str, int], int]) -> Heirs:
    """A twin is the channel of the same name with other variables. The factors that it has too keep their grids."""
    is_busy = mixture.alphas[kept] > max(_OWN_ALPHA, _OWN_POINTS / points)
    heirs: Heirs = {}
    for component in kept[is_busy & ~mixture.has_own_grids[kept]].tolist():
        channel, own = int(mixture.channels[component]), mixture.grids[mixture.grid_of[component]]
        (name, number), heirs[component] = space.keys[channel], [(channel, own)]
        if (twin := places.get((name, number + 1))) is not None:
            is_common = space.rows[channel, 0] == space.rows[twin, 0]
            heirs[component].append((twin, np.where(is_common[:, None], own, grids.WIDTHS)))
    return heirs


def split(mixture: Mixture, kept: Array, lesson: Lesson, loads: Array, least_alpha: float) -> Heirs:
    """`loads` are the points' terms of ⟨w^power⟩. Each component is judged by its first image."""
    is_large = mixture.alphas[kept] > least_alpha * max(1, _SPLIT_POINTS / lesson.points)
    if not len(large := kept[is_large & mixture.has_own_grids[kept]]):
        return {}
    channels, size = mixture.channels[large], len(loads)
    rows, bins, shares = lesson.space.rows[channels], [], []
    for factors in lesson.factors():
        bins.append(factors.bins[rows[:, 0]])
        if rows.shape[1] > 1:
            images = factors.values[rows].prod(axis=2)
            shares.append(images[:, 0] / (images.sum(axis=1) + 1e-300))
    own_loads = loads * lesson.ratios[large] * (np.nan_to_num(np.hstack(shares)[:, :size]) if shares else 1)
    heirs: Heirs = {}
    for component, channel, *seen in zip(
        large.tolist(), channels, np.concatenate(bins, axis=-1)[..., :size], own_loads
    ):
        own = mixture.grids[mixture.grid_of[component]]
        leaning = _leaning(own, lesson.space.invertible[channel], *seen)
        heirs[component] = [(channel, own * (1 + sign * leaning)) for sign in (1, -1)]
    return heirs


def _leaning(grid: Array, invertible: Array, bins: Array, loads: Array) -> Array:
    """[dimension, bin]: ±this is how two copies of a component's grids should differ from it.

    A product of grids cannot follow correlations, but a sum of products can. The copies lean in opposite
    directions along the strongest correlation, and later iterations take them further.
    """
    rank = (2 * np.cumsum(grid, axis=-1) - grid - 1) * invertible[:, None]  # uniform on (-1, 1) under the grid
    values = np.take_along_axis(rank, bins, axis=1)
    share = loads / (loads.sum() + 1e-300)
    values -= np.einsum("dp,p->d", values, share)[:, None]
    covariance = np.einsum("dp,ep->de", values * share, values)
    np.fill_diagonal(covariance, 0)
    strengths, directions = np.linalg.eigh(covariance)
    slopes = _LEANING_GAIN * np.sqrt(max(strengths[-1], 0)) * directions[:, -1]
    return np.clip(slopes, -_MOST_LEANING, _MOST_LEANING)[:, None] * rank


def grown(mixture: Mixture, kept: Array, heirs: Heirs) -> Mixture:
    """The `kept` components, some of which give way to their heirs."""
    if not heirs:
        return mixture.only(kept)
    added = [(channel, mixture.alphas[k] / len(some), own) for k, some in heirs.items() for channel, own in some]
    channels, alphas, own = map(np.array, zip(*added))
    grid_of = np.arange(own.size // grids.BINS).reshape(own.shape[:2])
    both = mixture.joined(
        Mixture(channels, alphas, own.reshape(-1, grids.BINS), grid_of, np.ones(len(own), dtype=bool))
    )
    staying = [component for component in kept.tolist() if component not in heirs]
    return both.only(np.array([*staying, *range(len(mixture.alphas), len(both.alphas))]))
