"""Gaussian beam energies. Of two standard normal numbers, the first sets their product and the second their ratio."""

from caliburn.arrays import Floats2
from caliburn.beams.collision import NORMAL, Collision, beam_row
from caliburn.jit import formula
from caliburn.jit.lanes import Real, load, spread

SPREAD_RANGE = 8.0  # standard deviations; 1e-15 of a Gaussian lies beyond


@formula
def energy_factors(beams: Collision, points: Floats2, event: int) -> tuple[Real, Real]:
    """Each beam's energy over its nominal one."""
    if beams.spread == 0:
        return spread(1.0), spread(1.0)
    along, across = (load(points, beam_row(points, NORMAL), event), load(points, beam_row(points, NORMAL + 1), event))
    cos, sin = beams.spread_1 / beams.spread, beams.spread_2 / beams.spread
    return 1.0 + beams.spread_1 * (cos * along - sin * across), 1.0 + beams.spread_2 * (sin * along + cos * across)


@formula
def product_of_factors(beams: Collision, points: Floats2, event: int) -> tuple[Real, Real, float]:
    """a, b and c of a + b x + c x², where x is how far the first normal number lies above -SPREAD_RANGE."""
    across = load(points, beam_row(points, NORMAL + 1), event)
    first_slope, second_slope = beams.spread_1**2 / beams.spread, beams.spread_2**2 / beams.spread
    shift = beams.spread_1 * beams.spread_2 / beams.spread * across
    first, second = 1.0 - SPREAD_RANGE * first_slope - shift, 1.0 - SPREAD_RANGE * second_slope + shift
    return first * second, first * second_slope + second * first_slope, first_slope * second_slope
