"""The record of a decay: one incoming particle at rest, as MadGraph writes it."""

from caliburn.arrays import Array
from caliburn.events.table import CODE, ENERGY, MASS, MOTHER1, MOTHER2, PARTICLES, EventTable


def join_beams(table: EventTable, places: Array, code: int, mass: float) -> None:
    """These events have the two halves of a parent as their beams, with its colour and helicity on the first."""
    labels, momenta = table.labels[places], table.momenta[places]
    labels[:, 1:-1], momenta[:, 1:-1] = labels[:, 2:], momenta[:, 2:]
    labels[:, 0, CODE], momenta[:, 0] = code, 0.0
    momenta[:, 0, ENERGY] = momenta[:, 0, MASS] = mass
    first, second = labels[:, 1:, MOTHER1], labels[:, 1:, MOTHER2]
    is_direct = first == 1
    first -= ~is_direct
    second[:] = first * ~is_direct
    table.labels[places], table.momenta[places] = labels, momenta
    table.counts[places, PARTICLES] -= 1
