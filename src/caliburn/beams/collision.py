"""The beams as the kernels see them, and the two particles that collide.

Each point carries four beam variables. Two set the beams' energies: the normal numbers of `spread`, or with a
spectrum the energies themselves, over the nominal ones. And each beam has one for the share x of its momentum that
collides: the y of `radiation`, or else x itself.
"""

from typing import NamedTuple

from caliburn.arrays import Floats2
from caliburn.jit import formula
from caliburn.jit.elementary import root
from caliburn.jit.lanes import Real
from caliburn.kinematics.momentum import Momentum

# A table of points ends with these rows. The first is 0 for a point that fell outside phase space.
ALIVE, ENERGY, SHARE, BEAM_ROWS = 0, 1, 3, 5


class Collision(NamedTuple):
    """The beams, as the kernels see them."""

    plus: float
    minus: float
    mass_1: float
    mass_2: float
    spread_1: float
    spread_2: float
    spread: float  # the two in quadrature
    half_beta_1: float
    half_beta_2: float
    least_share_1: float  # positive if a photon or a parton out of the beam collides
    least_share_2: float
    has_spectrum: int


@formula
def beam_row(points: Floats2, row: int) -> int:
    return len(points) - BEAM_ROWS + row


@formula
def colliding_pair(mass_1: float, mass_2: float, plus: Real, minus: Real) -> tuple[Momentum, Momentum]:
    """The two momenta along the axis, on their mass shells, that have this sum."""
    s, first, second = plus * minus, mass_1 * mass_1, mass_2 * mass_2
    kallen = root((s - first - second) * (s - first - second) - 4.0 * first * second)
    forward = (s + first - second + kallen) / (2.0 * minus)
    backward = (s - first + second + kallen) / (2.0 * plus)
    zero = 0.0 * s
    return Momentum(forward, first / forward, zero, zero), Momentum(second / backward, backward, zero, zero)
