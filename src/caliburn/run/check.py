"""The tests that a careful physicist makes of a new process."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from caliburn.cards.card import Card
from caliburn.cards.schema import RESONANCE_WINDOW
from caliburn.integrand import symmetries
from caliburn.integrand.grouping import groups_of
from caliburn.integrand.groups import Group
from caliburn.integrand.guards import contributing
from caliburn.integrand.weighted_points import WeightedPoints
from caliburn.model.standard import StandardModel
from caliburn.run.results import CrossSection
from caliburn.run.tuned_run import TunedRun, tune_run
from caliburn.sampling.execution import Executor, Progress, no_progress
from caliburn.sampling.goal import Goal
from caliburn.sampling.mixture import stream
from caliburn.sampling.result import FEW_POINTS
from caliburn.sampling.strategy import Strategy
from caliburn.sampling.tally import Tally
from caliburn.selection.language import Condition
from caliburn.selection.limits import Limits
from caliburn.selection.observables import MASS
from caliburn.warning_log import muted_warnings

_GROUPS = 3  # the largest terms of a sum whose amplitudes are tested
_ROUNDING = 1e-6  # longitudinal bosons at 30 TeV lose this many digits
_WARD_WITH_WIDTHS = 1e-2  # a width that breaks the identity does so by a few (Γ/M)²
_STANDARD_ERRORS = 4.0
_CONVENTION = 0.02  # a result that depends more on a convention than on Γ/M is not a prediction
_LARGEST_CHANCE = 0.1  # tails that make the error larger than this are no excuse
_SCHEME_POINTS = 8192
# The number of points follows from their cost, and not from a clock, so that a seed gives the same figures.
_SECONDS_PER_RUN, _FEWEST_POINTS, _MOST_POINTS = 5.0, 30_000, 1_000_000
_SECONDS_PER_INSTRUCTION, _SECONDS_PER_DIAGRAM, _MOST_CHANNELS = 3e-9, 6e-8, 2000


class Check(NamedTuple):
    name: str
    passed: bool
    figure: float
    meaning: str


class Checker:
    def __init__(self, card: Card, groups: list[Group], seed: int, local: Executor, executor: Executor) -> None:
        self._card, self._groups, self._seed, self._local, self._executor = card, groups, seed, local, executor
        self._open = contributing(groups)
        cost = np.mean(
            [
                _SECONDS_PER_INSTRUCTION * len(group.tape.instructions)
                + _SECONDS_PER_DIAGRAM * min(group.diagrams.count, _MOST_CHANNELS)
                for group in self._open
            ]
        )
        self._goal = Goal(points=int(np.clip(_SECONDS_PER_RUN / cost, _FEWEST_POINTS, _MOST_POINTS)))
        self._run, self.result = self._integrated(self._open, card.strategy, 0)
        self._largest = sorted(self._open, key=lambda group: -self.result.integrals[group.name].absolute)[:_GROUPS]

    def checks(self, progress: Progress) -> Iterator[Check]:
        tests: list[Callable[[], Check]] = [
            self._lorentz, self._ward, self._permutation, self._other_seed, self._other_channels, self._tail,
            self._window, self._scheme,
        ]  # fmt: skip
        for done, test in enumerate(tests):
            progress("Checking", done / len(tests))
            with muted_warnings():  # they would be about other cards than the user's
                check = test()
            yield check

    def _integrated(self, groups: list[Group], strategy: Strategy, number: int) -> tuple[TunedRun, CrossSection]:
        seed = self._seed if number == 0 else int(stream(self._seed, number).integers(2**48))
        run = tune_run(self._groups, groups, strategy, self._goal, seed, self._local, no_progress)
        return run, run.integrate(self._goal, self._executor, no_progress)

    def _lorentz(self) -> Check:
        figure = max(symmetries.lorentz_violation(group, stream(self._seed)) for group in self._largest)
        return Check("Lorentz invariance", figure < _ROUNDING, figure, "relative change of |M|² in another frame")

    def _permutation(self) -> Check:
        figure = max(symmetries.permutation_violation(group, stream(self._seed)) for group in self._largest)
        return Check("permutation of legs", figure < _ROUNDING, figure, "relative change of |M|² in another order")

    def _ward(self) -> Check:
        found = [pair for group in self._largest if (pair := symmetries.ward_violation(group, stream(self._seed)))]
        if not found:
            return Check("Ward identity", True, 0.0, "not tested: no photon or gluon, and none can be added")
        figure, without_widths = map(max, zip(*found))
        passed = figure < _WARD_WITH_WIDTHS and without_widths < _ROUNDING**2
        return Check("Ward identity", passed, figure, "|M|² with k/E for a polarization, over |M|²")

    def _other_seed(self) -> Check:
        return self._agreement("other seed", self._integrated(self._open, self._card.strategy, 1)[1], "")

    def _other_channels(self) -> Check:
        groups = [group.without([]) for group in self._open]
        for group in groups:
            # Without any limit, next to all collisions of photons or partons would be too soft for the cuts.
            least, final = group.limits.min_mass[group.limits.final_mask] / 2, tuple(range(2, len(group.legs)))
            loose = [Condition(MASS, final, least, math.inf)] * bool(group.beams.resolved)
            group.card = replace(self._card, channels=None)
            group.limits = Limits(group.window_conditions() + loose, group.masses, group.beams)
        other = self._integrated(groups, Strategy(grids=False, prune=False), 2)[1]
        return self._agreement("other channels", other, ", with no grids, pruning or limits from the cuts")

    def _agreement(self, name: str, other: CrossSection, how: str) -> Check:
        pull = (other.value - self.result.value) / (
            math.hypot(other.error, self.result.error) + 1e-12 * abs(other.value)
        )
        return Check(name, abs(pull) < _STANDARD_ERRORS, pull, f"errors between the result and {other}{how}")

    def _tail(self) -> Check:
        finals = [sum(estimate.final, Tally()) for estimate in self._run.estimates]
        # Each group's weights are scaled by its share of the points.
        variance = sum(final.squares / final.points**2 for final in finals if final.points)
        scatter = sum(final.fourth_powers / final.points**4 for final in finals if final.points)
        figure = variance**2 / scatter
        return Check("tail of the weights", figure >= FEW_POINTS, figure, "points that carry the variance, in effect")

    def _window(self) -> Check:
        window = self._card.resonance_window
        other_window = 2 * window if math.isfinite(window) else RESONANCE_WINDOW
        groups = contributing(groups_of(replace(self._card, resonance_window=other_window)))
        windows = {group.name: len(group.windows) for group in (*self._open, *groups) if group.windows}
        if not windows or self._card.model.narrow_factors:
            return Check("resonance window", True, 0.0, "not tested: no decay has a window")
        other = self._integrated(groups, self._card.strategy, 3)[1]
        gain = math.atan(2 * other_window) / math.atan(2 * window)  # of one Breit–Wigner
        parts = [(part, gain ** windows.get(name, 0)) for name, part in self.result.integrals.items()]
        expected, size = sum(part.value * x for part, x in parts), sum(part.absolute * x for part, x in parts)
        figure, error = (other.value - expected) / size, math.hypot(other.error, self.result.error) / size
        meaning = f"relative change with {other_window:g} widths, beyond that of the Breit–Wigner peaks"
        allowed = _CONVENTION + min(_STANDARD_ERRORS * error, _LARGEST_CHANCE)
        return Check("resonance window", abs(figure) < allowed, figure, meaning)

    def _scheme(self) -> Check:
        model = self._card.model
        if not isinstance(model, StandardModel) or model.sin2_theta_w is not None:
            return Check("width scheme", True, 0.0, "not tested: this model has only one")
        change = total = 0.0
        for group in self._largest:
            other = group.without([])
            other.model = replace(group.model, complex_mass_scheme=not model.complex_mass_scheme)
            sample = WeightedPoints.drawn(*self._run.learnt[group.name], _SCHEME_POINTS, stream(self._seed))
            if value := self.result.integrals[group.name].absolute * bool(len(sample.weights)):
                ratios = sample.squares(other.tape) / sample.squares(group.tape)
                change += value * sample.mean(np.sign(sample.weights) * (ratios - 1))
                total += value
        figure, name = change / total, "fixed widths" if model.complex_mass_scheme else "complex masses"
        return Check(
            "width scheme", abs(figure) < _CONVENTION, figure, f"relative change with {name}, on the same points"
        )
