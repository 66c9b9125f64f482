"""Gives cuts the definite legs of a subprocess. As much as possible becomes plain bounds; the rest is one formula."""

import math
from collections.abc import Iterator, Sequence

from caliburn.beams.beams import Beams
from caliburn.model.particles import Particle
from caliburn.process.subprocess import Subprocess
from caliburn.selection import tree
from caliburn.selection.counting import fewest_objects
from caliburn.selection.formula import AND, FALSE, NUMBER, TRUE, Step
from caliburn.selection.language import FORMULA, Condition, Cut
from caliburn.selection.observables import MASS
from caliburn.selection.verdicts import Verdicts

NEVER = Condition(FORMULA, (), 0.0, 0.0, (Step(NUMBER, numbers=(0.0,)),))  # no event of the subprocess can pass
_ROUNDING = 1e-12


class Cuts(list[Cut]):
    """All must hold. Subprocesses that they cannot tell apart share their conditions."""

    def __init__(self, cuts: Sequence[Cut], beams: Beams) -> None:
        super().__init__(cuts)
        nodes = [node for cut in cuts for node in cut.test.descendants()]
        self._beams, self._fewest = beams, fewest_objects(cut.test for cut in cuts)
        self._choices = list({frozenset(node.particles) for node in nodes if isinstance(node, tree.Named)})
        self._sees_chains = any(isinstance(node, tree.OfOrigin) for node in nodes)
        self._known: dict[object, list[Condition]] = {}

    def conditions(self, subprocess: Subprocess) -> list[Condition]:
        def kind(particle: Particle | None) -> tuple[bool, ...]:
            return *(particle is beam for beam in subprocess.legs[:2]), *(particle in one for one in self._choices)

        decays = subprocess.links[:-1] if self._sees_chains else ()
        key = tuple(map(kind, subprocess.legs)), tuple((link.mask, kind(link.parent)) for link in decays)
        if key not in self._known:
            self._known[key] = self._resolved(subprocess)
        return list(self._known[key])

    def _resolved(self, subprocess: Subprocess) -> list[Condition]:
        verdicts = Verdicts(subprocess, self._beams, self._fewest)
        flags = [verdicts.of(cut.test) for cut in self]
        for selector in self._fewest:
            verdicts.candidates(selector)
        builder, final = verdicts.builder, tuple(range(2, len(subprocess.legs)))
        if FALSE in (flags := [*flags, *verdicts.demands]):
            return [NEVER]
        parts = list(dict.fromkeys(part for flag in flags for part in _split(verdicts, flag)))
        conditions = list(dict.fromkeys(part for part in parts if isinstance(part, Condition)))
        if rest := [part for part in parts if isinstance(part, int)]:
            # They share their steps, above all those of jets.
            conditions.append(Condition(FORMULA, final, 0.0, 0.0, builder.steps_for(builder.all(rest))))
            if mass := max(map(builder.least_mass, flags)):
                conditions.append(Condition(MASS, final, mass * (1 - _ROUNDING), math.inf))
        return conditions


def _split(verdicts: Verdicts, whole: int) -> Iterator[Condition | int]:
    """Bounds and flags that all hold just if this flag does."""
    waiting = [whole]
    while waiting:
        operation, operands, _ = verdicts.builder.steps[flag := waiting.pop()]
        opposite = verdicts.bounds.get(verdicts.builder.negated(flag)) if flag != TRUE else None
        if flag in verdicts.bounds:
            yield verdicts.bounds[flag]
        elif opposite and math.isinf(opposite.high):
            yield opposite._replace(low=-math.inf, high=opposite.low)
        elif opposite and math.isinf(opposite.low):
            yield opposite._replace(low=opposite.high, high=math.inf)
        elif operation == AND:
            waiting += reversed(operands)
        elif flag != TRUE:
            yield flag
