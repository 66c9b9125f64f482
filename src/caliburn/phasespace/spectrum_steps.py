"""Draws the beams' energies from a spectrum's histogram, above the least that the process needs.

MARGINAL      one beam's energy, whatever the other's
CONDITIONAL   then the other's
"""

from caliburn.arrays import Floats2
from caliburn.beams.collision import ALIVE, ENERGY, beam_row
from caliburn.beams.parton_density import interval_of
from caliburn.beams.spectrum import Marginals
from caliburn.jit import formula
from caliburn.phasespace.beam_steps import MARGINAL
from caliburn.phasespace.steps import BeamStep


@formula
def cumulative_at(own: Marginals, row: int, energy: float) -> tuple[float, float]:
    """Also gives the density."""
    place = interval_of(own.edges, energy)
    below, above, width = (
        own.cumulative[row, place],
        own.cumulative[row, place + 1],
        own.edges[place + 1] - own.edges[place],
    )
    return below + (above - below) * min(max((energy - own.edges[place]) / width, 0.0), 1.0), (above - below) / width


@formula
def row_and_cut(step: BeamStep, own: Marginals, other: Marginals, points: Floats2, event: int) -> tuple[int, float]:
    """The row of the cumulative distribution, and the part of that which lies too low."""
    if step.kind == MARGINAL:
        return 0, cumulative_at(own, 0, step.lowest / other.edges[-1])[0]
    energy = points[beam_row(points, ENERGY + 1 - step.beam), event]
    row = 1 + interval_of(other.edges, energy)
    return row, cumulative_at(own, row, step.lowest / energy)[0]


@formula
def draw_energy(step: BeamStep, own: Marginals, other: Marginals, points: Floats2, event: int, u: float) -> None:
    row, cut = row_and_cut(step, own, other, points, event)
    level, cumulative = cut + u * (1.0 - cut), own.cumulative[row]
    place = interval_of(cumulative, level)
    share = cumulative[place + 1] - cumulative[place]
    way = (level - cumulative[place]) / share if share > 0 else 0.5
    points[beam_row(points, ENERGY + step.beam), event] = own.edges[place] + way * (
        own.edges[place + 1] - own.edges[place]
    )
    if not (share > 0 and cut < 1.0):
        points[beam_row(points, ALIVE), event] = 0.0


@formula
def weigh_energy(step: BeamStep, own: Marginals, other: Marginals, points: Floats2, event: int) -> tuple[float, float]:
    row, cut = row_and_cut(step, own, other, points, event)
    level, density = cumulative_at(own, row, points[beam_row(points, ENERGY + step.beam), event])
    return density / (1.0 - cut + 1e-100), (level - cut) / (1.0 - cut + 1e-100)
