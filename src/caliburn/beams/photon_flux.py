"""Photons out of a lepton beam, in the equivalent-photon approximation."""

import math
from dataclasses import dataclass

import numpy as np

from caliburn.arrays import Array
from caliburn.beams.collision import BEAM_ROWS, SHARE
from caliburn.beams.radiation import ALPHA_THOMSON

SOFTEST_SHARE = 1e-12  # in effect no limit


@dataclass(frozen=True)
class PhotonFlux:
    """A stage after which a photon with the share x collides, and the lepton goes on."""

    mass: float
    q_max: float
    least_share: float = SOFTEST_SHARE
    alpha: float = ALPHA_THOMSON
    as_whizard: bool = False

    def _virtualities(self, x: Array, energies: Array | float) -> tuple[Array, Array]:
        """The least and the largest Q². They are equal where there is no flux."""
        rest = np.maximum(1 - x, 1e-100)
        least = (self.mass * x) ** 2 / rest
        largest = np.minimum(self.q_max**2, 4 * rest * energies**2) if self.as_whizard else self.q_max**2
        return least, np.maximum(largest, least)

    def density(self, points: Array, beam: int, energies: Array | float) -> Array:
        """f(x) = α/2π [(2 - 2x + x²)/x ln(Q²max/Q²min) + 2m²x (1/Q²max - 1/Q²min)]

        WHIZARD has one more term: see equation 6.17 of Budnev et al., Phys. Rep. 15 (1975) 181.
        """
        x = points[SHARE + beam - BEAM_ROWS]
        least, largest = self._virtualities(x, energies)
        flux = (2 - 2 * x + x * x) / x * np.log(largest / least) + 2 * self.mass**2 * x * (1 / largest - 1 / least)
        if self.as_whizard:
            square = (x * energies) ** 2
            flux -= (2 - x) ** 2 / (2 * x) * np.log((square + largest) / (square + least))
        return self.alpha / (2 * math.pi) * np.maximum(flux, 0)

    def emitted_share(self, x: Array) -> Array:
        return 1 - x

    def versines(self, x: Array, energies: Array | float, rng: np.random.Generator) -> Array:
        """1 - cos θ of the scattered lepton, with Q² from the flux before it is integrated over that."""
        least, largest = self._virtualities(x, energies)
        transfers, waiting = least.copy(), np.flatnonzero(largest > least)
        while len(waiting):
            share, uniform = x[waiting], rng.random((2, len(waiting)))
            transfers[waiting] = tried = least[waiting] * (largest[waiting] / least[waiting]) ** uniform[0]
            lacking = 2 * (1 - share) * least[waiting] / tried
            if self.as_whizard:
                square = (share * np.broadcast_to(energies, x.shape)[waiting]) ** 2
                lacking += (2 - share) ** 2 / 2 * tried / (square + tried)
            # At least a hundredth of the tries succeed, also where a window near Q²min leaves hardly any flux.
            waiting = waiting[np.minimum(lacking / (2 - 2 * share + share**2), 0.99) > uniform[1]]
        return np.minimum((transfers - least) / (2 * np.maximum(1 - x, 1e-100) * energies**2), 2)
