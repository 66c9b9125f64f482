"""What a subprocess's channels depend on, besides their topologies."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from caliburn.beams.beams import Beams
from caliburn.kinematics.invariants import legs_of
from caliburn.model.model import Model
from caliburn.model.particles import Particle
from caliburn.selection.limits import Limits

# Where the cuts give no limit, a pole is moved this far away, as a share of s. The grids do the rest.
BOSON_POLE_OFFSET = 1e-5
FERMION_POLE_OFFSET = 1e-2
_SOFTEST_WITHOUT_CUT = 1e-3  # a guess, for a boson that only a cut without limits keeps hard
_FAR_ABOVE = 8.0  # √s over a mass
_ABOVE_THRESHOLD, _LEAST_TYPICAL = 3.0, 1e-3  # photons and partons collide mostly near the least √s that they need


@dataclass(frozen=True)
class Setting:
    legs: Sequence[Particle]
    model: Model
    limits: Limits
    beams: Beams
    parents: Collection[int] = ()  # the masks of a chain's decays

    @property
    def s(self) -> float:
        """A typical one."""
        if not self.beams.resolved:
            return self.beams.sqrt_s**2
        least = max(self.limits.min_mass[self.limits.final_mask], _LEAST_TYPICAL * self.beams.sqrt_s)
        return min(_ABOVE_THRESHOLD * least, self.beams.sqrt_s) ** 2

    def is_light(self, particle: Particle) -> bool:
        """Whether the beams radiate it much as they would a photon."""
        return self.s > (_FAR_ABOVE * self.model.mass(particle)) ** 2

    def radiated(self, mask: int) -> bool:
        """Whether the set is a single photon or gluon."""
        return mask.bit_count() == 1 and self.legs[mask.bit_length() - 1].is_gauge_boson_without_mass

    def softest_share(self, mask: int) -> float:
        """Roughly the least share of a beam's energy that the cuts leave to a boson."""
        limits = self.limits
        others = legs_of(limits.final_mask ^ mask)
        by_mass = max(limits.min_mass[mask | 1 << leg] ** 2 - limits.legs[leg].mass ** 2 for leg in others) / self.s
        by_energy = 2 * limits.legs[mask.bit_length() - 1].energy / math.sqrt(self.s)
        return max(by_energy, by_mass if by_mass > 1e-12 else 0) or _SOFTEST_WITHOUT_CUT
