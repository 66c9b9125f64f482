"""Form factors are any functions of the momenta. numpy evaluates them, and the tape takes their values as inputs."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from caliburn.arrays import Array
from caliburn.kinematics.invariants import legs_of
from caliburn.kinematics.momentum import MINUS, PLUS, ROWS_PER_LEG, X, Y
from caliburn.model.strong_coupling import Running
from caliburn.model.tensors import Structure


class PlacedFormFactor(NamedTuple):
    structure: Structure
    number: int
    free: int  # the vertex's open place, counted from 1
    masks: tuple[int, ...]  # the legs behind its other places


FormFactor = PlacedFormFactor | int  # a number stands for the change of that power of g_s


def form_factor_table(form_factors: Sequence[FormFactor], momenta: Array, legs: int, running: Running | None) -> Array:
    """Two rows for each, with its real and its imaginary part."""

    @cache
    def momentum(mask: int) -> Array:
        terms = [
            (1 if leg < 2 else -1) * momenta[ROWS_PER_LEG * leg : ROWS_PER_LEG * (leg + 1)] for leg in legs_of(mask)
        ]
        return np.sum(terms, axis=0)

    def values_of(placed: FormFactor) -> Array:
        if isinstance(placed, int):
            assert running
            return running.factor(momenta, legs, placed)
        entering = [momentum(mask) for mask in placed.masks]
        entering.insert(placed.free - 1, -momentum(sum(placed.masks)))

        def dot(first: int, second: int) -> Array:
            p, q = entering[first - 1], entering[second - 1]
            return 0.5 * (p[PLUS] * q[MINUS] + p[MINUS] * q[PLUS]) - p[X] * q[X] - p[Y] * q[Y]

        return placed.structure.form_factor(placed.number, dot)

    table = np.empty((2 * len(form_factors), momenta.shape[1]))
    for index, values in enumerate(map(values_of, form_factors)):
        table[2 * index], table[2 * index + 1] = values.real, values.imag
    return table
