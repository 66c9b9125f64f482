"""A run that is ready to start: checked, and tuned or loaded from a tuning file."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

from caliburn.errors import InputError
from caliburn.integrand.divergences import refuse_divergences
from caliburn.integrand.groups import Group
from caliburn.run.results import CrossSection, cross_section_of
from caliburn.sampling.effort import tuned_sampler
from caliburn.sampling.execution import Executor, Progress
from caliburn.sampling.goal import Goal
from caliburn.sampling.optimizer import Optimizer
from caliburn.sampling.result import RunningEstimate
from caliburn.sampling.sampler import SEARCH_POINTS, Sampler, run_final
from caliburn.sampling.strategy import Strategy

_BELOW_MEAN = 0.9  # the maximum weight exceeds the mean, which tuning knows to better than this


class NothingPasses(InputError):
    """The cross section is zero, for want of energy or because of the cuts."""


@dataclass
class TunedRun:
    groups: list[Group]
    open_groups: list[Group]  # one for each integrand of the sampler, and for each estimate
    sampler: Sampler
    estimates: list[RunningEstimate]
    least_max_weight: float = 0.0  # the maximum weight for unweighting is known to be at least this
    knows_max_weight: bool = False

    def integrate(self, goal: Goal, executor: Executor, progress: Progress) -> CrossSection:
        run_final(self.sampler, self.estimates, goal, executor, progress)
        return self.reported(self.cross_section())

    def cross_section(self) -> CrossSection:
        results = {group.name: estimate.result() for group, estimate in zip(self.open_groups, self.estimates)}
        return cross_section_of(self.groups, results, self.sampler.seed)

    def reported(self, result: CrossSection) -> CrossSection:
        """Logs the warnings of a final result."""
        if not result.value:
            raise nothing_passes(self.open_groups, result.points)
        for warning in result.warnings:
            logging.getLogger("caliburn").warning(warning)
        return result


def checked(groups: Sequence[Group]) -> list[Group]:
    """The groups that can have a cross section, once it is clear that none is infinite."""
    open_groups = [group for group in groups if group.is_open]
    if not open_groups:
        lightest = min(groups, key=lambda group: group.limits.min_mass[group.limits.final_mask])
        threshold, needed = sum(lightest.masses[2:]), lightest.limits.min_mass[lightest.limits.final_mask]
        sqrt_s = lightest.card.beams.sqrt_s
        if threshold >= sqrt_s:
            raise NothingPasses(
                f"√s = {sqrt_s:g} GeV is below the threshold of '{lightest.name}', {threshold:g} GeV. Raise sqrt_s."
            )
        raise NothingPasses(
            f"Nothing passes the cuts {_cuts(lightest)}: they need {needed:g} GeV, and √s is {sqrt_s:g} GeV. "
            "Loosen them."
        )
    for group in open_groups:
        refuse_divergences(group)
    return open_groups


def tune_run(
    groups: list[Group],
    strategy: Strategy,
    goal: Goal,
    seed: int,
    executor: Executor,
    progress: Progress,
    earlier: TunedRun | None = None,
) -> TunedRun:
    """`earlier` is a run for the same process at a nearby energy, whose tuning is the starting point."""
    open_groups = checked(groups)
    with_grids = strategy.grids and strategy.update != "none"
    power = 3 if goal.events else 2
    optimizers = [
        Optimizer(group.integrand(with_grids), strategy, seed, n, power) for n, group in enumerate(open_groups)
    ]
    if earlier:
        learnt = {group.name: tuned for group, tuned in zip(earlier.open_groups, earlier.sampler.integrands)}
        for group, optimizer in zip(open_groups, optimizers):
            if group.name in learnt:
                optimizer.start_from(*learnt[group.name])
    sampler = tuned_sampler(optimizers, goal, seed, executor, progress)
    estimates = [optimizer.estimate for optimizer in optimizers]
    points = sum(estimate.tuning_points for estimate in estimates)
    if points >= SEARCH_POINTS and not any(
        iteration.tally.nonzero for estimate in estimates for iteration in estimate.iterations
    ):
        raise nothing_passes(open_groups, points)
    mean_weight = sum(optimizer.tail.total / max(optimizer.tail.points, 1) for optimizer in optimizers)
    return TunedRun(groups, open_groups, sampler, estimates, least_max_weight=_BELOW_MEAN * mean_weight)


def nothing_passes(groups: Sequence[Group], points: int) -> NothingPasses:
    card = groups[0].card
    if not any(len(group.tape.instructions) for group in groups):
        return NothingPasses(
            f"'{groups[0].name}' vanishes for the polarization {list(card.beams.polarization)}. +1 is positive "
            "helicity for particles and antiparticles alike."
        )
    return NothingPasses(
        f"Nothing passes: all of {points:,} points of '{groups[0].name}' at √s = {card.beams.sqrt_s:g} GeV have weight "
        f"zero with the cuts {_cuts(groups[0])}. Loosen them, or raise the energy."
    )


def _cuts(group: Group) -> str:
    return "[" + "; ".join(group.card.spelt_out["cuts"]) + "]"
