"""A list of channels, compiled to tables."""

from collections.abc import Sequence

import numpy as np

from caliburn.arrays import Array
from caliburn.beams.beams import Beams
from caliburn.beams.collision import BEAM_ROWS
from caliburn.beams.spectrum import NO_MARGINALS
from caliburn.jit.lanes import BLOCK, workspace
from caliburn.kinematics.invariants import invariants_of, mask_of
from caliburn.kinematics.momentum import MINUS, PLUS
from caliburn.phasespace.beam_kernels import BeamTables, draw_beams, weigh_beams
from caliburn.phasespace.block import FRAME_ROWS, Block
from caliburn.phasespace.channel import Channel
from caliburn.phasespace.kernels import HAS_ROOM, ChannelTables, generate, weigh_channels
from caliburn.phasespace.steps import BeamStep, MassStep, SplitStep, step_table
from caliburn.sampling.grids import bins_of


class PhaseSpace:
    def __init__(self, channels: Sequence[Channel], masses: Sequence[float], beams: Beams) -> None:
        self.channels, self.masses, self.beams = list(channels), masses, beams
        final = range(2, len(masses))
        fixed = (0, 1, 1 | mask_of(final), mask_of(final), *(1 << leg for leg in final))
        rows = {mask: row for row, mask in enumerate(fixed)}

        def row_of(mask: int) -> int:
            return rows.setdefault(mask, len(rows))

        tables = [
            step_table(BeamStep, [channel.beam_steps for channel in channels], row_of),
            step_table(MassStep, [channel.mass_steps for channel in channels], row_of),
            step_table(SplitStep, [channel.split_steps for channel in channels], row_of),
        ]
        self._tables = ChannelTables(*beams.masses, invariants_of(list(rows), masses), *tables[1:])
        marginals = beams.spectrum.marginals if beams.spectrum else (NO_MARGINALS, NO_MARGINALS)
        self._beam_tables = BeamTables(beams.collision(), tables[0], *marginals)
        *firsts, self._steps = np.cumsum([0] + [len(table.whole) for table in tables])
        # [channel, position]: the step that turns that random number into a variable
        self.steps_of_channel: Array = np.hstack([t.of_channel + first for t, first in zip(tables, firsts)])
        self.dimension = self.steps_of_channel.shape[1] + len(final) - 1

    def subset(self, kept: Sequence[int]) -> "PhaseSpace":
        return PhaseSpace([self.channels[index] for index in kept], self.masses, self.beams)

    def generate(self, uniform: Array, counts: Array) -> Array:
        """A table of points. `uniform` needs a block of columns more than the counts add up to."""
        if uniform.shape[0] != self.dimension or uniform.shape[1] < counts.sum() + BLOCK:
            raise ValueError("the random numbers do not fit the counts")
        points = np.empty((4 * len(self.masses) + BEAM_ROWS, uniform.shape[1]))
        points[-BEAM_ROWS:] = points[:, counts.sum() :] = 0.5
        totals, beams = np.empty((HAS_ROOM + 1, uniform.shape[1])), self._beam_tables
        if beam_steps := beams.steps.of_channel.shape[1]:
            draw_beams(beams, counts, uniform, points, totals)
        else:
            totals[PLUS], totals[MINUS], totals[HAS_ROOM] = beams.beams.plus, beams.beams.minus, 1.0
        generate(self._tables, counts, uniform[beam_steps:], totals, self._block(), points)
        return points

    def weigh(self, points: Array) -> tuple[Array, Array]:
        """densities[channel, point], and bins[step, point] for the adaptive grids."""
        densities = np.empty((len(self.channels), points.shape[1]))
        bins = np.empty((self._steps, points.shape[1]), dtype=np.uint8)
        of_beams, uniform = np.empty((2, len(self._beam_tables.steps.whole), points.shape[1]))
        if len(of_beams):
            weigh_beams(self._beam_tables, points, of_beams, uniform)
            bins[: len(uniform)] = bins_of(uniform)
        scratch = workspace(len(self._tables.sets.pairs)), of_beams, workspace(self._steps)
        weigh_channels(self._tables, self.steps_of_channel, points, self._block(), *scratch, densities, bins)
        return densities, bins

    def _block(self) -> Block:
        constant = self._tables.sets.constant  # the squared masses of single legs stay in their rows
        virtuality, mass = workspace(len(constant)), workspace(len(constant))
        virtuality[:] = np.repeat(constant, BLOCK)
        mass[:] = np.sqrt(virtuality)
        return Block(virtuality, mass, workspace(4 * len(constant)), workspace(FRAME_ROWS))
