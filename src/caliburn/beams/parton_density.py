"""Partons out of a proton or an antiproton, from a grid that is interpolated and continued as LHAPDF 6 does it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from caliburn.arrays import Array, Floats, Floats2, Floats3, Ints, floats, integers
from caliburn.beams.photon_flux import SOFTEST_SHARE
from caliburn.jit import formula, rare_kernel
from caliburn.model.particles import GLUON_CODE, PHOTON_CODE, Particle, Spin
from caliburn.model.strong_coupling import StrongCoupling

PROTON = Particle("p", 2212, "p", Spin.FERMION, 3, 1, ())
ANTIPROTON = Particle("p~", -2212, "p", Spin.FERMION, -3, 1, ())
PROTON_MASS = 0.93827208816

_HERMITE = floats([[1, 0, -3, 2], [0, 1, -2, 1], [0, 0, 3, -2], [0, 0, -1, 1]])  # f₀, f₀', f₁, f₁' in powers of t
_STRAIGHT = floats([[0, 0, 0, 0], [1, -1, 0, 0], [0, 1, 0, 0], [0, 0, 0, 0]])
_CLEARLY_POSITIVE, _VANISHING, _STEEPEST_FALL = 1e-3, 1e-5, -2.5  # LHAPDF's constants for the continuation


def spline_weights(knots: Array) -> Array:
    """[interval, knot, power]: the weights of the knots i - 1 to i + 2, as polynomials in the way t through interval i.

    The slope at a knot is the mean of the two beside it. A knot that is given twice begins a new spline.
    """
    lengths = np.pad(np.diff(knots), 1)
    before, own, after = lengths[:-2, None], lengths[1:-1, None], lengths[2:, None]
    left, middle, right = np.diff(np.eye(4), axis=0)
    with np.errstate(all="ignore"):
        first = np.where(before > 0, (middle + left * own / before) / 2, middle)
        second = np.where(after > 0, (middle + right * own / after) / 2, middle)
    ends = np.broadcast_arrays(np.eye(4)[1], first, np.eye(4)[2], second)
    return np.einsum("eik,ep->ikp", np.array(ends), _HERMITE)


class _Tables(NamedTuple):
    log_x: Floats
    log_q: Floats
    x_weights: Floats3  # for each interval in x, and then one for a straight line
    q_weights: Floats3
    is_straight: Ints  # for each interval in Q: a subgrid of two knots is linear in x too
    values: Floats3  # [flavour, x, Q], with a knot of zeros before and after


@dataclass(frozen=True, eq=False)
class Grid:
    """One member of a set."""

    name: str
    x: Array
    q: Array  # a threshold between two subgrids stands twice
    flavours: list[int]
    values: Array  # x f, as [flavour, x, Q]
    coupling: StrongCoupling | None  # None if the set does not tell
    index: int = 0  # LHAPDF's number for it, if known

    @cached_property
    def _tables(self) -> _Tables:
        log_x, log_q = np.log(self.x), np.log(self.q)
        has_length = np.pad(np.diff(log_q), 1) > 0
        x_weights = np.concatenate([spline_weights(log_x), _STRAIGHT[None]])
        is_straight, values = (
            integers(~has_length[:-2] & ~has_length[2:]),
            np.pad(self.values, ((0, 0), (1, 1), (1, 1))),
        )
        return _Tables(
            log_x, log_q, *map(np.ascontiguousarray, (x_weights, spline_weights(log_q), is_straight, values))
        )

    def xf(self, flavours: Sequence[int], x: Array, q: Array) -> Array:
        """[flavour, point]. Below the least Q it falls to zero as Q², starting with the grid's own slope."""
        rows = integers([self.flavours.index(flavour) for flavour in flavours])
        values = self._from_least_q(rows, x, np.maximum(q, self.q[0]))
        if len(low := np.flatnonzero(q < self.q[0])):
            edge, ratio = values[:, low], (q[low] / self.q[0]) ** 2
            beside = self._from_least_q(rows, x[low], np.full(len(low), 1.01**0.5 * self.q[0]))
            with np.errstate(all="ignore"):
                slope = np.where(abs(edge) < _VANISHING, 1, np.maximum((beside / edge - 1) / 0.01, _STEEPEST_FALL))
            values[:, low] = edge * ratio ** (slope * ratio + 1 - ratio)
        return values

    def _from_least_q(self, rows: Array, x: Array, q: Array) -> Array:
        values = self._from_least_x(rows, np.maximum(x, self.x[0]), q)
        if len(low := np.flatnonzero(x < self.x[0])):
            beside = self._from_least_x(rows, np.full(len(low), self.x[1]), q[low])
            values[:, low] = _continued(x[low], self.x[0], self.x[1], values[:, low], beside)
        return values

    def _from_least_x(self, rows: Array, x: Array, q: Array) -> Array:
        values = self._inside(rows, x, np.minimum(q, self.q[-1]))
        if len(high := np.flatnonzero(q > self.q[-1])):
            beside = self._inside(rows, x[high], np.full(len(high), self.q[-2]))
            values[:, high] = _continued(q[high], self.q[-1], self.q[-2], values[:, high], beside)
        return values

    def _inside(self, rows: Array, x: Array, q: Array) -> Array:
        values = np.empty((len(rows), len(x)))
        _interpolate(self._tables, rows, np.log(np.minimum(x, self.x[-1])), np.log(q), values)
        return values


