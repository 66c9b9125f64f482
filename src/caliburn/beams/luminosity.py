"""What multiplies |M|²: the flux factor, the structure functions and the Gaussians of the energy spread."""

import numpy as np

from caliburn.arrays import Array, Floats2
from caliburn.beams.beams import Beams
from caliburn.beams.collision import NORMAL, RADIATION, Collision, beam_row
from caliburn.beams.radiation import half_beta_of, radiated_share, soft_normalization, structure_function
from caliburn.jit import kernel
from caliburn.jit.elementary import PI, exp
from caliburn.jit.lanes import WIDTH, load, store
from caliburn.kinematics.momentum import load_momentum

PICOBARN_GEV2 = 0.3893793721e9


def flux(beams: Beams, points: Array) -> Array | float:
    """A decay has dΓ = |M|² dΦ / 2M."""
    return 1 / (2 * beams.sqrt_s) if beams.decaying else luminosity(beams.collision(), points)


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
