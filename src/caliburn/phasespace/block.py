"""The workspace for one block of events: a row for each set of legs that some step uses."""

from typing import NamedTuple

from caliburn.arrays import Floats
from caliburn.jit import formula
from caliburn.jit.elementary import minimum
from caliburn.jit.lanes import store
from caliburn.kinematics.momentum import Momentum

EMPTY_ROW, FIRST_BEAM_ROW, SECOND_BEAM_ROW, TOTAL_ROW = range(4)
# Rows of `frame`. The first two kinds have one row for each beam.
BEAM_MOMENTUM, BOOST, LEAST_LIGHT_CONE, FRAME_ROWS = 0, 2, 4, 5


class Block(NamedTuple):
    virtuality: Floats
    mass: Floats  # its root, for timelike sets
    momentum: Floats  # four rows each; only filled while generating
    frame: Floats


@formula
def store_frame(block: Block, lane: int, first: Momentum, second: Momentum) -> None:
    """What limits in the laboratory frame need to know of the colliding pair."""
    plus, minus = first.plus + second.plus, first.minus + second.minus
    store(block.frame, BEAM_MOMENTUM, lane, first.plus)
    store(block.frame, BEAM_MOMENTUM + 1, lane, second.minus)
    store(block.frame, BOOST, lane, plus / minus)  # e^(2y) along each beam
    store(block.frame, BOOST + 1, lane, minus / plus)
    store(block.frame, LEAST_LIGHT_CONE, lane, minimum(plus, minus))