def _continued(at: Array, edge: float, beside: float, at_edge: Array, at_beside: Array) -> Array:
    """As a power where the values are clearly positive, and otherwise as a logarithm."""
    way = np.log(at / edge) / np.log(beside / edge)
    with np.errstate(all="ignore"):
        is_positive = np.minimum(at_edge, at_beside) > _CLEARLY_POSITIVE
        return np.where(is_positive, at_edge * (at_beside / at_edge) ** way, at_edge + way * (at_beside - at_edge))


@formula
def interval_of(knots: Floats, value: float) -> int:
    """The last knot that is not above the value, but never the very last."""
    low, length = 0, len(knots) - 1
    while length > 1:
        half = length >> 1
        low, length = low + half * (knots[low + half] <= value), length - half
    return low


@formula
def cubic(weights: Floats3, interval: int, knot: int, t: float) -> float:
    own = weights[interval, knot]
    return own[0] + t * (own[1] + t * (own[2] + t * own[3]))


@formula
def four_weights(weights: Floats3, interval: int, t: float) -> tuple[float, float, float, float]:
    first, second = cubic(weights, interval, 0, t), cubic(weights, interval, 1, t)
    return first, second, cubic(weights, interval, 2, t), cubic(weights, interval, 3, t)


@rare_kernel
def _interpolate(grid: _Tables, rows: Ints, log_x: Floats, log_q: Floats, result: Floats2) -> None:
    for point in range(len(log_x)):
        i, j = interval_of(grid.log_x, log_x[point]), interval_of(grid.log_q, log_q[point])
        t_x = (log_x[point] - grid.log_x[i]) / (grid.log_x[i + 1] - grid.log_x[i])
        t_q = (log_q[point] - grid.log_q[j]) / (grid.log_q[j + 1] - grid.log_q[j])
        a, b, c, d = four_weights(grid.x_weights, len(grid.log_x) - 1 if grid.is_straight[j] else i, t_x)
        along_q = four_weights(grid.q_weights, j, t_q)
        for index in range(len(rows)):
            near, total = grid.values[rows[index], i:, j:], 0.0
            for k in range(4):
                total += along_q[k] * ((a * near[0, k] + b * near[1, k]) + (c * near[2, k] + d * near[3, k]))
            result[index, point] = total


@dataclass(frozen=True)
class PartonDensity:
    """A stage after which a parton with the share x collides. The shower adds the rest of the hadron."""

    grid: Grid
    is_antiproton: bool = False
    least_share: float = SOFTEST_SHARE

    def flavour_of(self, parton: Particle) -> int:
        """In the proton's grid."""
        return -parton.code if self.is_antiproton and parton.code not in (GLUON_CODE, PHOTON_CODE) else parton.code
