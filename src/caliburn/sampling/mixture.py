"""The density that points are drawn from, and one batch of points drawn from it."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from caliburn.arrays import Array, Bytes2, Floats, Floats2, Ints, Ints2
from caliburn.errors import InputError
from caliburn.jit import kernel
from caliburn.jit.lanes import BLOCK, WIDTH, load, lookup, padded, spread, store
from caliburn.sampling import grids
from caliburn.sampling.grids import BINS, BYPASS
from caliburn.sampling.tally import Tally

_DENSITIES_PER_BATCH = 2_000_000  # 16 MB
_SMALLEST_BATCH = 1024  # below it, Python's share of the time shows


class Evaluated(NamedTuple):
    """The points of a batch at which the integrand may differ from zero. Tables are padded to whole blocks."""

    columns: Array  # their places among the points drawn
    values: Array
    densities: Array  # [channel, point]
    bins: Array  # [row, point]
    points: Array
    parts: Array | None = None  # [part, point]: shares of the values, whose integrals are wanted too


class Space(Protocol):
    """An integrand with its channels."""

    @property
    def keys(self) -> list[tuple[str, int]]:
        """A name and a number. Entries with one name are one channel, with different variables for the grids."""

    @property
    def bin_rows(self) -> Array:
        """[channel, i]: the row of `bins` that belongs to the channel's i-th random number, or -1."""

    @property
    def dimension(self) -> int:
        """How many random numbers a point needs."""

    def evaluate(self, uniform: Array, counts: Array, rng: np.random.Generator) -> Evaluated:
        """Takes counts[i] points from channel i, one channel after another."""

    def evaluate_again(self, uniform: Array, counts: Array) -> Evaluated | None:
        """Like `evaluate`, for all points and with other rounding errors; None if that cannot be done."""

    def subset(self, channels: Sequence[int]) -> "Space": ...

    def is_covered_by(self, channels: Sequence[int], rng: np.random.Generator) -> bool:
        """Whether these channels reach every point that the others do."""


def channel_names(space: Space) -> list[str]:
    return list(dict.fromkeys(name for name, _ in space.keys))


