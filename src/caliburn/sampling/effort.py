"""Decides how long to tune each integrand of a sum, and shares the final run among them."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from caliburn.arrays import Array
from caliburn.sampling.execution import Executor, Progress
from caliburn.sampling.goal import Goal
from caliburn.sampling.optimizer import Optimizer
from caliburn.sampling.sampler import SEARCH_POINTS, Sampler, sampler_of
from caliburn.sampling.unweighting import WANTED_EFFICIENCY

_LEAST_ITERATIONS = 5  # two rough ones, and three to settle the grids
_LEAST_OF_EASY, _EASY_EFFICIENCY = 3, 0.3  # for events
# For events of a long sum, the terms start smaller, and the least iterations are only for those that matter.
_LONG_SUM, _FIRST_POINTS_OF_TERM, _LEAST_OF_TERM, _MATTERING_SHARE, _SLIGHT_SHARE = 8, 1000, 2, 0.05, 0.01
_FIRST_POINTS, _MOST_SECOND_POINTS = 2000, 8000  # the first iteration may need more, to see each channel
_LEAST_HEIRS, _HEIR_POINTS = 3, 1000
_OTHER_CHANNELS = 0.1  # the share of its channels in which an heir may differ from its donor
_FITS = 0.6  # of the donor's share of effective points
_GROWTH = 1.3  # from one iteration to the next: finer updates need more points
_STARVED_POINTS, _STARVED_GROWTH = 200, 2.5  # with fewer nonzero weights, as under tight cuts, little is learnt
_PLANNED_ITERATIONS = 9  # a fixed budget is cut into at least this many first iterations
_SMALLEST_ITERATION = 50  # points; fewer teach nothing
_OVERRUN, _FIXED_OVERRUN = 1.15, 1.1  # an iteration that exceeds the budget by less is still worth making
_LATE = 0.6  # of the budget; after it too few iterations follow to finish a split
_EXPLORING_SHARE = 0.2  # of a fixed number of points; tuning takes at most half, so the final run keeps some
_SCHEDULED_SHARE = 0.9  # of a fixed number of points that a schedule may use up
# Tuning gains less and less, so beyond a share of the run it grows only as its square root.
_TUNING_SHARE, _TUNING_PER_ROOT, _MOST_TUNING_POINTS = 0.35, 250, 4_000_000
_TUNING_PER_ROOT_OF_SHORT_TAIL = 90  # a good efficiency rises only slowly
_QUASI_RANDOM_GAIN = 6  # about so many random points does one point of the final run replace
# The main term gets more while it unweights badly. It is judged more strictly than the final run will be.
_FURTHER_EFFORT, _MAIN_SHARE, _JUDGED_OVERWEIGHT = 9.0, 0.5, 1.3e-3


def tuned_sampler(
    optimizers: Sequence[Optimizer],
    goal: Goal,
    seed: int,
    executor: Executor,
    progress: Progress,
    families: Sequence[object] = (),
) -> Sampler:
    """Integrands of one family have nearly the same shape. Of a large family, only the first is tuned."""
    shares = _tune(optimizers, goal, executor, progress, _heirs(optimizers, families) if not goal.points else {})
    integrands = [(optimizer.space, optimizer.mixture) for optimizer in optimizers]
    return sampler_of(integrands, shares, optimizers[0].strategy, seed)


def _heirs(optimizers: Sequence[Optimizer], families: Sequence[object]) -> dict[int, list[int]]:
    """By their donors. Near a threshold, some may have a few channels that others lack."""
    keys = [set(optimizer.space.keys) for optimizer in optimizers[: len(families)]]
    heirs: dict[int, list[int]] = {}
    donors: dict[object, list[int]] = {}
    for index, (family, own) in enumerate(zip(families, keys)):
        alike = (one for one in donors.setdefault(family, []) if len(own ^ keys[one]) <= _OTHER_CHANNELS * len(own))
        if (donor := next(alike, None)) is None:
            donors[family].append(index)
        else:
            heirs.setdefault(donor, []).append(index)
    return {donor: own for donor, own in heirs.items() if len(own) >= _LEAST_HEIRS}


def _tune(
    optimizers: Sequence[Optimizer], goal: Goal, executor: Executor, progress: Progress, heirs: dict[int, list[int]]
) -> Array:
    """Returns each integrand's share of the final run."""

    def tune_up_to(iterations: float, family: list[int]) -> None:
        optimizer = optimizers[family[0]]
        while optimizer.experience < iterations and (step := _next_step(optimizers, family, goal)):
            optimizer.iterate(step[0], executor, more_follow=step[1] < _LATE, spare=_spare_points(optimizers, goal))
            progress("Tuning", (family[0] + min(step[1], 1)) / len(optimizers))

    strategy = optimizers[0].strategy
    if strategy.update != "none" and strategy.schedule is not None:
        _follow_schedule(optimizers, strategy.schedule, goal, executor)
    elif strategy.update != "none":
        first_round = 1 if _is_long_sum(optimizers, goal) else _LEAST_ITERATIONS
        for limit in (first_round, math.inf):  # the first round finds out which integrands matter
            for index in sorted(set(range(len(optimizers))).difference(*heirs.values())):
                tune_up_to(limit, [index, *heirs.get(index, ())])
                for heir in heirs.get(index, ()):
                    is_alike = _inherit(optimizers[heir], optimizers[index], len(heirs[index]), executor)
                    if not is_alike and limit == math.inf:
                        tune_up_to(limit, [heir])
    for optimizer in optimizers:
        optimizer.finish()
    return _shares(optimizers, goal)


