"""What the tests and selectors of cuts mean in one subprocess, as steps of a formula."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations as pairs_of

from caliburn.beams.beams import Beams
from caliburn.process.subprocess import Subprocess
from caliburn.selection import observables as obs
from caliburn.selection import tree
from caliburn.selection.counting import ranked_in
from caliburn.selection.formula import FALSE, FIXED, PLUS, TRUE, Builder
from caliburn.selection.jets import clustered
from caliburn.selection.language import Condition
from caliburn.selection.objects import (
    MISSING_LEG,
    Candidates,
    Object,
    are_disjoint,
    combinations,
    merged,
    of_legs,
    summed,
)
from caliburn.selection.tree import Comparison, Selector, Test

_MASS_PER_BOUND = {obs.PT: 2.0, obs.MASS: 1.0, obs.MT: 1.0, obs.ET: 1.0}  # of the final state; the rest balances pt


class Verdicts:
    def __init__(self, subprocess: Subprocess, beams: Beams, fewest: Mapping[Selector, int]) -> None:
        """The flags are right for the events that meet the `demands`, which follow from the `fewest` objects."""
        self.builder = Builder()
        self.demands: list[int] = []
        self.bounds: dict[int, Condition] = {}  # the flags that are plain bounds
        self._subprocess, self._beams, self._fewest = subprocess, beams, fewest
        self._final = range(2, len(subprocess.legs))
        self._candidates: dict[Selector, Candidates] = {}
        self._invisible: dict[Object, list[int]] = {}  # the legs of the missing momentum

    def of(self, test: Test, subject: Object | None = None) -> int:
        builder = self.builder
        if isinstance(test, tree.Not):
            return builder.negated(self.of(test.test, subject))
        if isinstance(test, tree.Joined):
            return (builder.all if test.word == "and" else builder.any)([self.of(part, subject) for part in test.parts])
        if isinstance(test, tree.Count) and isinstance(test.subject, Selector):
            return builder.between(test.fewest, test.most, list(self.candidates(test.subject).values()))
        if isinstance(test, tree.Count):
            assert isinstance(test.subject, Comparison)
            return builder.between(test.fewest, test.most, [builder.all(one) for one in self._matches(test.subject)])
        assert isinstance(test, Comparison)
        if subject:
            return self._holds(obs.OBSERVABLES[test.observable].code, [subject], test.low, test.high)
        is_unique = all(isinstance(selector, tree.Ranked) for selector in test.selectors)
        is_unique &= test.observable not in ("ht", "q2")
        if test.quantifier in ("any", "no") or (is_unique and not test.quantifier):
            some = builder.any(builder.all(match) for match in self._matches(test))
            return builder.negated(some) if test.quantifier == "no" else some
        needed = () if test.quantifier else ranked_in(test.selectors)
        exist = [builder.at_least(abs(one.rank), self.candidates(one.base).values()) for one in needed]
        every = [builder.any([builder.negated(is_there), holds]) for is_there, holds in self._matches(test)]
        return builder.all([*exist, *every])

    def _matches(self, test: Comparison) -> Iterator[tuple[int, int]]:
        """For each set of objects, whether an event has it, and whether it lies within the bounds."""
        builder, legs = self.builder, self._subprocess.legs
        code, choices = obs.OBSERVABLES[test.observable].code, [self.candidates(one) for one in test.selectors]
        if code == obs.HT:
            objects = merged(builder, (pair for choice in choices for pair in choice.items()))
            terms = [builder.where(flag, builder.observe(obs.PT, one.momentum), FALSE) for one, flag in objects.items()]
            holds = builder.within(builder.fold(PLUS, terms), test.low, test.high)
            if all(one.is_part for one in objects) and are_disjoint(builder, list(objects)):
                builder.note_mass(holds, test.low)
            yield TRUE, holds
        elif code == obs.Q2 and len(choices) == 1:
            for beam in (0, 1):
                for one, flag in choices[0].items():
                    if legs[beam] is legs[one.legs[0]]:
                        nominal = Object(((beam, TRUE),), builder.step(FIXED, numbers=self._beams.light_cone[beam]))
                        yield flag, self._holds(code, [nominal, one], test.low, test.high)
        elif code == obs.Q2:
            for incoming in choices[0]:
                for chosen, flag in combinations(builder, choices[1:]).items():
                    yield flag, self._holds(obs.Q2_COLLIDING, [incoming, *chosen], test.low, test.high)
        else:
            code = obs.PAIR_MT if code == obs.MT and len(choices) == 2 else code
            for chosen, flag in combinations(builder, choices).items():
                yield flag, self._holds(code, chosen, test.low, test.high)

    def _holds(self, code: int, objects: Sequence[Object], low: float, high: float) -> int:
        builder = self.builder
        if len(objects) == 1 and (invisible := self._invisible.get(objects[0])) is not None:
            visible, energy = [leg for leg in self._final if leg not in invisible], sum(self._beams.total) / 2
            if code == obs.PT:
                return self._holds(code, [of_legs(builder, invisible)], low, high) if invisible else int(low <= 0)
            if code == obs.MASS:
                return self._holds(obs.RECOIL, [of_legs(builder, visible)], low, high)
            if code == obs.E:
                return self._holds(code, [of_legs(builder, visible)], energy - high, energy - low)
        legs: tuple[int, ...]
        if code in obs.OF_PAIRS:
            first, second = objects
            value = builder.observe(code, first.momentum, second.momentum)
            legs = first.legs + second.legs if len(first.legs) == len(second.legs) == 1 else ()
        elif code in (obs.Q2, obs.Q2_COLLIDING):
            total = summed(builder, dict.fromkeys(objects[1:], TRUE))
            value = builder.observe(code, total.momentum, objects[0].momentum)
            legs = (objects[0].members[0][0], *total.legs) if total.legs else ()
        else:
            total = summed(builder, dict.fromkeys(objects, TRUE))
            value, legs = self._value(code, total), total.legs
        holds = builder.within(value, low, high)
        if legs and holds != TRUE:
            self.bounds[holds] = Condition(code, tuple(sorted(legs)), low, high)
        if code in _MASS_PER_BOUND and all(one.is_part for one in objects) and are_disjoint(builder, objects):
            builder.note_mass(holds, _MASS_PER_BOUND[code] * low)
        return holds

    def _value(self, code: int, one: Object) -> int:
        beams = self.builder.step(FIXED, numbers=self._beams.total) if code == obs.RECOIL else None
        return self.builder.observe(code, one.momentum, beams)

    def candidates(self, selector: Selector) -> Candidates:
        if selector not in self._candidates:
            found = merged(self.builder, self._found(selector))
            if self._fewest.get(selector, 0) >= len(found) and not isinstance(selector, tree.Ranked):
                self.demands += found.values()
                found = dict.fromkeys(found, TRUE)
            self._candidates[selector] = found
        return self._candidates[selector]

    def _found(self, selector: Selector) -> Iterator[tuple[Object, int]]:
        builder, legs = self.builder, self._subprocess.legs
        match selector:
            case tree.Named(_, particles):
                yield from ((of_legs(builder, [leg]), int(legs[leg] in particles)) for leg in self._final)
            case tree.Incoming(named):
                yield from ((of_legs(builder, [leg]), int(legs[leg] in named.particles)) for leg in (0, 1))
            case tree.Missing(invisible):
                visible = of_legs(builder, [leg for leg in self._final if legs[leg] not in invisible.particles])
                rest = builder.add(builder.step(FIXED, numbers=self._beams.total), builder.number(-1), visible.momentum)
                missing = Object(((MISSING_LEG, TRUE),), rest, is_part=False)
                self._invisible[missing] = [leg for leg in self._final if legs[leg] in invisible.particles]
                yield missing, TRUE
            case tree.Either(parts):
                yield from (pair for part in parts for pair in self.candidates(part).items())
            case tree.Filtered(base, test):
                yield from (
                    (one, builder.all([flag, self.of(test, one)])) for one, flag in self.candidates(base).items()
                )
            case tree.OfOrigin(base, parent):
                decays = self._subprocess.links[:-1]
                masks = [link.mask for link in decays if not parent or link.parent in parent.particles]
                fitting = [leg for leg in self._final if any(mask >> leg & 1 for mask in masks) == bool(parent)]
                for one, flag in self.candidates(base).items():
                    strangers = [builder.negated(is_member) for leg, is_member in one.members if leg not in fitting]
                    yield one, builder.all([flag, *strangers])
            case tree.Total(base) if terms := self.candidates(base):
                yield summed(builder, terms, are_disjoint(builder, list(terms))), builder.any(terms.values())
            case tree.Combined(parts):
                for chosen, flag in combinations(builder, [self.candidates(part) for part in parts]).items():
                    yield summed(builder, dict.fromkeys(chosen, TRUE)), flag
            case tree.Ranked():
                yield from self._ranked(selector)
            case tree.Jets():
                yield from self._jets(selector).items()

    def _ranked(self, selector: tree.Ranked) -> Iterator[tuple[Object, int]]:
        builder, candidates = self.builder, self.candidates(selector.base)
        values = [self._value(obs.OBSERVABLES[selector.observable].code, one) for one in candidates]
        for place, (one, is_there) in enumerate(candidates.items()):
            ahead = []
            for other, other_is_there in enumerate(candidates.values()):
                if other != place:  # of two equal values the earlier counts as the larger
                    later_leads = builder.less(values[min(place, other)], values[max(place, other)])
                    leads = later_leads if (other > place) == (selector.rank > 0) else builder.negated(later_leads)
                    ahead.append(builder.all([other_is_there, leads]))
            yield one, builder.all([is_there, builder.between(abs(selector.rank) - 1, abs(selector.rank) - 1, ahead)])

    def _jets(self, jets: tree.Jets) -> Candidates:
        inputs, is_durham = self.candidates(jets.base), jets.algorithm == "durham"
        size = math.sqrt(jets.size) * self._beams.sqrt_s if is_durham and not jets.unit else jets.size
        if self._fewest.get(jets, 0) < len(inputs) or jets.unit == "jets":
            return clustered(self.builder, inputs, jets, size, len(self._candidates) + 1)
        code = obs.KT_DURHAM if is_durham else obs.DELTA_R_RAPIDITY
        self.demands += [self._holds(code, pair, size, math.inf) for pair in pairs_of(inputs, 2)]
        return inputs
