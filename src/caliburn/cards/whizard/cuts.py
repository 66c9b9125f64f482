"""From SINDARIN's cuts to those of the cut language."""

import math
from itertools import groupby, pairwise
from typing import Any

from caliburn.cards.translation import Line, Translation
from caliburn.cards.whizard import logic
from caliburn.cards.whizard.expressions import Node
from caliburn.cards.whizard.lists import Event, Lists, Objects
from caliburn.cards.whizard.logic import Condition, Cut, Joined, Within, joined, negated, possible, replaced
from caliburn.cards.whizard.ranges import Measure, Step, complement
from caliburn.cards.whizard.values import COMPARISONS, Scope, calculated, converted
from caliburn.cards.whizard.words import Words
from caliburn.warning_log import warn

_OF_SUM = {"M": "m", "M2": "m", "E": "E", "P": "p", "Pt": "pt", "Pz": "pz", "Pl": "pz"}
_OF_ONE = _OF_SUM | {"Theta": "theta", "Phi": "phi", "Eta": "eta", "Rap": "rapidity"}
_OF_TWO = _OF_SUM | {"Theta": "angle", "Dist": "delta_r", "kT": "kt_durham"}
_OF_TWO |= {"Phi": "signed delta_phi", "Eta": "signed delta_eta", "Rap": "signed delta_rapidity"}
_OTHERS = ("Px", "Py", "PDG", "Hel", "Index", "Theta_star", "Theta_RF", "Ncl", "Nacl", "Ht")
_MOST_OBJECTS = 500  # more than a list can have
_MOST_STEPS = 30


class Cuts:
    def __init__(self, event: Event, words: Words, card: Translation) -> None:
        self._lists, self._card = Lists(event, words, self._condition, self._measure), card
        self._idle: set[int] = set()  # the lines of cuts that match no particle

    def of(self, node: Node, scope: Scope) -> list[Cut]:
        """All of them must hold."""
        condition = self._condition(node, scope, [])
        self._lists.warn_about_sums()
        if self._idle:
            self._card.ignore(f"the cuts on absent particles (line {' '.join(map(str, sorted(self._idle)))})")
        if condition is False:
            raise node.line.refusal("No event of the process can pass this. Check the particles that it names.")
        parts = condition.parts if isinstance(condition, Joined) and condition.word == "and" else [condition]
        return [Cut(logic.written(part), getattr(part, "line", node.line)) for part in parts if part is not True]

    def _condition(self, node: Node, scope: Scope, subjects: list[Objects]) -> Condition:
        """On the event, or on the object or pair that comes from the `subjects`."""
        if node.kind in ("and", "or"):
            return joined(node.kind, [self._condition(part, scope, subjects) for part in node.parts])
        if node.kind == "not":
            return negated(self._condition(node.parts[0], scope, subjects))
        if node.kind == "let":
            return self._condition(node.parts[1], self._with_let(node, scope, subjects), subjects)
        if node.kind == "if":
            return self._conditional(node.parts, scope, subjects)
        if node.kind == "lists" and node.value[0] in ("all", "any", "no") and not subjects:
            return self._quantified(node, scope)
        if node.kind != "compare":
            return scope.truth(node)
        values = [self._measure(part, scope, subjects) for part in node.parts]
        if not any(isinstance(value, Measure) for value in values):
            return scope.truth(node)
        return joined("and", [_compared(sign, *pair, node.line) for sign, pair in zip(node.value, pairwise(values))])

    def _conditional(self, parts: tuple[Node, ...], scope: Scope, subjects: list[Objects]) -> Condition:
        if len(parts) < 2:
            return self._condition(parts[0], scope, subjects) if parts else False
        if isinstance(test := self._condition(parts[0], scope, subjects), bool):
            return self._conditional(parts[1:2] if test else parts[2:], scope, subjects)
        if subjects or len(parts) > _MOST_STEPS:
            raise parts[0].line.refusal("This 'if' is not supported. Write it with 'and' and 'or'.")
        then, otherwise = (self._conditional(rest, scope, subjects) for rest in (parts[1:2], parts[2:]))
        return joined("or", [joined("and", [test, then]), joined("and", [negated(test), otherwise])])

    def _with_let(self, node: Node, scope: Scope, subjects: list[Objects]) -> Scope:
        declared, name = node.value
        if name[0] not in "?$@" and declared != "alias":
            if isinstance(value := self._measure(node.parts[0], scope, subjects), Measure):
                return scope.with_let(node._replace(value=("", name)), value)
            return scope.with_let(node, value)
        return self._lists.with_let(node, scope)

    def _measure(self, node: Node, scope: Scope, subjects: list[Objects]) -> Any:
        """A constant, or a Measure."""
        if node.kind == "name" and node.value == "sqrts_hat" and not subjects:
            return Measure("m", "sum(final)")
        if node.kind == "name" and node.value not in scope.variables and node.value in (*_OF_TWO, *_OTHERS):
            return _observable(node, subjects)
        if node.kind == "let":
            return self._measure(node.parts[1], self._with_let(node, scope, subjects), subjects)
        if node.kind == "lists" and node.value[0] in ("count", "eval", "sum") and not subjects:
            return self._of_event(node, scope)
        if node.kind not in ("arithmetic", "call"):
            return scope.value(node)
        values = [self._measure(part, scope, subjects) for part in node.parts]
        if not any(isinstance(value, Measure) for value in values):
            is_plain = node.kind == "arithmetic"
            return (
                calculated(node, [converted(x, "number", scope, node.line) for x in values])
                if is_plain
                else scope.value(node)
            )
        values = [x if isinstance(x, Measure) else converted(x, "number", scope, node.line) for x in values]
        return _function_of(node, values)

    def _of_event(self, node: Node, scope: Scope) -> Measure:
        (word, rule), lists = node.value, [self._lists.of(part, scope) for part in node.parts]
        if word == "count" and len(lists) == 1 and not lists[0].incoming:
            chosen = self._lists.selected(lists[0], rule, scope)
            _warn_about_remnants([chosen], node.line)
            return Measure("count", chosen.selector)
        measure = self._measure(rule, scope, lists) if rule and len(lists) <= 2 else None
        if isinstance(measure, Measure) and all(one.selector and not one.incoming for one in lists):
            if word == "sum" and measure == Measure("pt") and len(lists) == 1:
                return Measure("ht", lists[0].selector)
            if word == "eval" and all(one.most == 1 for one in lists):
                _warn_about_remnants(lists, node.line)
                return measure._replace(arguments=", ".join(one.selector for one in lists))
        raise node.line.refusal(
            f"This form of '{word}' is not supported. 'count' takes one list of final particles, 'sum' takes Pt, and "
            "'eval' lists with exactly one entry."
        )

    def _quantified(self, node: Node, scope: Scope) -> Condition:
        (word, rule), line = node.value, node.line
        lists = [self._lists.of(part, scope) for part in node.parts]
        lists = lists[::-1] if lists[-1].incoming else lists
        if len(lists) > 2 or lists[-1].incoming or (lists[0].incoming and lists[0].selector):
            raise line.refusal("A cut takes one list or two, and an incoming particle needs a list of final ones.")
        condition = self._condition(rule, scope, lists)
        wanted = condition if word == "all" else negated(condition)  # of every object, unless the word is "any"
        if len(lists) > 1 or logic.for_remnants(wanted) is not True:
            _warn_about_remnants(lists, line)
        firsts = [f"incoming({name})" for name in lists[0].incoming] or [lists[0].selector]
        if not (firsts[0] and lists[-1].selector):
            self._idle.add(line.number)
            return word != "any"
        wanted = replaced(wanted, possible)
        arguments = [", ".join([first, *(one.selector for one in lists[1:])]) for first in firsts]
        if word == "any":
            return joined("or", [_for_any(negated(wanted), text, len(lists), line) for text in arguments])
        return joined("and", [_for_all(wanted, text, len(lists), line) for text in arguments])