def _inherit(heir: Optimizer, donor: Optimizer, heirs: int, executor: Executor) -> bool:
    """Tries the donor's mixture, which also tells the heir's share. Returns whether it fits."""
    heir.adopt(donor)
    heir.iterate(max(_HEIR_POINTS, donor.sizes[-1] // heirs), executor, more_follow=False, learns=False)
    return heir.effective_points / heir.tail.points >= _FITS * donor.effective_points / donor.tail.points


def _follow_schedule(optimizers: Sequence[Optimizer], schedule: Sequence[int], goal: Goal, executor: Executor) -> None:
    """With a fixed number of points, updates that would leave less than a tenth of them are left out."""
    totals = [total for total in schedule if total * len(optimizers) <= _SCHEDULED_SHARE * (goal.points or math.inf)]
    for optimizer in optimizers:
        for index, (before, total) in enumerate(pairwise([0, *totals])):
            optimizer.iterate(total - before, executor, more_follow=index < len(totals) - 2)


def _next_step(optimizers: Sequence[Optimizer], family: list[int], goal: Goal) -> tuple[int, float] | None:
    """The size of the next iteration of a family's first, and the share of its budget then spent; None to stop."""
    optimizer = optimizers[family[0]]
    estimate = optimizer.estimate
    spent, done = sum(optimizer.sizes), len(estimate.iterations)
    is_starved = done > 0 and estimate.iterations[-1].tally.nonzero < _STARVED_POINTS
    growth = _STARVED_GROWTH if is_starved else _GROWTH
    first = _FIRST_POINTS_OF_TERM if _is_long_sum(optimizers, goal) else _FIRST_POINTS
    size = int(optimizer.sizes[-1] * growth) if done else max(first, optimizer.exploration.points_for_all)
    size = min(size, _MOST_SECOND_POINTS) if done == 1 and not is_starved else size
    share = _shares(optimizers, goal)[family].sum()
    if goal.points:
        budget = _worthwhile(goal.points) * (share + 1 / len(optimizers)) / 2
        size = size if done else min(size, int(budget / _PLANNED_ITERATIONS))
        total = sum(sum(other.sizes) for other in optimizers)
        fits = (
            size >= _SMALLEST_ITERATION and spent + size <= budget * _FIXED_OVERRUN and total + size <= goal.points / 2
        )
        return (size, (spent + size) / budget) if fits else None

    if optimizer.experience < _least_iterations(optimizers, optimizer, share, goal) or (
        is_starved and spent < SEARCH_POINTS
    ):
        return size, 0.0
    gain = _QUASI_RANDOM_GAIN if optimizer.strategy.is_quasi_random and not goal.events else 1
    per_root = _TUNING_PER_ROOT_OF_SHORT_TAIL if goal.events and not optimizer.has_long_tail else _TUNING_PER_ROOT
    budget = _worthwhile(share * _points_needed(optimizers, goal) / gain, per_root)
    if goal.events and share > _MAIN_SHARE and optimizer.efficiency(_JUDGED_OVERWEIGHT) < WANTED_EFFICIENCY:
        budget *= _FURTHER_EFFORT
    return (size, (spent + size) / budget) if spent + size <= budget * _OVERRUN else None


def _least_iterations(optimizers: Sequence[Optimizer], optimizer: Optimizer, share: float, goal: Goal) -> int:
    if _is_long_sum(optimizers, goal) and share < _MATTERING_SHARE:
        return _LEAST_OF_TERM if share > _SLIGHT_SHARE else 1
    is_easy = goal.events and optimizer.sizes and optimizer.efficiency(_JUDGED_OVERWEIGHT) > _EASY_EFFICIENCY
    return _LEAST_OF_EASY if is_easy else _LEAST_ITERATIONS


def _is_long_sum(optimizers: Sequence[Optimizer], goal: Goal) -> bool:
    return bool(goal.events) and len(optimizers) > _LONG_SUM


def _spare_points(optimizers: Sequence[Optimizer], goal: Goal) -> float:
    """What an iteration may spend on exploration: with a fixed number of points, a part of what tuning leaves."""
    if not goal.points:
        return math.inf
    explored = sum(optimizer.estimate.tuning_points - sum(optimizer.sizes) for optimizer in optimizers)
    return max(_EXPLORING_SHARE * goal.points - explored, 0) / (len(optimizers) + 1)


def _worthwhile(points: float, per_root: float = _TUNING_PER_ROOT) -> float:
    """How many points to spend on tuning for a run of this size."""
    return min(_TUNING_SHARE * points, per_root * math.sqrt(points), _MOST_TUNING_POINTS)


def _scales(optimizers: Sequence[Optimizer], goal: Goal) -> Array:
    """An integrand should get points in proportion to its maximum weight, or to the spread of its weights."""
    if goal.events:
        return np.array([optimizer.max_weight for optimizer in optimizers])
    tallies = [optimizer.estimate.iterations[-1].tally for optimizer in optimizers]
    return np.array([math.sqrt(tally.variance + (1e-3 * tally.mean) ** 2) for tally in tallies])


def _shares(optimizers: Sequence[Optimizer], goal: Goal) -> Array:
    scales = np.zeros(len(optimizers))
    if len(optimizers) > 1 and all(optimizer.estimate.iterations for optimizer in optimizers):
        scales = _scales(optimizers, goal)
    scales = scales + (1e-3 * scales.mean() or 1.0)  # no integrand is ever left out
    return scales / scales.sum()


def _points_needed(optimizers: Sequence[Optimizer], goal: Goal) -> float:
    if not all(optimizer.estimate.iterations for optimizer in optimizers):
        return 0.0
    integral = sum(optimizer.tail.total / optimizer.tail.points for optimizer in optimizers)
    ratio = _scales(optimizers, goal).sum() / integral if integral else 0.0
    return goal.events * ratio if goal.events else (ratio / (goal.precision or 1)) ** 2
