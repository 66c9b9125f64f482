"""A list of channels, compiled to tables."""

from collections.abc import Sequence

import numpy as np

from caliburn.arrays import Array
from caliburn.beams.beams import Beams
from caliburn.beams.collision import BEAM_ROWS
from caliburn.jit.lanes import BLOCK, workspace
from caliburn.kinematics.invariants import invariants_of, mask_of
from caliburn.phasespace.block import FRAME_ROWS, Block
from caliburn.phasespace.channel import Channel
from caliburn.phasespace.kernels import ChannelTables, generate, weigh_channels
from caliburn.phasespace.steps import BeamStep, MassStep, SplitStep, step_table


class PhaseSpace:
    def __init__(self, channels: Sequence[Channel], masses: Sequence[float], beams: Beams) -> None:
        self.channels, self.masses, self.beams = list(channels), masses, beams
        self.collision = beams.collision()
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
        self._tables = ChannelTables(self.collision, invariants_of(list(rows), masses), *tables)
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
        generate(self._tables, counts, uniform, self._block(), points)
        return points

    def weigh(self, points: Array) -> tuple[Array, Array]:
        """densities[channel, point], and bins[step, point] for the adaptive grids."""
        densities = np.empty((len(self.channels), points.shape[1]))
        bins = np.empty((self._steps, points.shape[1]), dtype=np.uint8)
        scratch = workspace(len(self._tables.sets.pairs)), workspace(self._steps)
        weigh_channels(self._tables, self.steps_of_channel, points, self._block(), *scratch, densities, bins)
        return densities, bins

    def _block(self) -> Block:
        constant = self._tables.sets.constant  # the squared masses of single legs stay in their rows
        virtuality, mass = workspace(len(constant)), workspace(len(constant))
        virtuality[:] = np.repeat(constant, BLOCK)
        mass[:] = np.sqrt(virtuality)
        return Block(virtuality, mass, workspace(4 * len(constant)), workspace(FRAME_ROWS))
