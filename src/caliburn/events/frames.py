"""From the frame in which an event was drawn to that of its record."""

import math

import numpy as np

from caliburn.arrays import Array
from caliburn.events.table import ENERGY, PX, PY, PZ, EventTable


def turn_round(table: EventTable, places: Array) -> None:
    """By 180° about the x axis, after which the first incoming particle moves along +z again."""
    labels, momenta = table.labels[places], table.momenta[places]
    labels[:, :2], momenta[:, :2] = labels[:, 1::-1].copy(), momenta[:, 1::-1].copy()
    momenta[..., PY : PZ + 1] *= -1
    table.labels[places], table.momenta[places] = labels, momenta


def cross(table: EventTable, places: Array, angle: float) -> None:
    """A boost along +x, after which the beams meet at this full angle."""
    momenta, (gamma, along) = table.momenta[places], (1 / math.cos(angle / 2), math.tan(angle / 2))
    energy, x = momenta[..., ENERGY].copy(), momenta[..., PX].copy()
    with np.errstate(all="ignore"):  # in the places that hold no particle
        momenta[..., ENERGY], momenta[..., PX] = gamma * energy + along * x, gamma * x + along * energy
    table.momenta[places] = momenta
