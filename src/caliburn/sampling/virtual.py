"""Virtual weights: what one stored sample says about weights that it was not drawn with."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from caliburn.arrays import Array
from caliburn.errors import InputError, counted


@dataclass(frozen=True)
class Sample:
    """Points drawn with the a-priori weights `alphas`. Points of weight zero need not be stored."""

    alphas: Array
    points: int
    weights: Array  # w = f/g
    ratios: Array  # [channel, point]: gᵢ/g
    counts: Array | float = field(default=1.0, repr=False)  # how many of the points each stored one stands for

    @property
    def is_complete(self) -> bool:
        """Whether it stands for all points, none of which failed the cuts."""
        return len(self.weights) == self.points

    def second_moment(self, alphas: ArrayLike) -> float:
        """W(α) = ∫ f²/g_α. The error of N points drawn with α would be √((W - I²)/N)."""
        with np.errstate(divide="ignore"):
            return float((self.weights**2 / self.density_ratio(self._checked(alphas))).sum() / self.points)

    def gradient(self, alphas: ArrayLike) -> Array:
        """Wᵢ(α) = -∂W/∂αᵢ = ∫ gᵢ (f/g_α)²"""
        return self._gradient(self._checked(alphas), 2) / self.points

    def minimize(self, *, tolerance: float = 1e-6, steps: int = 1000) -> Array:
        """The α with the least W: αᵢ ← αᵢ √Wᵢ, until no Wᵢ exceeds W by the share `tolerance`.

        W is convex, so W then lies within that share of its minimum.
        """
        return self.descend(self.alphas, 2, tolerance, steps)

    def descend(self, alphas: Array, power: int, tolerance: float, steps: int) -> Array:
        """Minimizes ⟨w^power⟩ in the same way. The power 1 stands for ⟨w ln w⟩."""
        # ⟨gᵢ/g⟩ is 1 but for chance. Dividing by it makes the result exact when f is a mixture of the gᵢ.
        chance = self._mean_ratios() + 1e-300 if self.is_complete else 1
        for _ in range(steps if self.weights.any() else 0):
            gradient = self._gradient(alphas, power) / chance
            gradient /= (alphas * gradient).sum()
            if gradient.max() < 1 + tolerance:
                break
            alphas = np.maximum(alphas * gradient ** (1 / power), 1e-30)
            alphas /= alphas.sum()
        return alphas

    def density_ratio(self, alphas: Array) -> Array:
        """g_α/g. einsum keeps clear of BLAS, whose rounding depends on its number of threads."""
        return np.ones(len(self.weights)) if alphas is self.alphas else np.einsum("i,ip->p", alphas, self.ratios)

    def powers(self, alphas: Array, power: int) -> Array:
        """|f/g_α|^power, times the points that each stands for."""
        return self.counts * whole_power(np.abs(self.weights) / self.density_ratio(alphas), power)

    def _mean_ratios(self) -> Array:
        return np.einsum("ip,p->i", self.ratios, np.broadcast_to(self.counts, self.weights.shape))

    def _gradient(self, alphas: Array, power: int) -> Array:
        return np.einsum("ip,p->i", self.ratios, self.powers(alphas, power))

    def _checked(self, alphas: ArrayLike) -> Array:
        return normalized_weights(alphas, len(self.alphas))


def whole_power(values: Array, power: int) -> Array:
    """Many times faster than `**`."""
    return values if power == 1 else values * whole_power(values, power - 1)


def normalized_weights(alphas: ArrayLike, channels: int) -> Array:
    values = np.asarray(alphas, dtype=float)
    if values.shape != (channels,) or not (np.isfinite(values).all() and values.min() >= 0 < values.sum()):
        raise InputError(f"Give {counted(channels, 'weight')}, one for each channel, none negative and not all zero.")
    return values / values.sum()
