"""The two kernels that run the beam steps of any table of channels. Sharp beams need neither."""

from typing import NamedTuple

from caliburn.arrays import Floats2, Ints
from caliburn.beams.collision import ALIVE, ENERGY, Collision, beam_row
from caliburn.beams.spectrum import Marginals
from caliburn.beams.spread import energy_factors
from caliburn.jit import rare_kernel
from caliburn.jit.lanes import WIDTH, load, store
from caliburn.kinematics.momentum import MINUS, PLUS
from caliburn.phasespace.beam_steps import MARGINAL, beam_step, draw_beam, kept_share, weigh_beam
from caliburn.phasespace.kernels import HAS_ROOM, keep_if
from caliburn.phasespace.spectrum_steps import draw_energy, weigh_energy
from caliburn.phasespace.steps import StepTable


class BeamTables(NamedTuple):
    beams: Collision
    steps: StepTable
    first: Marginals
    second: Marginals


@rare_kernel
def draw_beams(tables: BeamTables, counts: Ints, uniform: Floats2, points: Floats2, totals: Floats2) -> None:
    """Fills the beam rows of `points`, and the `totals` from which `kernels.generate` goes on."""
    end, beams = 0, tables.beams
    for channel in range(len(counts)):
        begin, end = end, end + counts[channel]
        for event in range(begin, end, WIDTH):
            store(points, beam_row(points, ALIVE), event, 1.0)
            for beam in range(2):  # some channels draw one of them last
                store(points, beam_row(points, ENERGY + beam), event, 1.0 * beams.has_spectrum)
        for position in range(tables.steps.of_channel.shape[1]):
            step = beam_step(tables.steps, tables.steps.of_channel[channel, position])
            if step.kind >= MARGINAL:
                own, other = (tables.second, tables.first) if step.beam else (tables.first, tables.second)
                for event in range(begin, end):
                    draw_energy(step, own, other, points, event, uniform[position, event])
            else:
                for event in range(begin, end, WIDTH):
                    keep_if(points, event, draw_beam(step, beams, points, event, load(uniform, position, event)))
    for event in range(0, points.shape[1], WIDTH):
        first, second = energy_factors(beams, points, event)
        store(totals, PLUS, event, beams.plus * first * kept_share(beams, 0, points, event))
        store(totals, MINUS, event, beams.minus * second * kept_share(beams, 1, points, event))
        store(totals, HAS_ROOM, event, load(points, beam_row(points, ALIVE), event))


@rare_kernel
def weigh_beams(tables: BeamTables, points: Floats2, densities: Floats2, uniform: Floats2) -> None:
    """Each distinct step's density, and the random number that gives the point."""
    for index in range(len(densities)):
        step = beam_step(tables.steps, index)
        if step.kind >= MARGINAL:
            own, other = (tables.second, tables.first) if step.beam else (tables.first, tables.second)
            for event in range(points.shape[1]):
                densities[index, event], uniform[index, event] = weigh_energy(step, own, other, points, event)
        else:
            for event in range(0, points.shape[1], WIDTH):
                density, u = weigh_beam(step, tables.beams, points, event)
                store(densities, index, event, density)
                store(uniform, index, event, u)
