"""From SINDARIN's lists of particles to the selectors of the cut language."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from caliburn.cards.translation import Line
from caliburn.cards.whizard.expressions import Node
from caliburn.cards.whizard.logic import Condition, for_remnants, possible, replaced, written
from caliburn.cards.whizard.ranges import Measure
from caliburn.cards.whizard.values import Codes, Scope
from caliburn.cards.whizard.variables import JET_ALGORITHMS
from caliburn.cards.whizard.words import Words
from caliburn.selection.tokens import MAX_LENGTH
from caliburn.warning_log import warn


@dataclass(frozen=True)
class Objects:
    selector: str = ""  # empty if no final particle matches
    most: int = 0  # that an event can have
    incoming: tuple[str, ...] = ()
    remnants: int = 0  # which WHIZARD's list starts with
    order: tuple[str, bool] | None = None  # the observable that it is sorted by, and whether that falls
    is_plain: bool = True  # it has single particles only


@dataclass(frozen=True)
class Event:
    """What the processes' events consist of, before any decay."""

    incoming: Sequence[Codes]
    components: Sequence[Sequence[Codes]]
    remnants: Sequence[int]
    unstable: frozenset[int]
    decay_products: frozenset[int]


@dataclass
class Lists:
    event: Event
    words: Words
    condition: Callable[[Node, Scope, list[Objects]], Condition]  # on one object, or on a pair
    measure: Callable[[Node, Scope, list[Objects]], object]
    named: dict[frozenset[int], Line] = field(default_factory=dict)  # the flavours of each list, without signs

    def of(self, node: Node, scope: Scope) -> Objects:
        if node.kind == "name" and isinstance(known := scope.variables.get(node.value), Objects):
            return known
        if node.kind == "let":
            return self.of(node.parts[1], self.with_let(node, scope))
        if node.kind == "if" and (chosen := scope.branch(node)):
            return self.of(chosen, scope)
        if node.kind == "incoming":
            wanted = set(scope.codes(node.parts[0]))
            sides = [sorted(wanted.intersection(side)) for side in self.event.incoming]
            return Objects(incoming=tuple(dict.fromkeys(self.words.name(side, node.line) for side in sides if side)))
        if node.kind == "lists":
            found = self._operation(
                node.value[0], node.value[1], [self.of(part, scope) for part in node.parts], scope, node.line
            )
        elif node.kind == "&" or (node.kind == "arithmetic" and set(node.value) == {"+"}):
            found, *others = (self.of(part, scope) for part in node.parts)
            for other in others:
                found = self._operation(
                    "join" if node.kind == "&" else "combine", None, [found, other], scope, node.line
                )
        else:
            found = self._named(scope.codes(node), node.line)
        if len(found.selector) > MAX_LENGTH:
            raise node.line.refusal("Written out, this list is too long. Simplify it.")
        return found

    def warn_about_sums(self) -> None:
        everything = frozenset().union(*self.named)
        for flavours in {frozenset(map(abs, choice)) for component in self.event.components for choice in component}:
            if flavours - everything and (lines := [line for named, line in self.named.items() if named & flavours]):
                warn(
                    f"{lines[0]}: The cut names only some flavours of a sum. Here it holds for those; WHIZARD takes "
                    "every term for the sum's first, so its result differs. Write the flavours as components, with '+'."
                )

    def with_let(self, node: Node, scope: Scope) -> Scope:
        is_list = node.value[1].startswith("@")
        return scope.with_let(node, self.of(node.parts[0], scope) if is_list else scope.value(node.parts[0]))

    def _named(self, codes: Codes, line: Line) -> Objects:
        event, wanted = self.event, set(codes)
        sums = {frozenset(choice) for component in event.components for choice in component}
        present = [code for code in codes if any(code in choice for choice in sums)]
        self.named.setdefault(frozenset(map(abs, codes)), line)
        stable, parts = [code for code in present if code not in event.unstable], []
        if stable:
            is_whole = self.words.has_name(codes) and not wanted & event.unstable
            name = self.words.name(codes, line) if is_whole else self.words.listed(stable, "|")
            parts.append(name + "[direct]" * bool(wanted & event.decay_products or event.unstable))
        for code in (code for code in present if code in event.unstable):
            if self._most({code}) > 1 or code in event.decay_products:
                raise line.refusal("A cut on an unstable particle needs the event to have only one of its kind.")
            parts.append(f"sum(final[from {self.words.listed([code])}])")
        return Objects(_either(parts), self._most(wanted), remnants=sum(code in wanted for code in event.remnants))

    def _most(self, codes: set[int]) -> int:
        return max(sum(not codes.isdisjoint(choice) for choice in component) for component in self.event.components)

    def _operation(self, word: str, rule: Node | None, lists: list[Objects], scope: Scope, line: Line) -> Objects:
        first, second = lists[0], lists[-1]
        if word == "join" and len(lists) == 2 and not rule and first.is_plain and second.is_plain:
            selector = _either([one.selector for one in lists if one.selector])
            incoming = tuple(dict.fromkeys(first.incoming + second.incoming))
            return Objects(selector, first.most + second.most, incoming, max(first.remnants, second.remnants))
        if any(one.incoming for one in lists):
            raise line.refusal(
                "An incoming particle can only stand in a cut on M or M2, as in 'all M < -10 [incoming e1, e1]'."
            )
        if word == "combine" and len(lists) == 2:
            selector = f"({first.selector}, {second.selector})" * bool(first.selector and second.selector)
            pairs = Objects(selector, first.most * second.most, (), first.remnants + second.remnants, None, False)
            return self.filtered(pairs, self._of_sum(rule, scope, lists)) if rule else pairs
        if len(lists) == 1 and word in ("select", "collect"):
            chosen = self.selected(first, rule, scope)
            total = Objects(f"sum({chosen.selector})" * bool(chosen.selector), 1, (), chosen.remnants, None, False)
            return chosen if word == "select" else total
        if len(lists) == 1 and word == "sort" and rule:
            return replace(first, order=self._order(rule, scope, first))
        if len(lists) == 1 and word == "extract":
            return _extracted(first, int(scope.number(rule)) if rule else 1, line)
        if len(lists) == 1 and word == "cluster" and not rule:
            return _clustered(first, scope, line)
        raise line.refusal(f"This form of '{word}' is not supported. The manual lists the forms that are.")

    def selected(self, objects: Objects, rule: Node | None, scope: Scope) -> Objects:
        if not rule:
            return objects
        if rule.kind == "compare" and any(part.kind == "name" and part.value == "Index" for part in rule.parts):
            return _by_index(objects, rule, scope)
        return self.filtered(objects, self.condition(rule, scope, [objects]))

    def filtered(self, objects: Objects, condition: Condition) -> Objects:
        remnants = 0 if objects.is_plain and for_remnants(condition) is False else objects.remnants
        condition = replaced(condition, possible)
        if isinstance(condition, bool) or not objects.selector:
            return replace(objects, selector=objects.selector * bool(condition), remnants=remnants)
        return replace(objects, selector=f"{objects.selector}[{written(condition)}]", remnants=remnants)

    def _of_sum(self, rule: Node, scope: Scope, lists: list[Objects]) -> Condition:
        def checked(part: Condition) -> Condition:
            if getattr(part, "name", "") not in ("m", "E", "p", "pt", "pz"):
                raise rule.line.refusal("'combine if' can ask for M, E, P, Pt and Pz of the pair.")
            return part

        return replaced(self.condition(rule, scope, lists), checked)

    def _order(self, rule: Node, scope: Scope, objects: Objects) -> tuple[str, bool]:
        measure = self.measure(rule, scope, [objects])
        if not isinstance(measure, Measure) or any(step.function for step in measure.steps):
            raise rule.line.refusal("A list can be sorted by one observable or its negative, as in 'sort by -Pt'.")
        if measure.name == "phi":
            raise rule.line.refusal("A list cannot be sorted by Phi. Choose another observable.")
        return measure.name, math.prod(step.factor for step in measure.steps) < 0


