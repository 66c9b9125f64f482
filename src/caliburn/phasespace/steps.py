"""The steps that channels are made of, and their rows in the kernels' tables.

In a step, fields that name a set of legs hold its mask. In a table they hold its row of the block.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from caliburn.arrays import Array, Floats2, Ints2, floats, integers
from caliburn.phasespace.identical import Exchange

NO_POLE = 1e100  # as a distance


class BeamStep(NamedTuple):
    """Draws a beam variable: see `beam_steps`."""

    kind: int
    beam: int
    follows_other_beam: int = 0
    shape: int = 0
    least_s: float = 0.0
    position: float = 0.0  # of the peak that the radiation returns to
    width: float = NO_POLE  # of that peak; or the knee, in 1 - x, of soft radiation
    lowest: float = 0.0  # the range of a beam's energy or of the rapidity; or the least product of both beams' shares
    highest: float = 0.0


class MassStep(NamedTuple):
    """Draws the squared mass of a set of final legs, within what the masses drawn so far leave open."""

    legs: int
    parent: int  # the smallest set around it whose mass is known
    inside_1: int  # the largest known sets within it, or 0
    inside_2: int
    beside_1: int  # the largest known sets within the parent but outside it, or 0
    beside_2: int
    shape: int
    rest_inside: float  # the least mass of its other legs
    rest_beside: float  # and of the parent's other legs
    lowest: float  # from the cuts
    highest: float
    recoil_energy: float  # the least energy of the one leg that is not in the set, or 0
    position: float  # of the peak or the pole; negative for a pole at the lower limit
    width: float  # MΓ; or what is added to the distance of the pole
    soft_width: float  # what is added to the distance of a pole at the parent's mass


class SplitStep(NamedTuple):
    """Splits a set of final legs into two, by their angle to an axis: see `splitting`."""

    parent: int
    first: int
    second: int
    axis: int  # a beam, a spacelike line, or the parent's sibling
    other: int  # the set with the momentum parent - axis
    transfer: int  # the set with the momentum axis - first
    kind: int
    beam: int  # the beam that the axis is, or -1
    axis_sign: float  # turns the stored momentum of `axis` into the axis
    exchanged_mass_squared: float = 0.0
    width: float = NO_POLE  # what is added to the distance of the pole at the lower end
    far_width: float = NO_POLE  # the distance of a pole at the upper end
    least_transfer: float = 0.0  # -t is at least this ...
    least_light_cone: float = 0.0  # ... and at least this times the beam's E + |p|, less the squared masses
    first_forward: float = 0.0  # e^(-2y) at the first part's largest rapidity along the beam, or 0
    first_backward: float = 0.0  # e^(2y) at its smallest rapidity, or 0
    second_forward: float = 0.0
    second_backward: float = 0.0
    least_pt: float = 0.0  # of each part


SET_FIELDS: dict[type, int] = {BeamStep: 0, MassStep: 6, SplitStep: 6}  # how many leading fields name sets


class StepTable(NamedTuple):
    """The distinct steps of one kind, and each channel's sequence of them."""

    whole: Ints2
    real: Floats2
    of_channel: Ints2


def step_table(
    kind: Any, sequences: Sequence[Sequence[Any]], row_of: Callable[[int], int], exchanges: Sequence[Exchange]
) -> tuple[StepTable, Array]:
    """Also gives the rows [sequence, exchange, position] of the steps' images. The first exchange changes nothing."""
    distinct: dict[Any, int] = {}
    of_channel = integers(
        [[distinct.setdefault(step, len(distinct)) for step in sequence] for sequence in sequences], len(sequences[0])
    )
    sets, whole, own = SET_FIELDS[kind], list(kind.__annotations__.values()).count(int), list(distinct)
    images = integers(
        [
            [distinct.setdefault((*map(moved, step[:sets]), *step[sets:]), len(distinct)) for step in own]
            for moved in exchanges
        ],
        len(own),
    )
    table = StepTable(
        integers([[*map(row_of, step[:sets]), *step[sets:whole]] for step in distinct], whole),
        floats([step[whole:] for step in distinct], len(kind._fields) - whole),
        of_channel,
    )
    return table, images[:, of_channel].transpose(1, 0, 2)