@dataclass(frozen=True)
class Mixture:
    """g = Σ α g_channel × its grids. A channel can be in it several times, with different grids."""

    channels: Array  # of each component, ascending
    alphas: Array
    grids: Array  # [component, dimension, bin]: probabilities. Without grids there are no dimensions.

    def by_channel(self, values: Array) -> Array:
        return np.bincount(self.channels, values)

    def batch_size(self, largest: int) -> int:
        return min(largest, max(_SMALLEST_BATCH, _DENSITIES_PER_BATCH // len(self.alphas)))

    @cached_property
    def heights(self) -> Array:
        return self.grids / grids.WIDTHS

    @cached_property
    def inverse(self) -> tuple[Array, Array]:
        """For `grids.warp`."""
        return np.cumsum(self.grids, axis=-1) - self.grids, 1 / self.heights

    def bin_rows(self, space: Space) -> Array:
        return np.ascontiguousarray(space.bin_rows[self.channels, : self.grids.shape[1]])


class Batch(NamedTuple):
    tally: Tally
    weights: Array  # of the evaluated points; 0 where the weight is not finite
    evaluated: Evaluated
    counts: Array  # of the points drawn from each component
    ratios: Array  # [component, point]: its density over g, if asked for
    uniform: Array  # [dimension, point drawn]: what the channels were given
    mixture: Mixture  # with the weights that were in effect


def seed_or_new(seed: int | None) -> int:
    if seed is None:
        return int.from_bytes(os.urandom(6))  # small enough for any reader of JSON
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or not 0 <= seed < 2**63:
        raise InputError(f"The seed must be a whole number from 0 to 2⁶³ - 1; got {seed!r}.")
    return int(seed)


def stream(seed: int, *key: int) -> np.random.Generator:
    """Each batch has its own random numbers, so it does not matter where or when it runs."""
    return np.random.Generator(np.random.PCG64DXSM(np.random.SeedSequence(seed, spawn_key=key)))


def draw(
    space: Space,
    mixture: Mixture,
    points: int,
    rng: np.random.Generator,
    *,
    deterministic: bool = False,
    with_ratios: bool = False,
) -> Batch:
    """With `deterministic`, each component gets its share of the points and not a random number of them."""
    components = len(mixture.alphas)
    deterministic = deterministic and points >= 4 * components
    if deterministic:  # two points each keep all of space covered, and give each a variance
        counts = 2 + np.diff(np.rint(np.cumsum(mixture.alphas) * (points - 2 * components)), prepend=0).astype(int)
        mixture = replace(mixture, alphas=counts / points)
    else:
        counts = rng.multinomial(points, mixture.alphas)
    uniform = rng.random((space.dimension, padded(points + BLOCK)))
    batch = batch_from(space, mixture, counts, rng.binomial(counts, 1 - BYPASS), uniform, rng, with_ratios)
    if deterministic:
        return batch._replace(tally=batch.tally.stratified(batch.weights, owners(counts, batch.evaluated), counts))
    return batch


def batch_from(
    space: Space,
    mixture: Mixture,
    counts: Array,
    warped: Array,
    uniform: Array,
    rng: np.random.Generator,
    with_ratios: bool = False,
) -> Batch:
    """Component k takes the next counts[k] columns of `uniform`, and the first warped[k] of them follow its grids."""
    grids.warp(*mixture.inverse, grids.EDGES, counts, warped, uniform)
    evaluated = space.evaluate(uniform, mixture.by_channel(counts).astype(np.int64), rng)

    weights, ratios = weights_of(space, mixture, evaluated, with_ratios)
    bad = ~np.isfinite(weights)
    if bad.any():
        weights[bad], ratios[:, bad] = 0, 1
    tally = Tally.of(weights, int(counts.sum()), int(bad.sum()))
    if evaluated.parts is not None and not with_ratios:
        tally = tally.with_parts(weights, evaluated.parts[:, : len(weights)])
    return Batch(tally, weights, evaluated, counts, ratios, uniform, mixture)


def weights_of(space: Space, mixture: Mixture, evaluated: Evaluated, with_ratios: bool = False) -> tuple[Array, Array]:
    """f/g, which is NaN where g is infinite; and each component's density over g, if asked for."""
    size, columns = len(evaluated.values), evaluated.densities.shape[1]
    total, each = np.zeros((1, columns)), np.empty((len(mixture.alphas) if with_ratios else 0, columns))
    tables = mixture.channels, mixture.alphas, mixture.bin_rows(space), mixture.heights.ravel()
    _mixture_density(*tables, evaluated.densities, evaluated.bins, total, each)
    with np.errstate(all="ignore"):
        inverse = 1 / total[0, :size]
        inverse[inverse == 0] = np.nan
        return evaluated.values * inverse, each[:, :size] * inverse


def owners(counts: Array, evaluated: Evaluated) -> Array:
    """The component that each evaluated point came from."""
    return np.searchsorted(np.cumsum(counts), evaluated.columns, side="right")


@kernel
def _mixture_density(
    channels: Ints,
    alphas: Floats,
    rows: Ints2,
    heights: Floats,
    densities: Floats2,
    bins: Bytes2,
    total: Floats2,
    each: Floats2,
) -> None:
    dimensions, points = rows.shape[1], total.shape[1]
    for start in range(0, points, 16 * BLOCK):  # a stretch of points whose bins stay in the cache
        for component in range(len(channels)):
            for point in range(start, min(start + 16 * BLOCK, points), WIDTH):
                height = spread(1.0 - BYPASS)
                for dimension in range(dimensions):
                    if rows[component, dimension] >= 0:
                        grid = (component * dimensions + dimension) * BINS
                        height *= lookup(heights, grid, bins, rows[component, dimension], point)
                density = load(densities, channels[component], point) * (height + BYPASS)
                store(total, 0, point, load(total, 0, point) + alphas[component] * density)
                if len(each):
                    store(each, component, point, density)
