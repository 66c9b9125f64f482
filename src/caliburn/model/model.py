"""What the rest of Caliburn needs to know of a model."""

import cmath
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

from caliburn.model.particles import Particle, ParticleTable
from caliburn.model.vertices import Vertex


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """Masses and widths are in GeV, by species; those that are missing are zero."""

    particles: ParticleTable
    masses: dict[str, float]
    widths: dict[str, float] = field(default_factory=dict)  # those that always hold
    default_widths: dict[str, float]  # these yield to `with_stable`
    complex_mass_scheme: bool
    alpha_s: float
    real_photon_alpha_inverse: float | None = None  # for external photons, where it differs from 1/α

    @property
    @abstractmethod
    def alpha(self) -> float: ...

    @property
    @abstractmethod
    def vertices(self) -> list[Vertex]:
        """Which there are, and their order, does not depend on the widths."""

    @property
    def real_photon_factor(self) -> float:
        """What each external photon multiplies |M|² by."""
        return 1 / (self.real_photon_alpha_inverse * self.alpha) if self.real_photon_alpha_inverse else 1.0

    def mass(self, particle: Particle | str) -> float:
        return self.masses.get(particle if isinstance(particle, str) else particle.species, 0.0)

    def width(self, particle: Particle | str) -> float:
        species = particle if isinstance(particle, str) else particle.species
        return self.widths.get(species, self.default_widths.get(species, 0.0))

    def with_stable(self, species: Iterable[str]) -> Self:
        """These species get zero width, unless the card gives them one."""
        return replace(self, widths=dict.fromkeys(species, 0.0) | self.widths)

    def pole(self, particle: Particle | str) -> complex:
        """M² - iMΓ, for a propagator's denominator."""
        mass = self.mass(particle)
        return complex(mass * mass, -mass * self.width(particle))

    def coupling_mass(self, particle: Particle | str) -> complex:
        """The mass as it enters couplings and the numerators of propagators."""
        return cmath.sqrt(self.pole(particle)) if self.complex_mass_scheme else self.mass(particle)
