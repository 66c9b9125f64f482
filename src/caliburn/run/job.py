"""A run that is ready to start: checked, and tuned or loaded from a tuning file."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

from caliburn.errors import InputError
from caliburn.integrand.divergences import refuse_divergences
from caliburn.integrand.parts import Part
from caliburn.run.results import CrossSection, cross_section_of
from caliburn.sampling import campaign
from caliburn.sampling.campaign import Goal, Plan
from caliburn.sampling.execution import Executor, Progress
from caliburn.sampling.optimizer import Optimizer
from caliburn.sampling.result import Ledger
from caliburn.sampling.strategy import Strategy


class NothingPasses(InputError):
    """The cross section is zero, for want of energy or because of the cuts."""


@dataclass
class Job:
    parts: list[Part]
    open_parts: list[Part]  # one for each part of the plan, and for each ledger
    plan: Plan
    ledgers: list[Ledger]
    least_max_weight: float = 0.0  # the maximum weight for unweighting is known to be at least this
    knows_max_weight: bool = False

    def integrate(self, goal: Goal, executor: Executor, progress: Progress) -> CrossSection:
        campaign.run_final(self.plan, self.ledgers, goal, executor, progress)
        return self.reported(self.cross_section())

    def cross_section(self) -> CrossSection:
        results = {part.name: ledger.result() for part, ledger in zip(self.open_parts, self.ledgers)}
        return cross_section_of(self.parts, results, self.plan.seed)

    def reported(self, result: CrossSection) -> CrossSection:
        """Logs the warnings of a final result."""
        if not result.value:
            raise nothing_passes(self.open_parts, result.points)
        for warning in result.warnings:
            logging.getLogger("caliburn").warning(warning)
        return result


def checked(parts: Sequence[Part]) -> list[Part]:
    """The parts that can have a cross section, once it is clear that none is infinite."""
    open_parts = [part for part in parts if part.is_open]
    if not open_parts:
        lightest = min(parts, key=lambda part: part.limits.min_mass[part.limits.final_mask])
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
    for part in open_parts:
        refuse_divergences(part)
    return open_parts


def tuned_job(
    parts: list[Part],
    strategy: Strategy,
    goal: Goal,
    seed: int,
    executor: Executor,
    progress: Progress,
    earlier: Job | None = None,
) -> Job:
    """`earlier` is a job for the same process at a nearby energy, whose tuning is the starting point."""
    open_parts = checked(parts)
    with_grids = strategy.grids and strategy.update != "none"
    power = 3 if goal.events else 2
    optimizers = [Optimizer(part.integrand(with_grids), strategy, seed, n, power) for n, part in enumerate(open_parts)]
    if earlier:
        learnt = {part.name: tuned for part, tuned in zip(earlier.open_parts, earlier.plan.parts)}
        for part, optimizer in zip(open_parts, optimizers):
            if part.name in learnt:
                optimizer.start_from(*learnt[part.name])
    plan = campaign.tuned_plan(optimizers, goal, seed, executor, progress)
    ledgers = [optimizer.ledger for optimizer in optimizers]
    points = sum(ledger.tuning_points for ledger in ledgers)
    if points >= campaign.SEARCH_POINTS and not any(
        stage.tally.nonzero for ledger in ledgers for stage in ledger.stages
    ):
        raise nothing_passes(open_parts, points)
    mean_weight = sum(optimizer.tail.total / max(optimizer.tail.points, 1) for optimizer in optimizers)
    return Job(parts, open_parts, plan, ledgers, least_max_weight=0.9 * mean_weight)


def nothing_passes(parts: Sequence[Part], points: int) -> NothingPasses:
    card = parts[0].card
    if not any(len(part.tape.instructions) for part in parts):
        return NothingPasses(
            f"'{parts[0].name}' vanishes for the polarization {list(card.beams.polarization)}. +1 is positive helicity "
            "for particles and antiparticles alike."
        )
    return NothingPasses(
        f"Nothing passes: all of {points:,} points of '{parts[0].name}' at √s = {card.beams.sqrt_s:g} GeV have weight "
        f"zero with the cuts {_cuts(parts[0])}. Loosen them, or raise the energy."
    )


def _cuts(part: Part) -> str:
    return "[" + "; ".join(part.card.spelt_out["cuts"]) + "]"
