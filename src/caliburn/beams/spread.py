"""Gaussian beam energies. Of two standard normal numbers, the first sets their product and the second their ratio."""

import math

import numpy as np

from caliburn.arrays import Array, Floats2
from caliburn.beams.collision import BEAM_ROWS, ENERGY, SHARE, Collision, beam_row
from caliburn.jit import formula
from caliburn.jit.lanes import Real, load, spread

SPREAD_RANGE = 8.0  # standard deviations; 1e-15 of a Gaussian lies beyond


def gaussians(normal: Array) -> Array:
    """The density of the two normal numbers, given as [number, point]."""
    return np.exp(-0.5 * (normal[0] ** 2 + normal[1] ** 2)) / (2 * math.pi)


def relative_energies(beams: Collision, points: Array) -> Array:
    """Each beam's energy over its nominal one, as [beam, point]."""
    if not (beams.has_spectrum or beams.spread):
        return np.ones((2, points.shape[1]))
    variables = points[ENERGY - BEAM_ROWS : SHARE - BEAM_ROWS]
    return variables if beams.has_spectrum else np.array(spread_factors(beams, *variables))


@formula
def spread_factors(beams: Collision, along: Real, across: Real) -> tuple[Real, Real]:
    cos, sin = beams.spread_1 / beams.spread, beams.spread_2 / beams.spread
    return 1.0 + beams.spread_1 * (cos * along - sin * across), 1.0 + beams.spread_2 * (sin * along + cos * across)


@formula
def energy_factors(beams: Collision, points: Floats2, event: int) -> tuple[Real, Real]:
    if beams.spread == 0 and not beams.has_spectrum:
        return spread(1.0), spread(1.0)
    first, second = load(points, beam_row(points, ENERGY), event), load(points, beam_row(points, ENERGY + 1), event)
    return (first, second) if beams.has_spectrum else spread_factors(beams, first, second)


@formula
def product_of_factors(beams: Collision, points: Floats2, event: int) -> tuple[Real, Real, float]:
    """a, b and c of a + b x + c x², where x is how far the first normal number lies above -SPREAD_RANGE."""
    across = load(points, beam_row(points, ENERGY + 1), event)
    first_slope, second_slope = beams.spread_1**2 / beams.spread, beams.spread_2**2 / beams.spread
    shift = beams.spread_1 * beams.spread_2 / beams.spread * across
    first, second = 1.0 - SPREAD_RANGE * first_slope - shift, 1.0 - SPREAD_RANGE * second_slope + shift
    return first * second, first * second_slope + second * first_slope, first_slope * second_slope
