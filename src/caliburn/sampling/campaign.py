"""Integrates a sum of integrands: decides how long to tune each, and shares the final run among them."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from caliburn.arrays import Array
from caliburn.errors import InputError
from caliburn.sampling.execution import Executor, Progress
from caliburn.sampling.mixture import Batch, Mixture, Space, draw, stream
from caliburn.sampling.optimizer import FINAL, Optimizer, even_split
from caliburn.sampling.result import Ledger, estimate
from caliburn.sampling.strategy import Strategy
from caliburn.sampling.tally import Tally

SEARCH_POINTS = 400_000  # an integrand that is zero at this many points is taken to be zero
_LEAST_ITERATIONS = 5
_GROWTH = 1.3
_MOST_TUNING_POINTS = 4_000_000


@dataclass(frozen=True)
class Goal:
    """One of: a relative error, a total number of points, or a number of unweighted events."""

    precision: float | None = None
    points: int | None = None
    events: int | None = None

    @staticmethod
    def of_integral(precision: float | None, points: int | None) -> "Goal":
        if precision is not None and points is not None:
            raise InputError("Give either a precision or a number of points, not both.")
        if precision is not None and not 1e-7 <= precision < 1:
            raise InputError(f"The precision is a relative error from 1e-7 to below 1, such as 1e-3; got {precision}.")
        if points is not None and not (100 <= points < 1e18 and points == int(points)):
            raise InputError(f"The number of points must be a whole number of at least 100; got {points}.")
        return Goal(precision or 1e-3) if points is None else Goal(points=int(points))


class Plan(NamedTuple):
    """The final run: each point belongs to one of the parts."""

    parts: list[tuple[Space, Mixture]]
    shares: Array
    batch: int
    deterministic: bool
    seed: int

    def draw(self, index: int, points: int) -> tuple[dict[int, Batch], np.random.Generator]:
        rng = stream(self.seed, FINAL, index)
        counts = rng.multinomial(points, self.shares)
        batches = {
            part: draw(space, mixture, int(size), rng, deterministic=self.deterministic)
            for part, ((space, mixture), size) in enumerate(zip(self.parts, counts))
            if size
        }
        return batches, rng


def plan_of(parts: list[tuple[Space, Mixture]], shares: Array, strategy: Strategy, seed: int) -> Plan:
    """A batch grows with the number of parts, so that each part still gets a useful number of points."""
    sizes = [mixture.batch_size(strategy.batch) / share for (_, mixture), share in zip(parts, shares) if share]
    return Plan(parts, shares, int(min(*sizes, 16 * strategy.batch)), strategy.choice == "deterministic", seed)


def tuned_plan(optimizers: Sequence[Optimizer], goal: Goal, seed: int, executor: Executor, progress: Progress) -> Plan:
    shares = _tune(optimizers, goal, executor, progress)
    parts = [(optimizer.space, optimizer.mixture) for optimizer in optimizers]
    return plan_of(parts, shares, optimizers[0].strategy, seed)


def _tune(optimizers: Sequence[Optimizer], goal: Goal, executor: Executor, progress: Progress) -> Array:
    """Returns each part's share of the final run."""
    strategy = optimizers[0].strategy
    if strategy.update != "none" and strategy.schedule is not None:
        _follow_schedule(optimizers, strategy.schedule, goal, executor)
    elif strategy.update != "none":
        for limit in (_LEAST_ITERATIONS, math.inf):  # the first round finds out which parts matter
            for part, optimizer in enumerate(optimizers):
                while optimizer.experience < limit and (step := _next_step(optimizers, part, goal)):
                    optimizer.iterate(step[0], executor, more_follow=step[1] < 0.6)
                    progress("Tuning", (part + min(step[1], 1)) / len(optimizers))
    for optimizer in optimizers:
        optimizer.finish()
    return _shares(optimizers, goal)


def _follow_schedule(optimizers: Sequence[Optimizer], schedule: Sequence[int], goal: Goal, executor: Executor) -> None:
    """With a fixed number of points, updates that would leave less than a tenth of them are left out."""
    totals = [total for total in schedule if total * len(optimizers) <= 0.9 * (goal.points or math.inf)]
    for optimizer in optimizers:
        for index, (before, total) in enumerate(pairwise([0, *totals])):
            optimizer.iterate(total - before, executor, more_follow=index < len(totals) - 2)


