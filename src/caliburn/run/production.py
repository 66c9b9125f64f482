"""From a tuned job to an ordered stream of chunks of events.

The first batches are held back until they contain the events asked for, or `HELD_EVENTS`. The maximum weight
is then set from their own weights, so no point is spent on a pilot run, and in a small sample the limit on
overweight holds by construction. Later batches go straight from points to finished chunks.
"""

import logging
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, field
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from caliburn.arrays import Array
from caliburn.errors import InputError
from caliburn.events.record import Recorder
from caliburn.events.table import EventTable
from caliburn.run.job import Job, nothing_passes
from caliburn.run.results import CrossSection
from caliburn.sampling.campaign import SEARCH_POINTS, Plan
from caliburn.sampling.execution import Executor, Progress
from caliburn.sampling.mixture import stream
from caliburn.sampling.optimizer import RECORD
from caliburn.sampling.tally import Tally
from caliburn.sampling.unweighting import CAUTIOUS_OVERWEIGHT_AIM, OVERWEIGHT_AIM, OVERWEIGHT_LIMIT, Tail
from caliburn.selection.filter import packed

HELD_EVENTS = 100_000
_LEAST_POINTS = 60_000  # from which a maximum weight is set
_HOPELESS_EFFICIENCY = 2e-6


class Candidates(NamedTuple):
    """Points of one part. Each is accepted if its merit, w over a uniform number, exceeds the maximum weight."""

    points: Array
    weights: Array
    merits: Array

    def above(self, maximum: float) -> "Candidates":
        kept = np.flatnonzero(self.merits > maximum)
        return Candidates(packed(self.points, kept), self.weights[kept], self.merits[kept])


class Drawn(NamedTuple):
    number: int
    candidates: dict[int, Candidates]
    tallies: dict[int, Tally]
    tail: Tail

    def above(self, maximum: float) -> "Drawn":
        return self._replace(candidates={part: some.above(maximum) for part, some in self.candidates.items()})

    def accepted(self, maximum: float) -> int:
        return sum(int(np.count_nonzero(some.merits > maximum)) for some in self.candidates.values())


class Chunk(NamedTuple):
    events: int
    encoded: Any
    tallies: dict[int, Tally]
    total: float  # of the weights
    excess: float  # above the maximum weight


@dataclass
class Position:
    """How far a run has come. With the card and the seed, this is all that is needed to go on."""

    chunks: int = 0
    events: int = 0
    tallies: dict[int, Tally] = field(default_factory=dict)
    total: float = 0.0
    excess: float = 0.0

    def add(self, tallies: dict[int, Tally], total: float, excess: float) -> None:
        for part, tally in tallies.items():
            self.tallies[part] = self.tallies.get(part, Tally()) + tally
        self.total, self.excess = self.total + total, self.excess + excess


class _Recipe(NamedTuple):
    """What a worker needs."""

    plan: Plan
    weighted: bool
    max_weight: float
    recorders: list[Recorder] | None = None
    encode: Callable[[EventTable], Any] | None = None
    weight_scale: float = 1.0

    @property
    def threshold(self) -> float:
        return 0.0 if self.weighted else self.max_weight


