"""A luminosity spectrum: a histogram of the two beams' energies, over their nominal ones."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from caliburn.arrays import Array, Floats, Floats2


class Marginals(NamedTuple):
    """For drawing one beam's energy."""

    edges: Floats
    cumulative: Floats2  # [row, edge]: first over all bins of the other beam, and then within each of them


NO_MARGINALS = Marginals(np.empty(0), np.empty((0, 0)))


@dataclass(frozen=True, eq=False)
class Spectrum:
    edges: tuple[Array, Array]
    shares: Array  # [bin of the first beam, bin of the second]. They add up to 1 over the helicities that it has.
    has_own_energies: bool = False  # as a table has, whose collisions do not follow the nominal energies

    @property
    def highest(self) -> float:
        return float(max(edges[-1] for edges in self.edges))

    @property
    def least_product(self) -> float:
        return float(self.edges[0][0] * self.edges[1][0])

    def swapped(self) -> "Spectrum":
        return Spectrum(self.edges[::-1], self.shares.T, self.has_own_energies)

    @cached_property
    def marginals(self) -> tuple[Marginals, Marginals]:
        def of(edges: Array, by_other: Array) -> Marginals:
            sums = np.pad(np.cumsum(np.vstack([by_other.sum(axis=0), by_other]), axis=1), ((0, 0), (1, 0)))
            return Marginals(edges, np.ascontiguousarray(sums / np.maximum(sums[:, -1:], 1e-300)))

        return of(self.edges[0], self.shares.T), of(self.edges[1], self.shares)

    @cached_property
    def _heights(self) -> Array:
        return np.pad(self.shares / np.outer(*map(np.diff, self.edges)), 1)

    def density(self, energies: Array) -> Array:
        """For [beam, point]."""
        return self._heights[*(np.searchsorted(edges, x, side="right") for edges, x in zip(self.edges, energies))]
