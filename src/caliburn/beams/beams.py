"""The two beams of a card."""

import math
from dataclasses import dataclass

from caliburn.beams.collision import Collision
from caliburn.beams.radiation import ALPHA_THOMSON, RADIATOR_MASSES
from caliburn.beams.spread import SPREAD_RANGE
from caliburn.measures import CROSS_SECTION, WIDTH, Measure
from caliburn.model.particles import NO_BEAM, Particle


@dataclass(frozen=True)
class Beams:
    particles: tuple[Particle, Particle]
    masses: tuple[float, float]
    energies: tuple[float, float]
    polarization: tuple[float, float] = (0.0, 0.0)
    energy_spread: tuple[float, float] = (0.0, 0.0)
    isr: bool = False
    isr_pt: bool = False  # whether the event record gives the photons transverse momentum
    decaying: Particle | None = None  # the particle at rest whose two halves they are

    @staticmethod
    def of_decay(parent: Particle, mass: float) -> "Beams":
        return Beams((NO_BEAM, NO_BEAM), (0.0, 0.0), (mass / 2, mass / 2), decaying=parent)

    @property
    def measure(self) -> Measure:
        return WIDTH if self.decaying else CROSS_SECTION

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

    def collision(self) -> Collision:
        first, second = self.energy_spread
        return Collision(
            *self.total, *self.masses, first, second, math.hypot(first, second), *map(self.half_beta, (0, 1))
        )


def energies_at_rest(sqrt_s: float, masses: tuple[float, float]) -> tuple[float, float]:
    """Of two beams with opposite momenta."""
    shift = (masses[0] ** 2 - masses[1] ** 2) / (2 * sqrt_s)
    return sqrt_s / 2 + shift, sqrt_s / 2 - shift
