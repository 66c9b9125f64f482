"""The two kernels that run any table of channels: from random numbers to momenta, and back to densities."""

from typing import NamedTuple

from caliburn.arrays import Bytes2, Floats, Floats2, Ints
from caliburn.beams.collision import ALIVE, beam_row, colliding_pair
from caliburn.jit import formula, kernel
from caliburn.jit.elementary import root
from caliburn.jit.lanes import BLOCK, WIDTH, Mask, load, prefetch, spread, store, where
from caliburn.kinematics.invariants import Invariants, store_pair_products, virtuality
from caliburn.kinematics.momentum import MINUS, PLUS, Momentum, load_momentum, store_momentum, times
from caliburn.phasespace.block import FIRST_BEAM_ROW, SECOND_BEAM_ROW, TOTAL_ROW, Block, store_frame
from caliburn.phasespace.mass_steps import draw_mass, mass_step, weigh_mass
from caliburn.phasespace.splitting import draw_split, split_step, weigh_split
from caliburn.phasespace.steps import StepTable
from caliburn.sampling.grids import bin_of

HAS_ROOM = 2  # the row of `totals` that follows the plus and the minus momentum of the pair that collides


class ChannelTables(NamedTuple):
    mass_1: float
    mass_2: float
    sets: Invariants  # the rows of the block; the final legs follow TOTAL_ROW
    mass_steps: StepTable
    split_steps: StepTable


@formula
def keep_if(points: Floats2, event: int, has_room: Mask) -> None:
    row = beam_row(points, ALIVE)
    store(points, row, event, where(has_room, load(points, row, event), 0.0))


@formula
def start_from_beams(
    tables: ChannelTables, totals: Floats2, block: Block, lane: int, points: Floats2, event: int
) -> None:
    plus, minus = load(totals, PLUS, event), load(totals, MINUS, event)
    store(points, beam_row(points, ALIVE), event, load(totals, HAS_ROOM, event))
    first, second = colliding_pair(tables.mass_1, tables.mass_2, plus, minus)
    store_frame(block, lane, first, second)
    store_momentum(points, 0, event, first)
    store_momentum(points, 4, event, second)
    store_momentum(block.momentum, 4 * FIRST_BEAM_ROW, lane, first)
    store_momentum(block.momentum, 4 * SECOND_BEAM_ROW, lane, times(-1.0, second))  # as first beam - total
    store_momentum(block.momentum, 4 * TOTAL_ROW, lane, Momentum(plus, minus, spread(0.0), spread(0.0)))
    store(block.virtuality, TOTAL_ROW, lane, plus * minus)
    store(block.mass, TOTAL_ROW, lane, root(plus * minus))


@kernel
def generate(
    tables: ChannelTables, counts: Ints, uniform: Floats2, totals: Floats2, block: Block, points: Floats2
) -> None:
    """counts[i] points from channel i, one channel after another. Each step takes one row of `uniform`, and
    the azimuths take the rest. A channel's last block runs into columns that the next one overwrites."""
    mass_steps, split_steps = tables.mass_steps, tables.split_steps
    first_split = mass_steps.of_channel.shape[1]
    splits = split_steps.of_channel.shape[1]
    end = 0
    for channel in range(len(counts)):
        begin, end = end, end + counts[channel]
        for start in range(begin, end, BLOCK):
            lanes = range(0, min(BLOCK, end - start), WIDTH)
            for lane in lanes:
                start_from_beams(tables, totals, block, lane, points, start + lane)
            for position in range(first_split):
                mass = mass_step(mass_steps, mass_steps.of_channel[channel, position])
                for lane in lanes:
                    u = load(uniform, position, start + lane)
                    keep_if(points, start + lane, draw_mass(mass, block, lane, u))
            for position in range(splits):
                split = split_step(split_steps, split_steps.of_channel[channel, position])
                for lane in lanes:
                    u = load(uniform, first_split + position, start + lane)
                    u_azimuth = load(uniform, first_split + splits + position, start + lane)
                    keep_if(points, start + lane, draw_split(split, block, lane, u, u_azimuth))
            for leg in range(splits + 1):
                for lane in lanes:
                    p = load_momentum(block.momentum, 4 * (TOTAL_ROW + 1 + leg), lane)
                    store_momentum(points, 4 * (2 + leg), start + lane, p)


@kernel
def weigh_steps(
    tables: ChannelTables, points: Floats2, block: Block, products: Floats, densities: Floats2, bins: Bytes2
) -> None:
    """The density of each distinct mass step and then split step at every point, and its bin."""
    first_split = len(tables.mass_steps.whole)
    lanes = range(0, BLOCK, WIDTH)
    for start in range(0, points.shape[1], BLOCK):
        for lane in lanes:
            store_frame(block, lane, load_momentum(points, 0, start + lane), load_momentum(points, 4, start + lane))
            store_pair_products(tables.sets, points, start + lane, products, lane)
        for row in range(TOTAL_ROW, len(tables.sets.constant)):
            if TOTAL_ROW < row < TOTAL_ROW + len(tables.sets.mass_squared) - 1:  # single legs keep their masses
                continue
            for lane in lanes:
                square = virtuality(tables.sets, row, points, start + lane, products, lane)
                store(block.virtuality, row, lane, square)
                if not tables.sets.from_momentum[row]:
                    store(block.mass, row, lane, root(square))

        for step in range(first_split):
            mass = mass_step(tables.mass_steps, step)
            prefetch(densities, step, start + BLOCK)
            for lane in lanes:
                density, u = weigh_mass(mass, block, lane)
                store(densities, step, start + lane, density)
                store(bins, step, start + lane, bin_of(u))
        for step in range(first_split, len(bins)):
            split = split_step(tables.split_steps, step - first_split)
            prefetch(densities, step, start + BLOCK)
            for lane in lanes:
                density, u = weigh_split(split, block, lane)
                store(densities, step, start + lane, density)
                store(bins, step, start + lane, bin_of(u))
