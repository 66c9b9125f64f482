"""The error of quasi-random points, from the scatter among the replicas of each sequence."""

from operator import add
from typing import NamedTuple

import numpy as np

from caliburn.arrays import Array
from caliburn.sampling.tally import Tally

REPLICAS = 8
_MEMORY = 0.25  # the last share of a run over which the variance is averaged


class Sums(NamedTuple):
    """Of the weights of some batches. The first axis is the whole integrand, and then its parts."""

    replicas: Array  # [part, sequence, replica]
    pooled: int  # the number of random points
    pool: Array  # [part]: Σw over those
    pool_squares: Array

    @staticmethod
    def of(weights: Array, lengths: Array) -> "Sums":
        """weights[part, point]: for each sequence, `lengths` times one point of each replica; then the pool."""
        even, pool = np.split(weights, [REPLICAS * lengths.sum()], axis=1)
        replicas = np.add.reduceat(even.reshape(len(even), -1, REPLICAS), np.cumsum(lengths) - lengths, axis=1)
        return Sums(replicas, pool.shape[1], pool.sum(axis=1), (pool * pool).sum(axis=1))

    def variances(self) -> Array:
        """Of each part's Σw.

        An estimate with ν degrees of freedom is raised by ν/(ν - 2), which gives Student's t the width 1. They are
        counted by the formula of Welch and Satterthwaite.
        """
        each = REPLICAS * self.replicas.var(axis=2, ddof=1)
        pool = np.maximum(self.pool_squares - self.pool**2 / max(self.pooled, 1), 0) * (1 + 1 / max(self.pooled - 1, 1))
        total = each.sum(axis=1) + pool
        inverse_freedom = ((each / np.where(total > 0, total, 1)[:, None]) ** 2).sum(axis=1) / (REPLICAS - 1)
        return total / (1 - 2 * inverse_freedom)


class Scatter:
    """Follows a final run, and tells which share of the variance of random points is left."""

    def __init__(self) -> None:
        self._sums: Sums | None = None
        self._tally, self._points, self._batches = Tally(), 0, 0
        self._variances, self._recent = np.zeros(1), np.zeros(1)  # for each quasi-random point

    def add(self, tally: Tally, sums: Sums | None) -> None:
        """Without `sums`, the batch's points were random."""
        self._tally += tally
        if sums is not None:
            self._sums = Sums._make(map(add, self._sums, sums)) if self._sums else sums
            self._points, self._batches = self._points + tally.points, self._batches + 1
            # A run would tend to end where the estimate dips by chance. So it never falls below its recent average.
            latest = self._sums.variances() / self._points
            self._recent = self._recent + (latest - self._recent) / max(_MEMORY * self._batches, 1)
            self._variances = np.maximum(latest, self._recent)

    def share_left(self, part: int | None = None) -> float:
        if self._sums is None:
            return 1.0
        plain = (self._tally if part is None else self._tally.of_parts()[part]).variance
        # One more point counts as random: all replicas may agree by chance on the number of points before an edge.
        even = self._points * self._variances[0 if part is None else 1 + part] / plain if plain else self._points
        return float(even + self._tally.points - self._points + 1) / (self._tally.points + 1)
