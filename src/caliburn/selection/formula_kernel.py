"""Runs the steps of a formula on a table of points."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from caliburn.arrays import Array, Floats, Floats2, Ints2, floats, integers
from caliburn.beams.collision import ALIVE, beam_row
from caliburn.jit import formula, rare_kernel
from caliburn.jit.elementary import minimum
from caliburn.jit.lanes import BLOCK, WIDTH, Real, load, spread, store, where, workspace
from caliburn.kinematics.momentum import ROWS_PER_LEG, Momentum, added, load_momentum, store_momentum
from caliburn.selection.formula import ADD, AND, FIXED, LEG, LESS, NOT, NUMBER, OBSERVE, OVER, PLUS, TIMES, WHERE, Step
from caliburn.selection.observables import observe


class FormulaTable(NamedTuple):
    steps: Ints2  # the operation, the row of its result, and those of three operands
    numbers: Floats2  # two for each step
    rows: int  # of the workspace, of which the last is the verdict
    legs: int


def formula_table(steps: Sequence[Step], final_legs: Sequence[int]) -> FormulaTable:
    rows = [0, *accumulate(ROWS_PER_LEG if step.operation <= ADD else 1 for step in steps)]
    table = [
        [step.operation, row, *(rows[one] for one in (*step.operands, 0, 0, 0)[:3])] for step, row in zip(steps, rows)
    ]
    numbers = [(*step.numbers, 0.0, 0.0)[:2] for step in steps]
    return FormulaTable(integers(table, 5), floats(numbers, 2), rows[-1], 2 + len(final_legs))


def mark_formula_failures(table: FormulaTable, points: Array) -> None:
    _run(table, points, workspace(table.rows))


@rare_kernel
def _run(table: FormulaTable, points: Floats2, work: Floats) -> None:
    alive = beam_row(points, ALIVE)
    for start in range(0, points.shape[1], BLOCK):
        for index in range(len(table.steps)):
            step, numbers = table.steps[index], table.numbers[index]
            operation, row, a, b, c = step[0], step[1], step[2], step[3], step[4]
            first, second = numbers[0], numbers[1]
            for lane in range(0, BLOCK, WIDTH):
                if operation > OBSERVE:
                    x, y, z = load(work, a, lane), load(work, b, lane), load(work, c, lane)
                    store(work, row, lane, _arithmetic(operation, x, y, z, first))
                elif operation == OBSERVE:
                    p, k = load_momentum(work, a, lane), load_momentum(work, b, lane)
                    store(work, row, lane, observe(int(first), p, k))
                elif operation == LEG:
                    store_momentum(work, row, lane, load_momentum(points, ROWS_PER_LEG * int(first), start + lane))
                elif operation == FIXED:
                    store_momentum(work, row, lane, Momentum(spread(first), spread(second), spread(0.0), spread(0.0)))
                else:
                    total = added(load_momentum(work, a, lane), load(work, b, lane), load_momentum(work, c, lane))
                    store_momentum(work, row, lane, total)
        for lane in range(0, BLOCK, WIDTH):
            size = spread(0.0)
            for row in range(ROWS_PER_LEG * table.legs):
                size = size + abs(load(points, row, start + lane))
            # NaN passes, so that it is counted as a bad weight and not lost here.
            verdict = where(size > -1.0, load(work, table.rows - 1, lane), 1.0)
            store(points, alive, start + lane, where(verdict > 0.5, load(points, alive, start + lane), 0.0))


@formula
def _arithmetic(operation: int, x: Real, y: Real, z: Real, number: float) -> Real:
    if operation in (AND, TIMES):
        return x * y
    if operation == NOT:
        return 1.0 - x
    if operation == LESS:
        return where(x < y, 1.0, 0.0)
    if operation == WHERE:
        return where(x > 0.5, y, z)
    if operation == PLUS:
        return x + y
    if operation == OVER:
        return x / y
    if operation == NUMBER:
        return spread(number)
    return minimum(x, y)
