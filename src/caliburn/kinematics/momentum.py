"""Four-momenta as (E + pz, E - pz, px, py).

In these components a particle close to a beam loses no digits, and a boost along the beams is a scaling.
A table of momenta has four rows for each leg, and a column for each event.
"""

from typing import NamedTuple

import numpy as np

from caliburn.arrays import Array
from caliburn.jit import formula
from caliburn.jit.lanes import Real, load, padded, store, where

PLUS, MINUS, X, Y, ROWS_PER_LEG = range(5)


class Momentum(NamedTuple):
    plus: Real
    minus: Real
    x: Real
    y: Real


@formula
def load_momentum(table: Array, row: int, column: int) -> Momentum:
    return Momentum(
        load(table, row + PLUS, column),
        load(table, row + MINUS, column),
        load(table, row + X, column),
        load(table, row + Y, column),
    )


@formula
def store_momentum(table: Array, row: int, column: int, p: Momentum) -> None:
    store(table, row + PLUS, column, p.plus)
    store(table, row + MINUS, column, p.minus)
    store(table, row + X, column, p.x)
    store(table, row + Y, column, p.y)


@formula
def times(factor: Real | float, p: Momentum) -> Momentum:
    return Momentum(factor * p.plus, factor * p.minus, factor * p.x, factor * p.y)


@formula
def added(p: Momentum, factor: Real | float, q: Momentum) -> Momentum:
    """p + factor · q"""
    return Momentum(p.plus + factor * q.plus, p.minus + factor * q.minus, p.x + factor * q.x, p.y + factor * q.y)


@formula
def dot(p: Momentum, q: Momentum) -> Real:
    return 0.5 * (p.plus * q.minus + p.minus * q.plus) - p.x * q.x - p.y * q.y


@formula
def transverse_squared(p: Momentum) -> Real:
    return p.x * p.x + p.y * p.y


@formula
def on_shell(p: Momentum, mass_squared: Real) -> Momentum:
    """Recomputes the smaller light-cone component, from p⁺ p⁻ = m² + pT²."""
    forward = p.plus > p.minus
    small = (mass_squared + p.x * p.x + p.y * p.y) / where(forward, p.plus, p.minus)
    return Momentum(where(forward, p.plus, small), where(forward, small, p.minus), p.x, p.y)


def to_table(momenta: Array, masses: Array) -> Array:
    """From (event, leg, [E, px, py, pz]) to a table of momenta on their mass shells."""
    energy, x, y, z = np.moveaxis(momenta, -1, 0)
    large = energy + np.abs(z)
    small = (masses**2 + x**2 + y**2) / large
    components = np.stack([np.where(z > 0, large, small), np.where(z > 0, small, large), x, y], axis=-1)
    table = np.ones((4 * momenta.shape[1], padded(len(momenta))))
    table[:, : len(momenta)] = components.reshape(len(momenta), len(table)).T
    return table


def colliding_s(table: Array) -> Array:
    """(p₁ + p₂)² of the first two legs, which move along the axis."""
    total = table[:ROWS_PER_LEG] + table[ROWS_PER_LEG : 2 * ROWS_PER_LEG]
    return total[PLUS] * total[MINUS]


def from_table(table: Array) -> Array:
    """From a table of momenta to (event, leg, [E, px, py, pz])."""
    plus, minus, x, y = (table[component::ROWS_PER_LEG].T for component in (PLUS, MINUS, X, Y))
    return np.stack([(plus + minus) / 2, x, y, (plus - minus) / 2], axis=-1)


def turned_and_rounded(table: Array, legs: int) -> Array:
    """The momenta of a table in a frame that is turned about the beams, each component off by up to a unit in its last
    place. Turning alone would leave two components equal that rounding has made so."""
    moved, rows = table.copy(), ROWS_PER_LEG * legs
    x, y = table[X:rows:ROWS_PER_LEG], table[Y:rows:ROWS_PER_LEG]
    moved[X:rows:ROWS_PER_LEG], moved[Y:rows:ROWS_PER_LEG] = 0.6 * x - 0.8 * y, 0.8 * x + 0.6 * y
    moved[:rows] *= 1 + np.finfo(float).eps * np.random.default_rng(0).integers(-1, 2, (rows, table.shape[1]))
    return moved


def in_rest_frame(table: Array, legs: int) -> Array:
    """The momenta of a table, after the boost without rotation that brings the sum of the first two to rest."""
    moved, rows = table[: ROWS_PER_LEG * legs].copy(), ROWS_PER_LEG * legs
    total = table[:ROWS_PER_LEG] + table[ROWS_PER_LEG : 2 * ROWS_PER_LEG]
    with np.errstate(all="ignore"):  # in the columns that pad the table
        if not (abs(total[X:]) > 1e-12 * total[PLUS]).any():  # a scaling loses no digits
            factor = np.sqrt(total[MINUS] / total[PLUS])
            moved[PLUS:rows:ROWS_PER_LEG] *= factor
            moved[MINUS:rows:ROWS_PER_LEG] /= factor
            return moved
        p, frame = from_table(moved), from_table(total)
        mass = np.sqrt(total[PLUS] * total[MINUS] - total[X] ** 2 - total[Y] ** 2)[:, None]
        energy = (p[..., 0] * frame[..., 0] - (p[..., 1:] * frame[..., 1:]).sum(axis=-1)) / mass
        x, y, z = np.moveaxis(
            p[..., 1:] - ((p[..., 0] + energy) / (frame[..., 0] + mass))[..., None] * frame[..., 1:], -1, 0
        )
    return np.ascontiguousarray(np.stack([energy + z, energy - z, x, y], axis=-1).reshape(-1, rows).T)