def _next_step(optimizers: Sequence[Optimizer], part: int, goal: Goal) -> tuple[int, float] | None:
    """The size of a part's next iteration and the share of its budget that is then spent; None to stop."""
    optimizer = optimizers[part]
    ledger, channels = optimizer.ledger, len(optimizer.ledger.names)
    spent, stages = ledger.tuning_points, len(ledger.stages)
    is_starved = stages > 0 and ledger.stages[-1].tally.nonzero < 200  # as with very tight cuts
    growth = 2.5 if is_starved else _GROWTH
    size = int(ledger.stages[-1].tally.points * growth) if stages else max(2000, 60 * channels)
    share = _shares(optimizers, goal)[part]
    if goal.points:
        budget = min(0.4 * goal.points, _worthwhile(goal.points)) * (share + 1 / len(optimizers)) / 2
        size = size if stages else min(size, int(budget / 9))
        total = sum(other.ledger.tuning_points for other in optimizers)
        fits = size >= 50 and spent + size <= budget * 1.1 and total + size <= goal.points / 2
        return (size, (spent + size) / budget) if fits else None

    if optimizer.experience < _LEAST_ITERATIONS or (is_starved and spent < SEARCH_POINTS):
        return size, 0.0
    budget = _worthwhile(share * _points_needed(optimizers, goal))
    return (size, (spent + size) / budget) if spent + size <= budget * 1.15 else None


def _worthwhile(points: float) -> float:
    """How many points to spend on tuning for a run of this size."""
    return min(0.35 * points, 250 * math.sqrt(points), _MOST_TUNING_POINTS)


def _scales(optimizers: Sequence[Optimizer], goal: Goal) -> Array:
    """A part should get points in proportion to its maximum weight, or to the spread of its weights."""
    if goal.events:
        return np.array([optimizer.tail.maximum_weight() for optimizer in optimizers])
    tallies = [optimizer.ledger.stages[-1].tally for optimizer in optimizers]
    return np.array([math.sqrt(tally.variance + (1e-3 * tally.mean) ** 2) for tally in tallies])


def _shares(optimizers: Sequence[Optimizer], goal: Goal) -> Array:
    scales = np.zeros(len(optimizers))
    if len(optimizers) > 1 and all(optimizer.ledger.stages for optimizer in optimizers):
        scales = _scales(optimizers, goal)
    scales = scales + (1e-3 * scales.mean() or 1.0)  # no part is ever left out
    return scales / scales.sum()


def _points_needed(optimizers: Sequence[Optimizer], goal: Goal) -> float:
    if not all(optimizer.ledger.stages for optimizer in optimizers):
        return 0.0
    integral = sum(optimizer.tail.total / optimizer.tail.points for optimizer in optimizers)
    ratio = _scales(optimizers, goal).sum() / integral if integral else 0.0
    return goal.events * ratio if goal.events else (ratio / (goal.precision or 1)) ** 2


def run_final(
    plan: Plan, ledgers: Sequence[Ledger], goal: Goal, executor: Executor, progress: Progress, most: float = math.inf
) -> None:
    """Adds the final run to the ledgers. A run for a precision gives up after `most` points."""
    tuning = [ledger.tuning_sums() for ledger in ledgers]
    finals = [Tally() for _ in ledgers]
    remaining = (goal.points or 0) - sum(ledger.tuning_points for ledger in ledgers)
    sizes: Iterator[int] = iter(even_split(remaining, plan.batch)) if goal.points else (plan.batch for _ in count())
    with closing(executor.map(_tallies, plan, enumerate(sizes))) as results:
        for tallies in results:
            for part, tally in tallies.items():
                ledgers[part].final.append(tally)
                finals[part] += tally
            drawn = sum(final.points for final in finals)
            if goal.precision is None:
                progress("Integrating", drawn / remaining)
                continue
            values, errors = zip(*map(estimate, tuning, finals))
            wanted, error = goal.precision * abs(sum(values)), math.hypot(*errors)
            progress("Integrating", min(wanted / error, 1) ** 2 if error else 1)
            enough = sum(final.nonzero for final in finals) >= 1000 or drawn >= SEARCH_POINTS
            if (error <= wanted and enough and drawn >= 4 * plan.batch) or drawn >= most:
                return


def _tallies(plan: Plan, item: tuple[int, int]) -> dict[int, Tally]:
    return {part: batch.tally for part, batch in plan.draw(*item)[0].items()}
