"""Multichannel integration of a user's function."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from caliburn.arrays import Array
from caliburn.errors import InputError
from caliburn.jit.lanes import padded
from caliburn.sampling import checks, grids
from caliburn.sampling.channels import Box, Channel
from caliburn.sampling.density import Factors
from caliburn.sampling.effort import tuned_sampler
from caliburn.sampling.execution import Threads, no_progress
from caliburn.sampling.goal import Goal
from caliburn.sampling.mixture import Evaluated, Mixture, draw, seed_or_new, stream
from caliburn.sampling.optimizer import FINAL, START, Optimizer
from caliburn.sampling.result import Result
from caliburn.sampling.sampler import run_final
from caliburn.sampling.strategy import Strategy
from caliburn.sampling.virtual import Sample, normalized_weights

Integrand = Callable[[Array], Any]

_MOST_POINTS = 100_000_000  # an integral of zero never reaches a relative precision


def integrate(
    integrand: Integrand,
    channels: Sequence[Channel],
    *,
    precision: float | None = None,
    points: int | None = None,
    strategy: Strategy | None = None,
    domain: Box | None = None,
    seed: int | None = None,
    threads: int = 1,
) -> Result:
    """Integrates over `domain`, or else over all that the channels reach, to a relative `precision`
    (1e-3 by default) or with a total number of `points`. The integrand maps (n, dimensions) to (n,)."""
    goal, strategy, seed = Goal.of_integral(precision, points), strategy or Strategy(), seed_or_new(seed)
    space, notes = _checked_space(integrand, channels, domain, seed)
    optimizer, executor = Optimizer(space, strategy, seed), Threads(threads)
    sampler = tuned_sampler([optimizer], goal, seed, executor, no_progress)
    run_final(sampler, [optimizer.estimate], goal, executor, no_progress, _MOST_POINTS, may_enlarge_batches=False)

    result = optimizer.estimate.result()
    if goal.precision and result.error > goal.precision * abs(result.value):
        notes.append(f"The precision {goal.precision:g} was not reached in {result.points:,} points.")
    result = replace(result, warnings=notes + result.warnings)
    for note in result.warnings:
        warnings.warn(note, RuntimeWarning, stacklevel=2)
    return result


def sample(
    integrand: Integrand,
    channels: Sequence[Channel],
    points: int,
    *,
    alphas: ArrayLike | None = None,
    seed: int | None = None,
) -> Sample:
    """Draws and stores points, from which W(α) follows for any α. By default the weights are equal."""
    seed, count = seed_or_new(seed), len(channels)
    space, _ = _checked_space(integrand, channels, None, seed)
    weights = normalized_weights(np.ones(count) if alphas is None else alphas, count)
    mixture = Mixture.without_grids(weights)
    batch = draw(space, mixture, points, stream(seed, FINAL), with_ratios=True)
    return Sample(weights, points, batch.weights, batch.ratios)


def _checked_space(
    integrand: Integrand, channels: Sequence[Channel], domain: Box | None, seed: int
) -> tuple["FunctionSpace", list[str]]:
    rng = stream(seed, START)
    dimensions = {checks.points_of(channel, rng, 2).shape[1] for channel in (*channels, *filter(None, [domain]))}
    if len(dimensions) != 1 or not channels:
        raise InputError(f"Give at least one channel, all with the same dimensions; got {sorted(dimensions)}.")
    for channel in channels:
        if type(channel).__module__ != Box.__module__:
            checks.check_normalization(channel, rng)
    notes = []
    if missed := checks.uncovered_point(integrand, channels, domain, rng):
        notes.append(f"No channel reaches {missed}, where the integrand is not zero. Add one that covers the gap.")
        if domain:
            raise InputError(notes[0])
    names = [f"{number}: {channel}" for number, channel in enumerate(channels, 1)]
    return FunctionSpace(integrand, list(channels), names, domain), notes


class FunctionSpace:
    def __init__(self, integrand: Integrand, channels: list[Any], names: list[str], domain: Box | None) -> None:
        self.integrand, self.channels, self.names, self.domain = integrand, channels, names, domain
        self.keys = [(name, 0) for name in names]
        self._gridded = [channel.dimensions if hasattr(channel, "to_unit") else 0 for channel in channels]
        self.dimension = max(self._gridded)
        positions = max(self.dimension, 1)  # a channel's first factor is its whole density
        self.rows = np.arange(len(channels) * positions).reshape(len(channels), 1, positions)
        self.invertible = np.arange(positions) < np.array(self._gridded)[:, None]

    def evaluate(self, uniform: Array, counts: Array, rng: np.random.Generator) -> Evaluated:
        ends = np.cumsum(counts)
        x = np.concatenate([self._points(i, uniform[:, ends[i] - n : ends[i]], rng) for i, n in enumerate(counts) if n])
        inside = self.domain.density(x) > 0 if self.domain else slice(None)
        values, table = np.zeros(len(x)), np.empty((x.shape[1], padded(len(x))))
        values[inside] = checks.values_of(self.integrand, np.ascontiguousarray(x[inside]), "The integrand")
        table[:, : len(x)], table[:, len(x) :] = x.T, x[-1:].T
        return Evaluated(np.arange(len(x)), values, table)

    def weigh(self, points: Array) -> Factors:
        values, unit, x = (
            np.ones((self.rows.size, points.shape[1])),
            np.zeros((self.rows.size, points.shape[1])),
            points.T,
        )
        for (first, *_), channel, gridded in zip(self.rows[:, 0].tolist(), self.channels, self._gridded):
            values[first] = checks.density_of(channel, x)
            if gridded:
                unit[first : first + gridded] = channel.to_unit(x).T
        return Factors(values, grids.bins_of(unit))

    def _points(self, index: int, uniform: Array, rng: np.random.Generator) -> Array:
        channel, gridded = self.channels[index], self._gridded[index]
        return channel.from_unit(uniform[:gridded].T) if gridded else checks.points_of(channel, rng, uniform.shape[1])

    def evaluate_again(self, uniform: Array, counts: Array) -> None:
        """A user's function may be steep or discontinuous on purpose."""

    def subset(self, channels: Sequence[int]) -> "FunctionSpace":
        kept, names = [self.channels[i] for i in channels], [self.names[i] for i in channels]
        return FunctionSpace(self.integrand, kept, names, self.domain)

    def is_covered_by(self, channels: Sequence[int], rng: np.random.Generator) -> bool:
        for dropped in set(range(len(self.channels))) - set(channels):
            x = checks.points_of(self.channels[dropped], rng, 10 * checks.PROBES)
            if not np.all(sum(checks.density_of(self.channels[kept], x) for kept in channels)):
                return False
        return True
