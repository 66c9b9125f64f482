"""Further weights: the ratios of a card's variations to its own integrand, at the points of accepted events."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from caliburn.amplitudes.kernel import Tape
from caliburn.amplitudes.matrix_element import evaluate
from caliburn.arrays import Array
from caliburn.beams.luminosity import Partons
from caliburn.beams.parton_density import Grid
from caliburn.errors import InputError, quoted
from caliburn.integrand.coverage import Coverage, coverage_of
from caliburn.integrand.differential import Selection
from caliburn.integrand.groups import Group, about_weight


class Variation(NamedTuple):
    """Of one group. Helicities and colours are summed over, and the flavours are those of the event."""

    tape: Tape | None  # None without diagrams
    windows: Selection | None  # None if they are the sample's
    partons: Partons | None  # likewise
    has_own_amplitude: bool

    @staticmethod
    def of(group: Group, name: str) -> "Variation":
        theory, partons = group.card.variations[name], group.luminosity.partons
        if partons and theory.grid and theory.scales:
            _refuse_lacking_partons(partons, theory.grid)
            partons = partons._replace(grid=theory.grid, scale=theory.scales.factorization)
        if not theory.has_own_model:
            tape = group.tape._replace(running=theory.model.running)
            return Variation(tape, None, partons, any(isinstance(factor, int) for factor in tape.form_factors))
        varied = group.varied[name]
        windows = None if varied.windows == group.windows else varied.window_selection
        return Variation(varied.tape if varied.has_amplitude else None, windows, partons, True)


class Reweighter(NamedTuple):
    """For the events of one group."""

    tape: Tape
    partons: Partons | None
    factors: list[Variation]

    def ratios(self, points: Array, variants: Array) -> Array:
        """[event, variation], for the first columns of a table of points and the subprocess that each has become."""
        legs, events = len(self.tape.tables.invariants.mass_squared), len(variants)
        squares = cache(lambda: evaluate(self.tape, points)[0])

        def coupling(tape: Tape) -> Array:
            return tape.running.factor(points, legs, tape.strong_power) if tape.running else np.ones(points.shape[1])

        def densities(partons: Partons | None) -> Array | float:
            return partons.densities(points)[partons.kinds[variants], np.arange(events)] if partons else 1.0

        ratios, own_coupling, own_densities = (
            np.zeros((events, len(self.factors))),
            coupling(self.tape),
            densities(self.partons),
        )
        with np.errstate(all="ignore"):  # ratios that are not finite are counted later
            for column, (tape, windows, partons, has_own_amplitude) in zip(ratios.T, self.factors):
                if tape:
                    ratio = (
                        evaluate(tape, points)[0] / squares() if has_own_amplitude else coupling(tape) / own_coupling
                    )
                    column[:] = (np.where(windows.passes(points), ratio, 0.0) if windows else ratio)[:events]
                    column *= densities(partons) / own_densities
        return ratios


class Variations:
    """A card's [weights], checked."""

    def __init__(self, open_groups: Sequence[Group]) -> None:
        card = open_groups[0].card
        self.names = list(card.variations)
        for name in self.names:
            if not (name and name.isprintable()):
                raise InputError(f"The name of the weight {quoted(name)} is empty or not printable. Choose another.")
        for name in card.varied_models:
            with about_weight(name):
                _refuse_other_masses(open_groups, name)
        self.coverage: dict[str, Coverage] = coverage_of(card, open_groups)
        self.reweighters = [
            Reweighter(group.tape, group.luminosity.partons, [Variation.of(group, name) for name in self.names])
            for group in open_groups
        ]


def _refuse_other_masses(groups: Sequence[Group], name: str) -> None:
    for group in groups:
        for leg in (leg for member in group.members.values() for leg in member.external):
            old, new = group.card.model.mass(leg), group.card.variations[name].model.mass(leg)
            if old != new:
                raise InputError(
                    f"It moves the mass of '{leg.species}' from {old:.10g} to {new:.10g} GeV, but the events have that "
                    "particle on its mass shell. Let it decay in the process, or make another run."
                )


def _refuse_lacking_partons(partons: Partons, grid: Grid) -> None:
    if lacking := {code for codes in partons.flavours.values() for code in codes} - set(grid.flavours):
        raise InputError(
            f"The set '{grid.name}' of [weights] has no density for the parton {min(lacking)}. Choose another."
        )
