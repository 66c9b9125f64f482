"""The density of a mixture, from the factors that its channels are products of.

Thousands of channels have only a few hundred factors among them. A grid that belongs to a factor is looked up once
for all channels, so such a channel costs one multiplication for each of its factors.
"""

from typing import NamedTuple

from caliburn.arrays import Bytes, Bytes2, Floats, Floats2, Floats3, Ints, Ints2, Ints3
from caliburn.jit import formula, kernel
from caliburn.jit.lanes import BLOCK, WIDTH, Real, load, lookup, prefetch, spread, store
from caliburn.sampling.grids import BINS

NO_GRID = -1
_NEGLIGIBLE = 1e-4  # of the error of a histogram's total. Most blocks add less than this to most grids.


class Factors(NamedTuple):
    """Each is the density of one variable, as [row, point]."""

    values: Floats2
    bins: Bytes2  # of the random number that gives the variable


class Components(NamedTuple):
    rows: Ints3  # [component, image, position]. A component is the mean of its images.
    alphas: Floats
    bypass: Floats
    grid_of: Ints2  # [component, position]
    is_plain: Ints  # 1 if it has no bypass, and the grids that `grid_of_row` gives its factors
    grid_of_row: Ints
    heights: Floats  # of one grid after another


@formula
def apply_shared_grids(table: Components, factors: Factors, start: int, work: Floats) -> None:
    for row in range(len(table.grid_of_row)):
        grid = table.grid_of_row[row]
        prefetch(factors.values, row, start + BLOCK)  # the processor follows only a few rows by itself
        prefetch(factors.bins, row, start + BLOCK)
        for lane in range(0, BLOCK, WIDTH):
            factor = load(factors.values, row, start + lane)
            if grid >= 0:
                factor *= lookup(table.heights, grid * BINS, factors.bins, row, start + lane)
            store(work, row, lane, factor)


@formula
def image_density(
    table: Components, component: int, image: int, factors: Factors, start: int, work: Floats, lane: int
) -> Real:
    rows, density = table.rows[component, image], spread(1.0)
    if table.is_plain[component]:
        for position in range(len(rows)):
            density *= load(work, rows[position], lane)
        return density
    bypass, point = table.bypass[component], start + lane
    height = spread(1.0 - bypass)
    for position in range(len(rows)):
        row, grid = rows[position], table.grid_of[component, position] * BINS
        density *= load(factors.values, row, point)
        height *= lookup(table.heights, grid, factors.bins, row, point)
    return density * (height + bypass)


@kernel
def add_up(table: Components, factors: Factors, work: Floats, offset: int, total: Floats2, each: Floats2) -> None:
    """Writes g to the columns of `total` from `offset` on; and each component's density too, if `each` has rows."""
    share = 1.0 / table.rows.shape[1]
    for start in range(0, factors.values.shape[1], BLOCK):
        apply_shared_grids(table, factors, start, work)
        for lane in range(0, BLOCK, WIDTH):
            point, mixed = offset + start + lane, spread(0.0)
            for component in range(len(table.rows)):
                density = spread(0.0)
                for image in range(table.rows.shape[1]):
                    density += image_density(table, component, image, factors, start, work, lane)
                mixed += table.alphas[component] * density
                if len(each):
                    store(each, component, point, share * density)
                    prefetch(each, component, point + BLOCK)
            store(total, 0, point, share * mixed)


@formula
def scale(loads: Floats, row: int, scales: Floats2, start: int, parts: Floats) -> float:
    """Writes a row of `parts` for each kind, and returns the sum of the squares of the first."""
    for kind in range(len(scales)):
        for lane in range(0, BLOCK, WIDTH):
            store(parts, kind, lane, load(loads, row, lane) * load(scales, kind, start + lane))
    even = odd = 0.0
    for lane in range(0, BLOCK, 2):
        even, odd = even + parts[lane] * parts[lane], odd + parts[lane + 1] * parts[lane + 1]
    return even + odd


@formula
def fill(grid: int, bins: Bytes, parts: Floats, squares: float, sums: Floats3) -> None:
    """The last column of a grid's first histogram has the sum of the squares."""
    if len(sums) == 1 and squares < _NEGLIGIBLE**2 * sums[0, grid, BINS]:
        return
    sums[0, grid, BINS] += squares
    for kind in range(len(sums)):
        histogram, own = sums[kind, grid], parts[kind * BLOCK :]
        for lane in range(BLOCK):
            histogram[bins[lane]] += own[lane]


@kernel
def fill_histograms(
    table: Components, factors: Factors, work: Floats, loads: Floats, scales: Floats2, sums: Floats3
) -> None:
    """Adds to sums[kind, grid, bin] each component's α gᵢ times scales[kind, point], in each of its grids.

    `loads` has a row for each factor, one for a component, and one for each kind.
    """
    own = len(table.grid_of_row)
    parts = loads[(own + 1) * BLOCK :]
    for start in range(0, factors.values.shape[1], BLOCK):
        apply_shared_grids(table, factors, start, work)
        loads[:] = 0.0
        for component in range(len(table.rows)):
            alpha, grids = table.alphas[component], table.grid_of[component]
            for image in range(table.rows.shape[1]):
                rows = table.rows[component, image]
                for lane in range(0, BLOCK, WIDTH):
                    density = alpha * image_density(table, component, image, factors, start, work, lane)
                    store(loads, own, lane, density)
                    for position in range(len(rows) * table.is_plain[component]):
                        store(loads, rows[position], lane, load(loads, rows[position], lane) + density)
                if not table.is_plain[component]:
                    squares = scale(loads, own, scales, start, parts)
                    for position in range(len(rows)):
                        fill(grids[position], factors.bins[rows[position], start:], parts, squares, sums)
        for row in range(own):
            if table.grid_of_row[row] >= 0:
                squares = scale(loads, row, scales, start, parts)
                fill(table.grid_of_row[row], factors.bins[row, start:], parts, squares, sums)
