"""The final run: batches of points from a sum of integrands whose mixtures no longer change."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from caliburn.arrays import Array
from caliburn.sampling.execution import Executor, Progress
from caliburn.sampling.goal import Goal
from caliburn.sampling.mixture import Batch, Mixture, Space, draw, stream
from caliburn.sampling.optimizer import FINAL, even_split
from caliburn.sampling.result import RunningEstimate, value_and_error
from caliburn.sampling.rounding import SPOILT, batches_represented, rounding_error
from caliburn.sampling.strategy import Strategy
from caliburn.sampling.tally import Tally

SEARCH_POINTS = 400_000  # an integrand that is zero at this many points is taken to be zero
_LEAST_NONZERO, _LEAST_BATCHES = 1000, 4  # before an error is trusted to end the run
_LARGEST_BATCH = 16  # times the strategy's, which bounds the memory
# Where less than this share of ∫|f| is left of the integral, a precision gets no more than so many points.
_CANCELLED_TO, _AFFORDABLE_POINTS = 0.1, 1e8


class Sampler(NamedTuple):
    """The final run: each point belongs to one of the integrands."""

    integrands: list[tuple[Space, Mixture]]
    shares: Array
    batch_size: int
    deterministic: bool
    seed: int

    def draw(self, number: int, points: int) -> tuple[dict[int, Batch], np.random.Generator]:
        rng = stream(self.seed, FINAL, number)
        counts = rng.multinomial(points, self.shares)
        batches = {
            index: draw(space, mixture, int(size), rng, deterministic=self.deterministic)
            for index, ((space, mixture), size) in enumerate(zip(self.integrands, counts))
            if size
        }
        whole, represented = sum(batch.tally.absolute for batch in batches.values()), batches_represented(number)
        for index, batch in batches.items():
            if rounding := rounding_error(self.integrands[index][0], batch, represented, whole):
                batches[index] = batch._replace(tally=replace(batch.tally, rounding=rounding))
        return batches, rng


def sampler_of(integrands: list[tuple[Space, Mixture]], shares: Array, strategy: Strategy, seed: int) -> Sampler:
    """A batch grows with the number of integrands, so that each still gets a useful number of points."""
    sizes = [mixture.batch_size(strategy.batch) / share for (_, mixture), share in zip(integrands, shares) if share]
    return Sampler(
        integrands, shares, int(min(*sizes, _LARGEST_BATCH * strategy.batch)), strategy.choice == "deterministic", seed
    )


def run_final(
    sampler: Sampler,
    estimates: Sequence[RunningEstimate],
    goal: Goal,
    executor: Executor,
    progress: Progress,
    most: float | None = None,
) -> None:
    """Adds the final run to the estimates. A run for a precision gives up after `most` points; without that
    limit, once it is clear that positive and negative weights cancel too far."""
    tuning = [estimate.tuning_sums() for estimate in estimates]
    finals = [Tally() for _ in estimates]
    remaining = (goal.points or 0) - sum(estimate.tuning_points for estimate in estimates)
    sizes: Iterator[int] = (
        iter(even_split(remaining, sampler.batch_size)) if goal.points else (sampler.batch_size for _ in count())
    )
    with closing(executor.map(_tallies, sampler, enumerate(sizes))) as results:
        for tallies in results:
            for index, tally in tallies.items():
                estimates[index].final.append(tally)
                finals[index] += tally
            drawn = sum(final.points for final in finals)
            if sum(final.rounding for final in finals) > SPOILT * sum(final.absolute for final in finals):
                return
            if goal.precision is None:
                progress("Integrating", drawn / remaining)
                continue
            values, errors = zip(*map(value_and_error, tuning, finals))
            wanted, error = goal.precision * abs(sum(values)), math.hypot(*errors)
            progress("Integrating", min(wanted / error, 1) ** 2 if error else 1)
            enough = sum(final.nonzero for final in finals) >= _LEAST_NONZERO or drawn >= SEARCH_POINTS
            is_done = error <= wanted or (most is None and _is_out_of_reach(goal.precision, sum(values), error, finals))
            if (is_done and enough and drawn >= _LEAST_BATCHES * sampler.batch_size) or drawn >= (most or math.inf):
                return


def _is_out_of_reach(precision: float, value: float, error: float, finals: Sequence[Tally]) -> bool:
    """The precision then holds relative to ∫|f|, which an integral of zero reaches too."""
    absolute, largest = sum(final.absolute / (final.points or 1) for final in finals), abs(value) + 2 * error
    needed = sum(final.points for final in finals) * (error / (precision * largest)) ** 2
    return error <= precision * absolute and largest < _CANCELLED_TO * absolute and needed > _AFFORDABLE_POINTS


def _tallies(sampler: Sampler, item: tuple[int, int]) -> dict[int, Tally]:
    return {index: batch.tally for index, batch in sampler.draw(*item)[0].items()}
