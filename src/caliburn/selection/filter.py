"""Applies cuts to a table of points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from caliburn.arrays import Array, Floats2, Ints, Ints2, floats, integers
from caliburn.beams.beams import Beams
from caliburn.beams.collision import ALIVE, beam_row
from caliburn.jit import kernel
from caliburn.jit.lanes import BLOCK, WIDTH, empty_table, load, padded, spread, store, where
from caliburn.kinematics.momentum import Momentum, added, load_momentum
from caliburn.process.syntax import MAX_FINAL_LEGS
from caliburn.selection.formula_kernel import FormulaTable, formula_table, mark_formula_failures
from caliburn.selection.language import FORMULA, Condition
from caliburn.selection.observables import OF_PAIRS, Q2, Q2_COLLIDING, RECOIL, observe

_OBSERVABLE, _PARTNER, _SUMMED, _LEGS = range(4)  # the columns of `terms`
_LOW, _HIGH, _BEAM_PLUS, _BEAM_MINUS = range(4)  # and of `numbers`


class BoundTable(NamedTuple):
    terms: Ints2  # observable, the second leg of a pair or -1, the number of summed legs, those legs
    numbers: Floats2  # low, high, and plus and minus of the nominal beam momentum that the observable uses


class CutTable(NamedTuple):
    bounds: BoundTable
    formulas: list[FormulaTable]


def cut_table(conditions: Sequence[Condition], beams: Beams) -> CutTable:
    terms, numbers = [], []
    for code, legs, low, high, _ in (condition for condition in conditions if condition.code != FORMULA):
        partner, reference = -1, beams.total if code == RECOIL else (0.0, 0.0)
        if code == Q2:
            reference, legs = beams.light_cone[legs[0]], legs[1:]
        elif code == Q2_COLLIDING:
            partner, legs = legs[0], legs[1:]
        elif code in OF_PAIRS:
            partner, legs = legs[1], legs[:1]
        terms.append([code, partner, len(legs), *legs, *[0] * (MAX_FINAL_LEGS - len(legs))])
        numbers.append([low, high, *reference])
    formulas = [formula_table(one.steps, one.legs) for one in conditions if one.code == FORMULA]
    return CutTable(BoundTable(integers(terms, _LEGS + MAX_FINAL_LEGS), floats(numbers, 4)), formulas)


def passing(table: CutTable, points: Array, count: int) -> Array:
    """The columns, among the first `count`, of the points that exist and pass."""
    _mark_failures(table.bounds, points)
    for formula in table.formulas:
        mark_formula_failures(formula, points)
    return np.flatnonzero(points[beam_row(points, ALIVE), :count] > 0)


def packed(points: Array, columns: Array) -> Array:
    """A table of just these columns, with the last one repeated to fill the last block."""
    result = empty_table(len(points), padded(len(columns)))
    _pack(points, columns, result)
    return result


@kernel
def _mark_failures(table: BoundTable, points: Floats2) -> None:
    alive = beam_row(points, ALIVE)
    for start in range(0, points.shape[1], BLOCK):
        for cut in range(len(table.terms)):
            term, numbers = table.terms[cut], table.numbers[cut]
            code, partner, summed = term[_OBSERVABLE], term[_PARTNER], term[_SUMMED]
            low, high = numbers[_LOW], numbers[_HIGH]
            for event in range(start, start + BLOCK, WIDTH):
                p = load_momentum(points, 4 * term[_LEGS], event)
                for index in range(1, summed):
                    p = added(p, 1.0, load_momentum(points, 4 * term[_LEGS + index], event))
                k = Momentum(spread(numbers[_BEAM_PLUS]), spread(numbers[_BEAM_MINUS]), spread(0.0), spread(0.0))
                if partner >= 0:
                    k = load_momentum(points, 4 * partner, event)
                value = observe(code, p, k)
                # NaN passes, so that it is counted as a bad weight and not lost here.
                flag = where(value < low, 0.0, where(value > high, 0.0, load(points, alive, event)))
                store(points, alive, event, flag)


@kernel
def _pack(points: Floats2, columns: Ints, result: Floats2) -> None:
    for row in range(len(points)):
        for index in range(len(columns)):
            result[row, index] = points[row, np.uint64(columns[index])]
        for index in range(len(columns), result.shape[1]):
            result[row, index] = result[row, index - 1]