def _warn_about_remnants(lists: list[Objects], line: Line) -> None:
    if any(one.remnants for one in lists) and all(one.remnants or one.selector or one.incoming for one in lists):
        warn(
            f"{line}: In WHIZARD this cut also sees what is left along the beams, the photons of ISR or the leptons "
            "of 'epa'. Here it does not, so the results differ. 'select if Pt > 0 [...]' leaves them out in both."
        )


def _observable(node: Node, subjects: list[Objects]) -> Measure:
    name, known = node.value, _OF_TWO if len(subjects) == 2 else _OF_ONE
    if subjects and subjects[0].incoming:
        if name not in ("M", "M2"):
            raise node.line.refusal("With an incoming particle, a cut can only be on M or M2.")
        return Measure("q2", steps=(Step(factor=-1), *[Step("signed root")] * (name == "M")))
    if name not in known or not subjects:
        raise node.line.refusal(
            f"'{name}' is not supported here. A cut such as 'all Pt > 5 [e1]' on {len(subjects) or 1} list"
            f"{'s' * (len(subjects) > 1)} can have: {', '.join(known)}."
        )
    return Measure(known[name], steps=(Step("signed square"),) if name in ("M2", "kT") else ())


def _function_of(node: Node, values: list[Any]) -> Measure:
    """Of values among which is a Measure."""
    result = values[0]
    if node.kind == "call":
        is_angle = isinstance(result, Measure) and not result.steps and result.name in ("theta", "phi", "angle")
        is_known = len(values) == 1 and (node.value in ("abs", "sqrt") or (node.value == "cos" and is_angle))
        result = result.then(Step(node.value)) if is_known else None
    for sign, right in zip(() if node.kind == "call" else node.value, values[1:]):
        if not isinstance(result, Measure) and not isinstance(right, Measure):
            result = calculated(node._replace(value=(sign,)), [result, right])
        elif (result := _operated(sign, result, right)) is None:
            break
    if not isinstance(result, Measure) or len(result.steps) > _MOST_STEPS:
        raise node.line.refusal(
            "A comparison can have one observable, with constant terms and factors, abs, sqrt, a square, and cos of "
            "an angle."
        )
    return result


