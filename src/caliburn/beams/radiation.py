"""Initial-state radiation.

For each beam, y = (1 - x)^(β/2) sets the share x that it keeps. 1 - x falls below 1e-16 for one point in ten, and y
stays of order one.
"""

import math

import numpy as np

from caliburn.arrays import Array, Floats2
from caliburn.beams.collision import RADIATION, Collision, beam_row
from caliburn.beams.spread import energy_factors
from caliburn.jit import formula, kernel
from caliburn.jit.elementary import exp, log
from caliburn.jit.lanes import WIDTH, Real, load, spread, store

ALPHA_THOMSON = 1 / 137.035999
RADIATOR_MASSES = {"e": 0.51099895069e-3, "mu": 0.1056583755}


@formula
def half_beta_of(beams: Collision, beam: int) -> float:
    return beams.half_beta_2 if beam else beams.half_beta_1


@formula
def radiated_share(beams: Collision, beam: int, points: Floats2, event: int) -> Real:
    """1 - x"""
    if half_beta_of(beams, beam) == 0:
        return spread(0.0)
    return exp(log(load(points, beam_row(points, RADIATION + beam), event)) / half_beta_of(beams, beam))


def soft_normalization(half_beta: float) -> float:
    return math.exp(half_beta * (0.75 - np.euler_gamma)) / math.gamma(1 + half_beta)


@formula
def structure_function(y: Real, radiated: Real, half_beta: float, normalization: float) -> Real:
    """D(x) |dx/dy| for y = (1 - x)^(β/2), with the LEP2 structure function

    D = N β/2 (1-x)^(β/2-1) - β/4 (1+x) - β²/32 [(1+3x²)/(1-x) ln x + 4(1+x) ln(1-x) + 5 + x].
    """
    x = 1.0 - radiated
    first_order = 0.5 * (1.0 + x) * radiated
    second_order = (1.0 + 3.0 * x * x) * log(x) + radiated * (4.0 * (1.0 + x) * log(radiated) + 5.0 + x)
    return normalization - (first_order + half_beta / 8.0 * second_order) / y


def radiated_energies(beams: Collision, points: Array) -> Array:
    """[beam, point], in GeV."""
    energies = np.empty((2, points.shape[1]))
    _radiated_energies(beams, points, energies)
    return energies


@kernel
def _radiated_energies(beams: Collision, points: Floats2, energies: Floats2) -> None:
    for event in range(0, points.shape[1], WIDTH):
        first, second = energy_factors(beams, points, event)
        store(energies, 0, event, 0.5 * beams.plus * first * radiated_share(beams, 0, points, event))
        store(energies, 1, event, 0.5 * beams.minus * second * radiated_share(beams, 1, points, event))
