"""Masses, widths and couplings, in either width scheme."""

import cmath
import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from caliburn.model.particles import Particle

# Particle Data Group, Review of Particle Physics. The Higgs width is the Standard Model's prediction.
FERMI_CONSTANT = 1.1663788e-5
ALPHA_S = 0.118
MASSES = {"w": 80.362, "z": 91.1879, "h": 125.13, "t": 172.60, "b": 4.186, "ta": 1.77693}
WIDTHS = {"w": 2.14, "z": 2.4955, "h": 0.0041, "t": 1.42}

IDENTITY = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


@dataclass(frozen=True)
class Parameters:
    """What a card gives; everything else has its default."""

    complex_mass_scheme: bool = True
    alpha_inverse: float | None = None
    alpha_s: float = ALPHA_S
    sin2_theta_w: float | None = None
    masses: dict[str, float] = field(default_factory=dict)
    widths: dict[str, float] = field(default_factory=dict)
    default_widths: dict[str, float] = field(default_factory=dict)  # these yield to `with_stable`
    ckm: tuple[tuple[complex, ...], ...] = IDENTITY

    def mass(self, particle: Particle | str) -> float:
        species = particle if isinstance(particle, str) else particle.species
        return self.masses.get(species, MASSES.get(species, 0.0))

    def width(self, particle: Particle | str) -> float:
        species = particle if isinstance(particle, str) else particle.species
        return self.widths.get(species, self.default_widths.get(species, WIDTHS.get(species, 0.0)))

    def with_stable(self, species: Iterable[str]) -> "Parameters":
        """These species get zero width, unless the card gives them one."""
        return replace(self, widths=dict.fromkeys(species, 0.0) | self.widths)

    def pole(self, particle: Particle | str) -> complex:
        """M² - iMΓ, for a propagator's denominator."""
        mass = self.mass(particle)
        return complex(mass * mass, -mass * self.width(particle))

    def coupling_mass(self, particle: Particle | str) -> complex:
        """The mass as it enters couplings and the numerators of propagators."""
        return cmath.sqrt(self.pole(particle)) if self.complex_mass_scheme else self.mass(particle)

    @property
    def alpha(self) -> float:
        """By default α = √2 G_F M_W² (1 - M_W²/M_Z²) / π, with the real masses."""
        if self.alpha_inverse is not None:
            return 1 / self.alpha_inverse
        w, z = self.mass("w"), self.mass("z")
        return math.sqrt(2) * FERMI_CONSTANT * w**2 * (1 - w**2 / z**2) / math.pi

    @property
    def sin2(self) -> complex:
        if self.sin2_theta_w is not None:
            return self.sin2_theta_w
        return 1 - (self.coupling_mass("w") / self.coupling_mass("z")) ** 2
