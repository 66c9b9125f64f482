"""Initial-state radiation.

For each beam, y = (1 - x)^(β/2) sets the share x that it keeps. 1 - x falls below 1e-16 for one point in ten, and y
stays of order one.
"""

import math
from dataclasses import dataclass

import numpy as np

from caliburn.arrays import Array, Floats2
from caliburn.beams.collision import BEAM_ROWS, SHARE, Collision, beam_row
from caliburn.jit import formula, rare_kernel
from caliburn.jit.elementary import PI, exp, log, minimum, polynomial
from caliburn.jit.lanes import WIDTH, Real, load, spread, store, where

ALPHA_THOMSON = 1 / 137.035999
RADIATOR_MASSES = {"e": 0.51099895069e-3, "mu": 0.1056583755}

_ZETA_3 = 1.2020569031595943
# WHIZARD's soft factors are 1 + gₙ εⁿ. Below a least x it has only the first order of the hard terms.
_G1, _G2, _G3 = 3 / 4, (27 - 8 * PI**2) / 96, (27 - 24 * PI**2 + 128 * _ZETA_3) / 384
_LEAST_X_OF_HIGHER_ORDERS = 0.007140533297345928
# B₂ₖ/(2k + 1)!, highest first
_BERNOULLI_SERIES = (5 / 66 / 39916800, -1 / 30 / 362880, 1 / 42 / 5040, -1 / 30 / 120, 1 / 36, 1.0)


@dataclass(frozen=True)
class Radiation:
    """A stage after which the lepton itself collides."""

    mass: float
    scale: float
    alpha: float = ALPHA_THOMSON
    order: int | None = None  # of WHIZARD's structure function; None for that of LEP2

    @property
    def half_beta(self) -> float:
        """β/2 = (α/π)(ln(Q²/m²) - 1)"""
        return self.alpha / math.pi * (2 * math.log(self.scale / self.mass) - 1)

    def density(self, points: Array, beam: int, energies: Array | float) -> Array:
        """D(x) |dx/dy|"""
        result, row = np.empty((1, points.shape[1])), len(points) - BEAM_ROWS + SHARE + beam
        if self.order is None:
            _lep2_densities(self.half_beta, soft_normalization(self.half_beta), points, row, result)
        else:
            _whizard_densities(self.half_beta, self.order, points, row, result)
        return result[0]

    def emitted_share(self, y: Array) -> Array:
        return y ** (1 / self.half_beta)

    def versines(self, y: Array, energies: Array | float, rng: np.random.Generator) -> Array:
        """1 - cos θ of the photon, from d cos θ / (1 - v cos θ) for a lepton of speed v."""
        offset = 0.5 * (self.mass / energies) ** 2  # 1 - v
        return offset * np.expm1(rng.random(len(y)) * np.log1p(2 / offset))


@formula
def half_beta_of(beams: Collision, beam: int) -> float:
    return beams.half_beta_2 if beam else beams.half_beta_1


@formula
def radiated_share(beams: Collision, beam: int, points: Floats2, event: int) -> Real:
    """1 - x"""
    if half_beta_of(beams, beam) == 0:
        return spread(0.0)
    return exp(log(load(points, beam_row(points, SHARE + beam), event)) / half_beta_of(beams, beam))


def soft_normalization(half_beta: float) -> float:
    return math.exp(half_beta * (0.75 - np.euler_gamma)) / math.gamma(1 + half_beta)


@formula
def second_order(radiated: Real) -> Real:
    x = 1.0 - radiated
    return (1.0 + 3.0 * x * x) * log(x) + radiated * (4.0 * (1.0 + x) * log(radiated) + 5.0 + x)


@formula
def structure_function(y: Real, radiated: Real, half_beta: float, normalization: float) -> Real:
    """D(x) |dx/dy| for y = (1 - x)^(β/2), with the LEP2 structure function

    D = N β/2 (1-x)^(β/2-1) - β/4 (1+x) - β²/32 [(1+3x²)/(1-x) ln x + 4(1+x) ln(1-x) + 5 + x].
    """
    return normalization - (0.5 * (2.0 - radiated) * radiated + half_beta / 8.0 * second_order(radiated)) / y


@formula
def third_order(radiated: Real) -> Real:
    """The hard term of Skrzypek and Jadach, times 1 - x."""
    x = 1.0 - radiated
    log_x, log_rest = log(x), log(radiated)
    u = -log(1.0 - minimum(x, radiated))
    series = u * polynomial(_BERNOULLI_SERIES, u * u) - 0.25 * u * u  # Li₂ of the smaller one
    dilogarithm = where(x < 0.5, series, PI**2 / 6 - log_x * log_rest - series)
    return (
        (1.0 + x) * radiated * (6.0 * dilogarithm + 12.0 * log_rest * log_rest - 3 * PI**2)
        + 1.5 * (1.0 + x * (8.0 + 3.0 * x)) * log_x
        + 6.0 * (x + 5.0) * radiated * log_rest
        + 12.0 * (1.0 + x * x) * log_x * log_rest
        - 0.5 * (1.0 + 7.0 * x * x) * log_x * log_x
        + 0.25 * radiated * (39.0 + 15.0 * x)
    )


@rare_kernel
def _lep2_densities(half_beta: float, normalization: float, points: Floats2, row: int, result: Floats2) -> None:
    for event in range(0, points.shape[1], WIDTH):
        y = load(points, row, event)
        store(result, 0, event, structure_function(y, exp(log(y) / half_beta), half_beta, normalization))


@rare_kernel
def _whizard_densities(epsilon: float, order: int, points: Floats2, row: int, result: Floats2) -> None:
    """WHIZARD multiplies ε (1-x)^(ε-1) by a soft and a hard factor for each order, where LEP2's function adds terms."""
    for event in range(0, points.shape[1], WIDTH):
        y = load(points, row, event)
        radiated, density = exp(log(y) / epsilon), spread(1.0)
        is_corrected = radiated < 1.0 - _LEAST_X_OF_HIGHER_ORDERS
        if order >= 1:
            density *= (1 + _G1 * epsilon) * (1.0 - 0.5 * (2.0 - radiated) * radiated / y)
        if order >= 2:
            hard = epsilon / 8 * second_order(radiated) / y
            density *= (1 + _G2 * epsilon**2) * (1.0 - where(is_corrected, hard, 0.0))
        if order >= 3:
            hard = epsilon**2 / 48 * third_order(radiated) / y
            density *= (1 + _G3 * epsilon**3) * (1.0 - where(is_corrected, hard, 0.0))
        store(result, 0, event, density)
