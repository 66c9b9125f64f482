"""The maximum weight for unweighting, from the tail of the weights."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from caliburn.arrays import Array

OVERWEIGHT_LIMIT = 1e-3
# A maximum that is fitted to a sample lets more through on other points, so the fit aims lower; and lower
# still if most events will come from other points.
OVERWEIGHT_AIM, CAUTIOUS_OVERWEIGHT_AIM = 7e-4, 4e-4
# Where that leaves a lower efficiency than this, the aim is raised as far as it takes, up to a factor.
WANTED_EFFICIENCY, _MOST_RELAXED, RELAXED_OVERWEIGHT_LIMIT = 0.11, 2.75, 2e-3
_KEPT = 20_000  # weights: enough to hold the excess of any sample that is kept in memory


@dataclass(frozen=True)
class Tail:
    """The largest weights of a sample, ascending."""

    points: int = 0
    total: float = 0.0
    largest: Array = field(default_factory=lambda: np.empty(0))

    @staticmethod
    def of(weights: Array, points: int, above: float = 0.0) -> "Tail":
        """Weights up to `above` are only summed. `maximum_weight` is then right if it comes out higher."""
        weights = np.abs(weights)
        return Tail(points, float(weights.sum()), np.sort(weights[weights > above])[-_KEPT:])

    @staticmethod
    def joined(tails: Iterable["Tail"]) -> "Tail":
        tails = list(tails)
        least = max((tail.largest[0] for tail in tails if len(tail.largest) == _KEPT), default=0.0)
        runs = [tail.largest[tail.largest.searchsorted(least) :] for tail in tails]
        largest = np.sort(np.concatenate(runs), kind="stable")[-_KEPT:]  # that kind merges what is in order
        return Tail(sum(tail.points for tail in tails), sum(tail.total for tail in tails), largest)

    def excess(self, maximum: float) -> float:
        """Σ max(w - maximum, 0): what unweighting with this maximum loses."""
        return float(np.maximum(self.largest - maximum, 0).sum())

    def maximum_weight(self, overweight: float = OVERWEIGHT_AIM) -> float:
        """The least maximum whose excess is at most the share `overweight` of the integral."""
        if not len(self.largest):
            return 0.0
        levels = (np.cumsum(self.largest[::-1]) - overweight * self.total) / np.arange(1, len(self.largest) + 1)
        return float(max(levels.max(), self.largest[0]))

    def affordable_maximum(self, overweight: float, nonzero: int) -> tuple[float, bool]:
        """For a sample with so many nonzero weights; and whether the aim had to be raised."""
        strict, wanted = self.maximum_weight(overweight), self.total / (WANTED_EFFICIENCY * nonzero or 1)
        return (
            (max(wanted, self.maximum_weight(_MOST_RELAXED * overweight)), True) if wanted < strict else (strict, False)
        )

    def efficiency(self) -> float:
        return self.total / self.points / self.maximum_weight() if self.total else 0.0
