"""α_s as a function of the scale."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from caliburn.arrays import Array
from caliburn.kinematics.scales import Scale

Z_MASS = 91.1876  # GeV: where α_s is quoted, whatever mass a card gives the Z
_LARGEST_COUPLING = 1.5  # it would grow without bound a little further down
_KNOTS_PER_UNIT, _UNITS = 512, 15  # of ln(Q/GeV): a straight line between knots is then off by less than 1e-6
LOG_SCALES = np.arange(_UNITS * _KNOTS_PER_UNIT + 1) / _KNOTS_PER_UNIT


class StrongCoupling(NamedTuple):
    """It is frozen below 1 GeV."""

    values: Array  # at LOG_SCALES

    def at(self, scales: Array) -> Array:
        place = np.fmin(_KNOTS_PER_UNIT * np.log(np.fmax(scales, 1.0)), len(LOG_SCALES) - 1.5)
        knots = place.astype(np.intp)
        below = self.values[knots]
        return below + (place - knots) * (self.values[knots + 1] - below)


class Running(NamedTuple):
    """How a model's strong vertices change from event to event."""

    scale: Scale
    coupling: StrongCoupling
    reference: float  # the α_s that the vertices were made with

    def alpha_s(self, momenta: Array, legs: int) -> Array:
        return self.coupling.at(self.scale.of(momenta, legs))

    def factor(self, momenta: Array, legs: int, power: int) -> Array:
        """What g_s to this power is multiplied by."""
        ratio = self.alpha_s(momenta, legs) / self.reference
        return ratio ** (power // 2) * np.sqrt(ratio) if power % 2 else ratio ** (power // 2)


@cache
def evolved(at_z_mass: float, loops: int = 2, thresholds: Sequence[float] = (0.0, 0.0)) -> StrongCoupling:
    """Solves da/d ln Q² = -Σ βₙ aⁿ⁺² for a = α_s/4π. Three flavours are always active, and one more above each of the
    `thresholds`."""

    def slope(inverse: float, flavours: int) -> float:
        """d(1/a)/d ln Q"""
        n, a = flavours, 1 / max(inverse, 4 * math.pi / _LARGEST_COUPLING)
        betas = (11 - 2 * n / 3, 102 - 38 * n / 3, 2857 / 2 - 5033 * n / 18 + 325 * n * n / 54)
        return 2 * sum(beta * a**order for order, beta in enumerate(betas[:loops]))

    start, steps = math.log(Z_MASS), [math.log(mass) for mass in thresholds if mass > 1]
    knots = sorted({start, *steps, *np.arange(0, 3, 1 / 64).tolist(), *np.arange(3, _UNITS + 0.1, 1 / 16).tolist()})
    inverses = {start: 4 * math.pi / at_z_mass}
    for path in (knots[knots.index(start) :], knots[knots.index(start) :: -1]):
        for here, there in pairwise(path):  # the midpoint rule: 1/a is nearly straight
            flavours, step = 3 + sum(mass < math.exp((here + there) / 2) for mass in thresholds), there - here
            halfway = inverses[here] + step / 2 * slope(inverses[here], flavours)
            inverses[there] = inverses[here] + step * slope(halfway, flavours)
    inverse = np.interp(LOG_SCALES, knots, [inverses[knot] for knot in knots])
    return StrongCoupling(4 * math.pi / np.maximum(inverse, 4 * math.pi / _LARGEST_COUPLING))