def _operated(sign: str, left: Any, right: Any) -> Measure | None:
    if isinstance(left, Measure) and isinstance(right, Measure):
        return None
    if isinstance(right, Measure):
        steps = {"+": Step(shift=left), "-": Step(factor=-1, shift=left), "*": Step(factor=left)}
    else:
        steps = {"+": Step(shift=right), "-": Step(shift=-right), "*": Step(factor=right)}
        steps |= {"/": Step(factor=1 / right)} if right and left.name != "count" else {}
        steps |= {"^": Step("square")} if right == 2 else {}
    measure: Measure = right if isinstance(right, Measure) else left
    return measure.then(steps[sign]) if sign in steps and 0 < abs(steps[sign].factor) < math.inf else None


def _compared(sign: str, left: Any, right: Any, line: Line) -> Condition:
    measure, bound = (left, right) if isinstance(left, Measure) else (right, left)
    if not isinstance(measure, Measure) or type(bound) not in (int, float):
        raise line.refusal("Each comparison needs an observable on one side, and a constant on the other.")
    sign = sign if measure is left or sign == "<>" else sign.translate(str.maketrans("<>", "><"))
    if measure.name == "count":
        return _counted(measure, sign, bound, line)
    if sign in ("==", "<>") or measure.name.startswith("signed"):
        raise line.refusal("Only a count can equal a number, and Phi, Eta and Rap of two particles need 'abs'.")
    ranges = measure.solved(((-math.inf, bound),) if sign[0] == "<" else ((bound, math.inf),))
    if not measure.arguments:
        return Within(measure.name, ranges)
    subject, within = f"{measure.name}({measure.arguments})", possible(Within(measure.name, ranges))
    return replaced(within, lambda part: joined("or", [Cut(logic.comparison(subject, *r), line) for r in part.ranges]))


def _counted(measure: Measure, sign: str, bound: float, line: Line) -> Condition:
    def passes(number: float) -> bool:
        for step in measure.steps:
            number = step.factor * number + step.shift
        return bool(COMPARISONS[sign](number, bound))

    if any(step.function for step in measure.steps):
        raise line.refusal("A count must be compared with a number, as in 'count [jet] >= 2'.")
    if not measure.arguments:
        return passes(0)
    subject, parts = f"count({measure.arguments})", list[Condition]()
    for low, *others in (list(run) for is_kept, run in groupby(range(_MOST_OBJECTS + 1), passes) if is_kept):
        if not others:
            parts.append(Cut(f"{subject} == {low}", line))
        elif others[-1] == _MOST_OBJECTS:
            parts.append(Cut(f"{subject} >= {low}", line) if low else True)
        else:
            parts.append(Cut(f"{subject} <= {others[-1]}", line))
    return joined("or", parts)


def _for_all(condition: Condition, arguments: str, lists: int, line: Line) -> Condition:
    if isinstance(condition, Joined) and condition.word == "and":
        return joined("and", [_for_all(part, arguments, lists, line) for part in condition.parts])
    if not isinstance(condition, Within):
        return negated(_for_any(negated(condition), arguments, lists, line))
    subject, low, high = f"{condition.name}({arguments})", condition.ranges[0][0], condition.ranges[-1][1]
    gaps = [
        Cut(f"no {logic.comparison(subject, *gap)}", line)
        for gap in complement(condition.ranges)
        if low < gap[0] < high
    ]
    may_be_absent = any(
        character in "-123456789" for character in (part[:1] or " " for part in arguments.split("[")[1:])
    )
    is_bounded = math.isfinite(low) or math.isfinite(high)
    return joined("and", [Cut("all " * may_be_absent + logic.comparison(subject, low, high), line)] * is_bounded + gaps)


def _for_any(condition: Condition, arguments: str, lists: int, line: Line) -> Condition:
    if isinstance(condition, Joined) and condition.word == "or":
        return joined("or", [_for_any(part, arguments, lists, line) for part in condition.parts])
    if isinstance(condition, Within):
        subject = f"{condition.name}({arguments})"
        return joined("or", [Cut(f"any {logic.comparison(subject, *pair)}", line) for pair in condition.ranges])
    if isinstance(condition, bool):
        return condition and Cut(f"count({arguments if lists == 1 else f'({arguments})'}) >= 1", line)
    if lists > 1:
        raise line.refusal(
            "On pairs, 'all' cannot join different observables by 'or', nor can 'any' and 'no' join them by 'and'."
        )
    return Cut(f"count({arguments}[{logic.written(condition)}]) >= 1", line)
