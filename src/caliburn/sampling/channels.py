"""What a channel is, and some ready-made ones. Points are arrays of shape (n, dimensions)."""

import math
from collections.abc import Sequence
from itertools import pairwise, product
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from caliburn.arrays import Array
from caliburn.errors import InputError


class Channel(Protocol):
    """A channel that also has `dimensions`, `from_unit(u)` and `to_unit(x)` gets adaptive grids."""

    def sample(self, rng: np.random.Generator, n: int) -> Array: ...

    def density(self, x: Array) -> Array:
        """Normalized to 1, and 0 where the channel draws no points."""


class _Mapped:
    """A channel that is an invertible map of the unit cube."""

    dimensions = 1

    def from_unit(self, u: Array) -> Array:
        raise NotImplementedError

    def to_unit(self, x: Array) -> Array:
        raise NotImplementedError

    def density(self, x: Array) -> Array:
        raise NotImplementedError

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        return self.from_unit(rng.random((n, self.dimensions)))


class Box(_Mapped):
    """Uniform between two numbers, or between two corners."""

    def __init__(self, low: ArrayLike, high: ArrayLike) -> None:
        self.low, self.high = np.atleast_1d(np.asarray(low, float)), np.atleast_1d(np.asarray(high, float))
        if self.low.shape != self.high.shape or not np.all((self.low < self.high) & np.isfinite(self.high - self.low)):
            raise InputError(f"A box needs finite corners with low < high in each dimension; got {low!r} and {high!r}.")
        self.dimensions = len(self.low)

    def __repr__(self) -> str:
        return f"Box({self.low.tolist()}, {self.high.tolist()})"

    def from_unit(self, u: Array) -> Array:
        x = (self.high - self.low) * u
        x += self.low
        return x

    def to_unit(self, x: Array) -> Array:
        u = x - self.low
        u /= self.high - self.low
        return u

    def density(self, x: Array) -> Array:
        return ((x >= self.low) & (x <= self.high)).all(axis=1) / np.prod(self.high - self.low)


def strata(*edges: Sequence[float]) -> list[Box]:
    """The boxes of a grid, from its edges along each dimension: stratified sampling."""
    return [Box(*zip(*cell)) for cell in product(*map(pairwise, edges))]


class _Line(_Mapped):
    """A density on an interval, given by a primitive of its shape."""

    def __init__(self, low: float, high: float) -> None:
        self.low, self.high = low, high
        with np.errstate(all="ignore"):
            self._start, end = self._primitive(np.array([low, high], dtype=float))
        self._total = end - self._start
        if not (low < high and 0 < abs(self._total) < math.inf):
            raise InputError(f"{self} cannot be normalized. It needs low < high, and a finite integral between them.")

    def _shape(self, x: Array) -> Array:
        raise NotImplementedError

    def _primitive(self, x: Array) -> Array:
        raise NotImplementedError

    def _inverse(self, y: Array) -> Array:
        raise NotImplementedError

    def from_unit(self, u: Array) -> Array:
        return np.clip(self._inverse(self._start + self._total * u), self.low, self.high)

    def to_unit(self, x: Array) -> Array:
        return (self._primitive(np.clip(x, self.low, self.high)) - self._start) / self._total

    def density(self, x: Array) -> Array:
        inside = np.clip(x[:, 0], self.low, self.high)
        with np.errstate(divide="ignore"):
            return np.where(inside == x[:, 0], self._shape(inside) / abs(self._total), 0.0)


class PowerLaw(_Line):
    """∝ |x - pole|^exponent. The pole lies outside the interval or at an end, and an end may be infinite."""

    def __init__(self, exponent: float, low: float, high: float, pole: float = 0.0) -> None:
        if low < pole < high:
            raise InputError(f"The pole {pole} lies between {low} and {high}. Use one PowerLaw on each side of it.")
        self.exponent, self.pole, self._side = exponent, pole, 1 if pole <= low else -1
        super().__init__(low, high)

    def __repr__(self) -> str:
        return f"PowerLaw({self.exponent}, {self.low}, {self.high}, pole={self.pole})"

    def _shape(self, x: Array) -> Array:
        return np.abs(x - self.pole) ** self.exponent

    def _primitive(self, x: Array) -> Array:
        power, distance = self.exponent + 1, np.abs(x - self.pole)
        return distance**power / power if power else np.log(distance)

    def _inverse(self, y: Array) -> Array:
        power = self.exponent + 1
        distance = (y * power) ** (1 / power) if power else np.exp(y)
        least = max(np.spacing(abs(self.pole)), 1e-200)  # rounding must not put a point on the pole
        return self.pole + self._side * np.maximum(distance, least)


class Peak(_Line):
    """∝ 1/((x - position)² + half_width²): a Breit–Wigner or Cauchy peak."""

    def __init__(self, position: float, half_width: float, low: float = -math.inf, high: float = math.inf) -> None:
        if not half_width > 0:
            raise InputError(f"A peak needs a positive half width; got {half_width}.")
        self.position, self.half_width = position, half_width
        super().__init__(low, high)

    def __repr__(self) -> str:
        return f"Peak({self.position}, {self.half_width}, {self.low}, {self.high})"

    def _shape(self, x: Array) -> Array:
        return self.half_width / ((x - self.position) ** 2 + self.half_width**2)

    def _primitive(self, x: Array) -> Array:
        return np.arctan((x - self.position) / self.half_width)

    def _inverse(self, y: Array) -> Array:
        return self.position + self.half_width * np.tan(y)


class Product(_Mapped):
    """Ready-made channels side by side, each for its own dimensions."""

    def __init__(self, *factors: _Mapped) -> None:
        self.factors = factors
        ends = np.cumsum([factor.dimensions for factor in factors]).tolist()
        self._columns = [slice(*pair) for pair in pairwise([0, *ends])]
        self.dimensions = ends[-1]

    def __repr__(self) -> str:
        return f"Product({', '.join(map(repr, self.factors))})"

    def from_unit(self, u: Array) -> Array:
        return np.vstack([factor.from_unit(u[:, own]).T for factor, own in zip(self.factors, self._columns)]).T

    def to_unit(self, x: Array) -> Array:
        return np.vstack([factor.to_unit(x[:, own]).T for factor, own in zip(self.factors, self._columns)]).T

    def density(self, x: Array) -> Array:
        return np.prod([factor.density(x[:, own]) for factor, own in zip(self.factors, self._columns)], axis=0)