class Production:
    def __init__(
        self, job: Job, events: int, weighted: bool, executor: Executor, local: Executor, progress: Progress
    ) -> None:
        self.job, self.events, self.weighted = job, events, weighted
        self._executor, self._local, self._progress = executor, local, progress
        self._held: list[Drawn] = []
        self.position = Position()
        self.max_weight = self._hold_first_batches()
        for drawn in self._held:
            self.position.add(drawn.tallies, drawn.tail.total, drawn.tail.excess(self.max_weight))
        whole = sum(self.position.tallies.values(), Tally())
        self._nonzero_share = whole.nonzero / whole.points

    def _hold_first_batches(self) -> float:
        recipe = _Recipe(self.job.plan, self.weighted, self.job.least_max_weight)
        wanted, tail, floor, nonzero = min(self.events, HELD_EVENTS), Tail(), recipe.max_weight, 0
        aim = OVERWEIGHT_AIM if wanted == self.events else CAUTIOUS_OVERWEIGHT_AIM
        with closing(self._executor.map(_draw, recipe, count())) as batches:
            while True:
                drawn = next(batches)
                tail = Tail.joined([tail, drawn.tail])
                maximum = max(tail.maximum_weight(aim), floor)
                if tail.points >= _LEAST_POINTS:  # what falls far short can be forgotten
                    floor = max(floor, 0.4 * maximum)
                if self.weighted:
                    self._held.append(drawn if nonzero < wanted else drawn._replace(candidates={}))
                else:
                    self._held.append(drawn.above(floor) if floor > 1.5 * recipe.max_weight else drawn)
                nonzero += sum(tally.nonzero for tally in drawn.tallies.values())

                expected = nonzero if self.weighted else tail.total / (maximum or 1)
                self._progress("Sampling", min(expected / wanted, 1))
                self._refuse_the_hopeless(tail, expected)
                if expected > 0.95 * wanted and (self.job.knows_max_weight or tail.points >= _LEAST_POINTS):
                    threshold = recipe._replace(max_weight=maximum).threshold
                    if sum(held.accepted(threshold) for held in self._held) >= wanted:
                        return maximum

    def _refuse_the_hopeless(self, tail: Tail, expected_events: float) -> None:
        if not tail.total and tail.points >= SEARCH_POINTS:
            raise nothing_passes(self.job.open_parts, tail.points)
        if expected_events < _HOPELESS_EFFICIENCY * tail.points - 10:
            raise InputError(
                f"{tail.points:,} points gave only {expected_events:.0f} events, as a few weights are huge. The cross "
                "section may diverge: tighten the cuts on soft and collinear particles."
            )

    def chunks(self, encode: Callable[[EventTable], Any]) -> Generator[Chunk, None, None]:
        """From `position` on, without end. The caller adds the events that it takes to `position`."""
        recorders = [part.recorder for part in self.job.open_parts]
        recipe = _Recipe(self.job.plan, self.weighted, self.max_weight, recorders, encode, self._nonzero_share)
        position, held = self.position, len(self._held)
        del self._held[: position.chunks]
        released = (self._held.pop(0)._replace(tallies={}, tail=Tail()) for _ in range(len(self._held)))
        later = count(max(held, position.chunks))
        for results in (self._local.map(_finish, recipe, released), self._executor.map(_produce, recipe, later)):
            with closing(results):
                for chunk in results:
                    position.add(chunk.tallies, chunk.total, chunk.excess)
                    position.chunks += 1
                    self._progress("Writing", min((position.events + chunk.events) / self.events, 1))
                    yield chunk

    def cross_section(self) -> CrossSection:
        """From all points so far."""
        for part, tally in self.position.tallies.items():
            self.job.ledgers[part].final = [tally]
        return self.job.cross_section()

    @property
    def efficiency(self) -> float:
        return self.position.total / sum(tally.points for tally in self.position.tallies.values()) / self.max_weight

    @property
    def overweight_fraction(self) -> float:
        return self.position.excess / self.position.total

    def finished(self) -> CrossSection:
        """The final cross section, with its warnings logged."""
        if self.overweight_fraction > OVERWEIGHT_LIMIT and not self.weighted:
            logging.getLogger("caliburn").warning(
                f"{self.overweight_fraction:.2%} of the cross section lies above the maximum weight, and the limit is "
                f"{OVERWEIGHT_LIMIT:.1%}. The cross section is right, but the events lack that share."
            )
        return self.job.reported(self.cross_section())


def _draw(recipe: _Recipe, number: int) -> Drawn:
    batches, rng = recipe.plan.draw(number, recipe.plan.batch)
    candidates, all_weights = {}, []
    for part, batch in batches.items():
        weights = batch.weights / recipe.plan.shares[part]
        merits = weights / (1 - rng.random(len(weights)))
        candidates[part] = Candidates(batch.evaluated.points, weights, merits).above(recipe.threshold)
        all_weights.append(weights)
    tail = Tail.of(np.concatenate(all_weights), recipe.plan.batch, above=recipe.max_weight)
    return Drawn(number, candidates, {part: batch.tally for part, batch in batches.items()}, tail)


def _finish(recipe: _Recipe, drawn: Drawn) -> Chunk:
    assert recipe.recorders and recipe.encode
    rng, events = stream(recipe.plan.seed, RECORD, drawn.number), drawn.accepted(recipe.threshold)
    table = EventTable.empty(events, max(recorder.room for recorder in recipe.recorders))
    free = rng.permutation(events)  # points come sorted by part and channel
    for part, some in drawn.candidates.items():
        if len(some.merits) and some.merits.min() <= recipe.threshold:
            some = some.above(recipe.threshold)
        places, free = free[: len(some.weights)], free[len(some.weights) :]
        if len(places):
            recipe.recorders[part].record(some.points, places, table, rng)
            table.info[places, 0] = some.weights * recipe.weight_scale if recipe.weighted else 1.0
    return Chunk(events, recipe.encode(table), drawn.tallies, drawn.tail.total, drawn.tail.excess(recipe.max_weight))


def _produce(recipe: _Recipe, number: int) -> Chunk:
    return _finish(recipe, _draw(recipe, number))
