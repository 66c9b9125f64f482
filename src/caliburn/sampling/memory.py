"""The points that an optimizer learns from: the latest iteration's, thinned, and the heaviest of earlier ones.

One iteration sees too little of the rare, large weights that set the unweighting efficiency. Earlier points are
weighed again with each new mixture, and count where they are still heavy.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from caliburn.arrays import Array
from caliburn.jit.lanes import padded
from caliburn.sampling.density import Factors
from caliburn.sampling.mixture import Batch, Mixture, Space, densities, factors_of
from caliburn.sampling.virtual import Sample, whole_power

_HEAVY = 2.0  # times the weighted mean weight
_KEPT_FACTORS = 16_000_000  # 140 MB; more are computed again


class Points(NamedTuple):
    table: Array  # [coordinate, point]
    sizes: Array  # |f|
    counts: Array  # the points that each stands for, as others like it were left out
    exposures: Array  # Σ N g over the iterations so far: how densely points have been drawn there

    @staticmethod
    def joined(parts: "list[Points]") -> "Points":
        return Points(*(np.concatenate(column, axis=-1) for column in zip(*parts)))

    def only(self, kept: Array) -> "Points":
        return Points(*(column.take(kept, axis=-1) for column in self))


def thinned(batch: Batch, quota: int, power: int, rng: np.random.Generator) -> Points:
    """About `quota` points. Sums of w^power keep their expectation.

    The largest weights are all kept. Small ones keep a chance, as they show which channels are alone somewhere.
    """
    weights, size = np.abs(batch.weights), len(batch.weights)
    chance = np.ones(size)
    if size > quota:
        level = np.partition(weights, -quota // 3)[-quota // 3] + 1e-300
        chance = np.maximum(whole_power(np.minimum(weights, level) / level, max(power, 2)), quota / size / 2)
    values = np.abs(batch.evaluated.values)
    kept = np.flatnonzero((rng.random(size) < chance) & ((weights > 0) | (values == 0)))
    return Points(batch.evaluated.points.take(kept, axis=1), values[kept], 1 / chance[kept], np.zeros(len(kept)))


@dataclass(frozen=True, kw_only=True)
class Lesson(Sample):
    """A sample with its points, which can be weighed again."""

    space: Space
    table: Array
    density: Array
    stretches: list[Factors]  # of the first points, or of all
    all_passed: bool
    ceiling: float = np.inf

    def powers(self, alphas: Array, power: int) -> Array:
        """Above the ceiling a term grows only as the weight does, like the share of the integral that is lost there."""
        weights = self.weights / self.density_ratio(alphas)
        terms = self.counts * weights
        return terms * whole_power(np.minimum(weights, self.ceiling), power - 1) if power > 1 else terms

    @property
    def is_complete(self) -> bool:
        return self.all_passed

    def factors(self) -> Iterable[Factors]:
        return _with_the_rest(self.stretches, self.space, self.table)


def _with_the_rest(stretches: list[Factors], space: Space, table: Array) -> Iterable[Factors]:
    return chain(stretches, factors_of(space, table[:, sum(one.values.shape[1] for one in stretches) :]))


class Memory:
    def __init__(self) -> None:
        self._points: Points | None = None
        self._drawn = 0

    def lesson(
        self, space: Space, mixture: Mixture, new: Points, drawn: int, all_passed: bool, typical: float
    ) -> Lesson:
        """`typical` is the iteration's weighted mean weight."""
        points = Points.joined([new, self._points] if self._points else [new])
        size, fresh, self._drawn = len(points.sizes), len(new.sizes), self._drawn + drawn
        table = points.table.take(np.arange(padded(size)), axis=1, mode="clip")
        stretches = list(factors_of(space, table[:, : padded(_KEPT_FACTORS // (space.rows.max() + 1))]))
        total, each = densities(mixture.tables(space), _with_the_rest(stretches, space, table), table.shape[1], True)
        density, ratios = total[:size], each[:, :size]
        is_sound = (density > 0) & (density < np.inf)
        if not is_sound.all():
            density[~is_sound], ratios[:, ~is_sound], points.counts[~is_sound] = 1, 1, 0
        ratios /= density
        weights = points.sizes / density * is_sound

        points.exposures[:fresh] = self._drawn * density[:fresh]  # as if the earlier mixtures had been this one
        points.exposures[fresh:] += drawn * density[fresh:]
        is_new = np.arange(size) < fresh
        counts = points.counts * np.where(weights > _HEAVY * typical, drawn * density / points.exposures, is_new)
        self._points = points
        return Lesson(
            mixture.alphas,
            drawn,
            weights,
            ratios,
            counts,
            space=space,
            table=table,
            density=density,
            stretches=stretches,
            all_passed=all_passed,
        )

    def keep_heaviest(self, weights: Array, count: int) -> None:
        """`weights` are those that the latest lesson's points will have."""
        assert self._points
        self._points = self._points.only(np.argsort(-weights, kind="stable")[:count])
