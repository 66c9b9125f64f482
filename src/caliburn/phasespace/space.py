"""A list of channels, compiled to tables."""

import copy
from collections.abc import Sequence

import numpy as np

from caliburn.arrays import Array
from caliburn.beams.beams import Beams
from caliburn.beams.collision import BEAM_ROWS
from caliburn.beams.spectrum import NO_MARGINALS
from caliburn.jit.lanes import BLOCK, empty_table, workspace
from caliburn.kinematics.invariants import invariants_of, mask_of
from caliburn.kinematics.momentum import MINUS, PLUS
from caliburn.phasespace.beam_kernels import BeamTables, draw_beams, weigh_beams
from caliburn.phasespace.block import FRAME_ROWS, TOTAL_ROW, Block
from caliburn.phasespace.channel import Channel
from caliburn.phasespace.identical import Order, exchange_of, no_exchange
from caliburn.phasespace.kernels import HAS_ROOM, ChannelTables, generate, weigh_steps
from caliburn.phasespace.steps import SET_FIELDS, BeamStep, MassStep, SplitStep, StepTable, step_table
from caliburn.sampling.density import Factors
from caliburn.sampling.grids import bins_of


class PhaseSpace:
    """A channel's density is the mean over the `orders` of identical legs, though it draws only the first."""

    def __init__(
        self, channels: Sequence[Channel], masses: Sequence[float], beams: Beams, orders: Sequence[Order] = ()
    ) -> None:
        self.keys, self.masses, self.beams = [(channel.name, channel.axes) for channel in channels], masses, beams
        self.orders = list(orders) or no_exchange(len(masses))
        final = range(2, len(masses))
        fixed = (0, 1, 1 | mask_of(final), mask_of(final), *(1 << leg for leg in final))
        sets, exchanges = {mask: row for row, mask in enumerate(fixed)}, list(map(exchange_of, self.orders))

        def row_of(mask: int) -> int:
            return sets.setdefault(mask, len(sets))

        made = [
            step_table(BeamStep, [channel.beam_steps for channel in channels], row_of, exchanges),
            step_table(MassStep, [channel.mass_steps for channel in channels], row_of, exchanges),
            step_table(SplitStep, [channel.split_steps for channel in channels], row_of, exchanges),
        ]
        tables, images = [table for table, _ in made], [rows for _, rows in made]
        self._tables = ChannelTables(*beams.masses, invariants_of(list(sets), masses), *tables[1:])
        marginals = beams.spectrum.marginals if beams.spectrum else (NO_MARGINALS, NO_MARGINALS)
        self._beam_tables = BeamTables(beams.collision(), tables[0], *marginals)
        self._number(tables, images)
        self.dimension = self.rows.shape[2] + len(final) - 1

    def _number(self, tables: Sequence[StepTable], images: Sequence[Array]) -> None:
        *firsts, self._steps = np.cumsum([0] + [len(table.whole) for table in tables])
        self._images = images
        # [channel, image, position]: the step that turns that random number into a variable
        self.rows: Array = np.ascontiguousarray(np.concatenate([own + first for own, first in zip(images, firsts)], 2))

    def subset(self, kept: Sequence[int]) -> "PhaseSpace":
        """With no step and no set of legs that these channels lack."""
        tables, images = [], []
        for table, rows in zip((self._beam_tables.steps, *self._tables[-2:]), self._images):
            used, places = np.unique(rows[kept], return_inverse=True)
            images.append(places.reshape(len(kept), *rows.shape[1:]))
            tables.append(StepTable(table.whole[used], table.real[used], np.ascontiguousarray(images[-1][:, 0])))
        named = [table.whole[:, : SET_FIELDS[kind]] for table, kind in zip(tables[1:], (MassStep, SplitStep))]
        rows = np.concatenate([np.arange(TOTAL_ROW + len(self.masses) - 1), *map(np.ravel, named)])
        used = np.flatnonzero(np.bincount(rows))  # a plain np.unique imports numpy.ma
        for sets in named:
            sets[:] = np.searchsorted(used, sets)

        subset = copy.copy(self)
        subset.keys = [self.keys[index] for index in kept]
        subset._tables = ChannelTables(*self.beams.masses, self._tables.sets.only(used), *tables[1:])
        subset._beam_tables = self._beam_tables._replace(steps=tables[0])
        subset._number(tables, images)
        return subset

    def generate(self, uniform: Array, counts: Array) -> Array:
        """A table of points. `uniform` needs a block of columns more than the counts add up to."""
        if uniform.shape[0] != self.dimension or uniform.shape[1] < counts.sum() + BLOCK:
            raise ValueError("the random numbers do not fit the counts")
        points = empty_table(4 * len(self.masses) + BEAM_ROWS, uniform.shape[1])
        points[-BEAM_ROWS:] = points[:, counts.sum() :] = 0.5
        totals, beams = np.empty((HAS_ROOM + 1, uniform.shape[1])), self._beam_tables
        if beam_steps := beams.steps.of_channel.shape[1]:
            draw_beams(beams, counts, uniform, points, totals)
        else:
            totals[PLUS], totals[MINUS], totals[HAS_ROOM] = beams.beams.plus, beams.beams.minus, 1.0
        generate(self._tables, counts, uniform[beam_steps:], totals, self._block(), points)
        return points

    def weigh(self, points: Array) -> Factors:
        """Each distinct step is evaluated once."""
        densities, bins = empty_table(self._steps, points.shape[1]), np.empty((self._steps, points.shape[1]), np.uint8)
        if first := len(self._beam_tables.steps.whole):
            uniform = np.empty((first, points.shape[1]))
            weigh_beams(self._beam_tables, points, densities[:first], uniform)
            bins[:first] = bins_of(uniform)
        products = workspace(len(self._tables.sets.pairs))
        weigh_steps(self._tables, points, self._block(), products, densities[first:], bins[first:])
        return Factors(densities, bins)

    def densities(self, points: Array) -> Array:
        """[channel, point], for a few channels."""
        return self.weigh(points).values[self.rows].prod(axis=2).mean(axis=1)

    def _block(self) -> Block:
        constant = self._tables.sets.constant  # the squared masses of single legs stay in their rows
        sets, rows = len(constant) * BLOCK, workspace(6 * len(constant) + FRAME_ROWS)
        rows[:sets] = constant.repeat(BLOCK)
        np.sqrt(rows[:sets], out=rows[sets : 2 * sets])
        return Block(rows[:sets], rows[sets : 2 * sets], rows[2 * sets : 6 * sets], rows[6 * sets :])
