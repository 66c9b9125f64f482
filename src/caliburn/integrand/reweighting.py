"""Further weights: the ratios of a card's variations to its own integrand, at the points of accepted events."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from caliburn.amplitudes.kernel import Tape
from caliburn.amplitudes.matrix_element import evaluate
from caliburn.arrays import Array
from caliburn.errors import InputError, quoted
from caliburn.integrand.coverage import Coverage, coverage_of
from caliburn.integrand.differential import Selection
from caliburn.integrand.groups import Group, about_weight


class Factor(Protocol):
    def ratios(self, points: Array, squares: Array) -> Array:
        """For each column of a table of points, whose own |M|² are `squares`."""


class OtherModel(NamedTuple):
    """A `Factor`. Helicities and colours are summed over."""

    tape: Tape | None  # None without diagrams
    windows: Selection | None  # None if they are the sample's

    @staticmethod
    def of(group: Group, varied: Group) -> "OtherModel":
        windows = None if varied.windows == group.windows else varied.window_selection
        return OtherModel(varied.tape if varied.has_amplitude else None, windows)

    def ratios(self, points: Array, squares: Array) -> Array:
        if self.tape is None:
            return np.zeros(len(squares))
        ratios = evaluate(self.tape, points)[0] / squares
        return np.where(self.windows.passes(points), ratios, 0.0) if self.windows else ratios


class Reweighter(NamedTuple):
    """For the events of one group."""

    tape: Tape
    factors: list[Factor]

    def ratios(self, points: Array) -> Array:
        """[point, variation]"""
        squares = evaluate(self.tape, points)[0]
        with np.errstate(all="ignore"):  # ratios that are not finite are counted later
            return np.column_stack([factor.ratios(points, squares) for factor in self.factors])


class Variations:
    """A card's [weights], checked."""

    def __init__(self, open_groups: Sequence[Group]) -> None:
        card = open_groups[0].card
        self.names = list(card.variations)
        for name in self.names:
            if not (name and name.isprintable()):
                raise InputError(f"The name of the weight {quoted(name)} is empty or not printable. Choose another.")
            with about_weight(name):
                _refuse_other_masses(open_groups, name)
        self.coverage: dict[str, Coverage] = coverage_of(card, open_groups)
        self.reweighters = [
            Reweighter(group.tape, [OtherModel.of(group, varied) for varied in group.varied.values()])
            for group in open_groups
        ]


def _refuse_other_masses(groups: Sequence[Group], name: str) -> None:
    for group in groups:
        for leg in (leg for member in group.members.values() for leg in member.external):
            old, new = group.card.model.mass(leg), group.card.variations[name].mass(leg)
            if old != new:
                raise InputError(
                    f"It moves the mass of '{leg.species}' from {old:.10g} to {new:.10g} GeV, but the events have that "
                    "particle on its mass shell. Let it decay in the process, or make another run."
                )
