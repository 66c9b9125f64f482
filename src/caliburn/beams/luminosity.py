"""What multiplies |M|²: the flux factor, the structure functions and the Gaussians of the energy spread."""

import math

import numpy as np

from caliburn.arrays import Array, Floats2
from caliburn.beams.collision import (
    NORMAL,
    RADIATION,
    Collision,
    beam_row,
    energy_factors,
    half_beta_of,
    radiated_share,
)
from caliburn.jit import formula, kernel
from caliburn.jit.elementary import PI, exp, log
from caliburn.jit.lanes import WIDTH, Real, load, store
from caliburn.kinematics.momentum import load_momentum

PICOBARN_GEV2 = 0.3893793721e9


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


def luminosity(beams: Collision, points: Array) -> Array:
    """In pb GeV², as a density in the beam variables."""
    result = np.empty((1, points.shape[1]))
    _luminosity(beams, soft_normalization(beams.half_beta_1), soft_normalization(beams.half_beta_2), points, result)
    return result[0]


@kernel
def _luminosity(beams: Collision, norm_1: float, norm_2: float, points: Floats2, result: Floats2) -> None:
    for event in range(0, points.shape[1], WIDTH):
        a, b = load_momentum(points, 0, event), load_momentum(points, 4, event)
        factor = PICOBARN_GEV2 / (2.0 * (a.plus * b.minus - a.minus * b.plus))  # 1 / (2 √λ(s, m₁², m₂²))
        for beam in range(2):
            if beams.spread > 0:
                normal = load(points, beam_row(points, NORMAL + beam), event)
                factor *= exp(-0.5 * normal * normal) / (2 * PI) ** 0.5
            if half_beta_of(beams, beam) > 0:
                y = load(points, beam_row(points, RADIATION + beam), event)
                radiated = radiated_share(beams, beam, points, event)
                factor *= structure_function(y, radiated, half_beta_of(beams, beam), norm_2 if beam else norm_1)
        store(result, 0, event, factor)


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