def _either(selectors: list[str]) -> str:
    return "|".join(f"({one})" if one.endswith("]") and len(selectors) > 1 else one for one in selectors)


def _by_index(objects: Objects, rule: Node, scope: Scope) -> Objects:
    """As in 'select if Index > 2 [A]', which drops the photons of ISR."""
    local, kept = scope.copy(), []
    for index in range(1, objects.remnants + objects.most + 1):
        local.variables["Index"] = index
        kept.append(local.truth(rule))
    if objects.order:
        parts = [_extracted(objects, index, rule.line).selector for index, is_kept in enumerate(kept, 1) if is_kept]
        return replace(objects, selector=_either(list(filter(None, parts))), order=None)
    if not all(kept[objects.remnants :]):
        raise rule.line.refusal("'Index' can pick from a sorted list, or drop what the beams radiate, and no more.")
    return replace(objects, remnants=sum(kept[: objects.remnants]))


def _extracted(objects: Objects, index: int, line: Line) -> Objects:
    if not objects.selector or not 0 < abs(index) <= objects.most:
        return Objects(remnants=objects.remnants)
    if not objects.order:
        if objects.most > 1:
            raise line.refusal("'extract' needs a sorted list, as in 'extract index 1 [sort by -Pt [jet]]'.")
        return objects
    name, falls = objects.order
    rank = index if falls else -index
    remnants = 0 if name == "pt" and rank > 0 else objects.remnants
    selector = f"{objects.selector}[{rank}{f' by {name}' * (name != 'pt')}]"
    return Objects(selector, 1, (), remnants, None, objects.is_plain)


def _clustered(objects: Objects, scope: Scope, line: Line) -> Objects:
    names = {number: name.removesuffix("_algorithm") for name, number in JET_ALGORITHMS.items()}
    name = names.get(scope["jet_algorithm"])
    size = scope["jet_dcut" if name == "ee_kt" else "jet_r"]
    if not name or size <= 0 or scope["?keep_flavors_when_clustering"]:
        raise line.refusal(
            "Jets need 'jet_algorithm' to be kt_algorithm, cambridge_algorithm or antikt_algorithm with 'jet_r', or "
            "ee_kt_algorithm with 'jet_dcut'. They have no flavour."
        )
    name, amount = ("durham", f"{math.sqrt(size):.12g} GeV") if name == "ee_kt" else (name, f"{size:.12g}")
    selector = f"{name}({objects.selector}, {amount})" * bool(objects.selector)
    return Objects(selector, objects.most, (), objects.remnants, None, False)
