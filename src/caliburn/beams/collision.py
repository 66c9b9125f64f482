"""From the beams and what happens to them to the two particles that collide.

Each point carries four beam variables. Two standard normal numbers set the beam energies: the first their
product, the second their ratio. For each beam, y = (1 - x)^(β/2) sets the share x that it keeps after
radiating. 1 - x falls below 1e-16 for one point in ten, and y stays of order one.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from caliburn.arrays import Floats2
from caliburn.jit import formula
from caliburn.jit.elementary import exp, log, root
from caliburn.jit.lanes import Real, load, spread
from caliburn.kinematics.momentum import Momentum
from caliburn.model.particles import Particle

ALPHA_THOMSON = 1 / 137.035999
RADIATOR_MASSES = {"e": 0.51099895069e-3, "mu": 0.1056583755}
SPREAD_RANGE = 8.0  # standard deviations; 1e-15 of a Gaussian lies beyond

# A table of points ends with these rows. The first is 0 for a point that fell outside phase space.
ALIVE, NORMAL, RADIATION, BEAM_ROWS = 0, 1, 3, 5


@dataclass(frozen=True)
class Beams:
    particles: tuple[Particle, Particle]
    masses: tuple[float, float]
    energies: tuple[float, float]
    polarization: tuple[float, float] = (0.0, 0.0)
    energy_spread: tuple[float, float] = (0.0, 0.0)
    isr: bool = False
    isr_pt: bool = False  # whether the event record gives the photons transverse momentum

    @property
    def light_cone(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """E + pz and E - pz of each nominal beam."""
        large = [e + math.sqrt(e * e - m * m) for e, m in zip(self.energies, self.masses)]
        return (large[0], self.masses[0] ** 2 / large[0]), (self.masses[1] ** 2 / large[1], large[1])

    @property
    def total(self) -> tuple[float, float]:
        first, second = self.light_cone
        return first[0] + second[0], first[1] + second[1]

    @property
    def sqrt_s(self) -> float:
        return math.sqrt(math.prod(self.total))

    @property
    def headroom(self) -> float:
        """The factor by which the spread can raise an energy."""
        return 1 + math.sqrt(2) * SPREAD_RANGE * max(self.energy_spread)

    @property
    def are_sharp(self) -> bool:
        return not self.isr and not any(self.energy_spread)

    def half_beta(self, beam: int) -> float:
        """β/2 = (α/π)(ln(s/m²) - 1), or 0 without radiation."""
        if not self.isr:
            return 0.0
        mass = RADIATOR_MASSES[self.particles[beam].species]
        return ALPHA_THOMSON / math.pi * (2 * math.log(self.sqrt_s / mass) - 1)

    def collision(self) -> "Collision":
        first, second = self.energy_spread
        return Collision(
            *self.total, *self.masses, first, second, math.hypot(first, second), *map(self.half_beta, (0, 1))
        )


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


@formula
def beam_row(points: Floats2, row: int) -> int:
    return len(points) - BEAM_ROWS + row


@formula
def energy_factors(beams: Collision, points: Floats2, event: int) -> tuple[Real, Real]:
    """Each beam's energy over its nominal one."""
    if beams.spread == 0:
        return spread(1.0), spread(1.0)
    along, across = (load(points, beam_row(points, NORMAL), event), load(points, beam_row(points, NORMAL + 1), event))
    cos, sin = beams.spread_1 / beams.spread, beams.spread_2 / beams.spread
    return 1.0 + beams.spread_1 * (cos * along - sin * across), 1.0 + beams.spread_2 * (sin * along + cos * across)


@formula
def half_beta_of(beams: Collision, beam: int) -> float:
    return beams.half_beta_2 if beam else beams.half_beta_1


@formula
def radiated_share(beams: Collision, beam: int, points: Floats2, event: int) -> Real:
    """1 - x"""
    if half_beta_of(beams, beam) == 0:
        return spread(0.0)
    return exp(log(load(points, beam_row(points, RADIATION + beam), event)) / half_beta_of(beams, beam))


@formula
def colliding_pair(beams: Collision, plus: Real, minus: Real) -> tuple[Momentum, Momentum]:
    """The two momenta along the axis, on their mass shells, that have this sum."""
    s, first, second = plus * minus, beams.mass_1**2, beams.mass_2**2
    kallen = root((s - first - second) * (s - first - second) - 4.0 * first * second)
    forward = (s + first - second + kallen) / (2.0 * minus)
    backward = (s - first + second + kallen) / (2.0 * plus)
    zero = 0.0 * s
    return Momentum(forward, first / forward, zero, zero), Momentum(second / backward, backward, zero, zero)
