"""The grammar of cuts, by recursive descent."""

import math
import re
from collections.abc import Callable, Collection, Mapping

from msgspec.structs import replace

from caliburn.errors import InputError, counted, quoted, suggestion
from caliburn.quantities import ENERGY, PURE, quantity
from caliburn.selection import tree
from caliburn.selection.observables import OBSERVABLES, OF_ONE_OBJECT
from caliburn.selection.tokens import RELATIONS, Tokens
from caliburn.selection.tree import Comparison, Selector, Test

_ALGORITHMS = ("kt", "antikt", "cambridge", "durham")
_FUNCTIONS = ("sum", "incoming", *_ALGORITHMS)
_OF_MISSING = {"missing_pt": "pt", "missing_energy": "E", "missing_mass": "m"}
_WHOLE = re.compile(r"[+-]?[0-9]{1,6}")
_MOST_BRACKETS = 40

Bound = tuple[str, str]  # a relation, as if the observable stood on its left, and an amount


class Parser:
    def __init__(self, tokens: Tokens, words: Mapping[str, Selector], missing: Selector) -> None:
        self._tokens, self._words, self._missing, self._place = tokens, words, missing, tokens.place

    def test(self, of_object: bool = False) -> Test:
        return self._joined("or", lambda: self._joined("and", lambda: self._simple_test(of_object)))

    def _joined(self, word: str, part: Callable[[], Test]) -> Test:
        parts = [part()]
        while self._tokens.skip(word):
            parts.append(part())
        return tree.Joined(word, tuple(parts)) if parts[1:] else parts[0]

    def _simple_test(self, of_object: bool) -> Test:
        tokens = self._tokens
        with tokens.nested():
            if tokens.skip("not"):
                return tree.Not(self._simple_test(of_object))
            if tokens.skip("("):
                test = self.test(of_object)
                tokens.expect(")")
                return test
            if not of_object and (quantifier := tokens.skip("all", "any", "no")):
                grouped = tokens.skip("(")
                comparison = self._comparison()
                if grouped and not tokens.skip(")"):
                    raise InputError(
                        f"'{quantifier}' takes one comparison in {self._place}. For several on the same particle, "
                        "write 'count(j[pt > 20 and abs_eta < 2]) >= 1'."
                    )
                return replace(comparison, quantifier=quantifier)
            before = self._leading_bound()
            if not of_object and tokens.skip("count"):
                return self._count(before)
            return self._comparison(before, of_object)

    def _leading_bound(self) -> list[Bound]:
        tokens = self._tokens
        if tokens.peek(1) == "(" or tokens.peek()[:1].isalpha():
            return []
        if not tokens.at_word():
            raise tokens.unreadable("an observable")
        amount, relation = tokens.amount(), self._relation()
        return [(relation.translate(str.maketrans("<>", "><")), amount)]

    def _relation(self) -> str:
        if not (relation := self._tokens.skip(*RELATIONS, "=")):
            raise self._tokens.unreadable("'<' or '>'")
        return relation.replace("==", "=")

    def _bounds(self, before: list[Bound]) -> list[Bound]:
        has_more = not before or self._tokens.peek() in RELATIONS
        bounds = [*before, (self._relation(), self._tokens.amount())] if has_more else before
        if bounds[1:] and {relation[0] for relation, _ in bounds} != {"<", ">"}:
            raise InputError(f"Cannot read {self._place}: its two comparisons must point the same way.")
        return bounds

    def _comparison(self, before: list[Bound] | None = None, of_object: bool = False) -> Comparison:
        before = self._leading_bound() if before is None else before
        name, selectors = (self._observable(OF_ONE_OBJECT), ()) if of_object else self._call()
        if of_object and self._tokens.peek() == "(":
            raise InputError(
                f"Within square brackets an observable stands alone, as in 'j[pt > 20]'; see {self._place}."
            )
        observable, low, high = OBSERVABLES[name], -math.inf, math.inf
        for relation, amount in self._bounds(before):
            if relation[0] not in "<>":
                raise InputError(f"Only a count can be equal to a number. Use '<' or '>' in {self._place}.")
            bound = quantity(amount, observable.units, f"The bound in {self._place}")
            if not observable.lowest <= bound <= observable.highest:
                raise InputError(
                    f"The bound {bound:g} in {self._place} is out of range: '{name}' lies between "
                    f"{observable.lowest:g} and {observable.highest:g}."
                )
            low, high = (bound, high) if relation[0] == ">" else (low, bound)
        if low >= high:
            raise InputError(
                f"Nothing can pass {self._place}: its lower bound {low:g} is not below its upper bound {high:g}."
            )
        return Comparison(name, selectors, low, high)

    def _observable(self, known: Collection[str]) -> str:
        word = self._tokens.word("an observable")
        if name := next((name for name in known if name.lower() == word.lower()), None):
            return name
        if word.lower() in OBSERVABLES:
            raise InputError(f"'{word}' is not an observable of one object, which the brackets in {self._place} need.")
        hint = suggestion(word, [*known, "count", *_ALGORITHMS] if "ht" in known else known)
        raise InputError(f"Unknown observable {quoted(word)} in {self._place}. {hint}")

    def _call(self) -> tuple[str, tuple[Selector, ...]]:
        name = self._observable([*OBSERVABLES, *_OF_MISSING])
        if name in _OF_MISSING:
            return _OF_MISSING[name], (self._missing,)
        self._tokens.expect("(")
        selectors = self._selectors(incoming_first=name == "q2")
        fewest, most = OBSERVABLES[name].fewest, OBSERVABLES[name].most
        is_particle = [isinstance(selector, tree.Named) for selector in selectors] == [True]
        if name == "q2":
            fewest, most = (2, most) if selectors and isinstance(selectors[0], tree.Incoming) else (1, 1)
        elif name == "m" and is_particle:  # its own mass is no cut
            fewest = 2
        if not fewest <= len(selectors) <= most:
            wanted = f"{fewest} to " * (fewest < most) + counted(most, "particle")
            raise InputError(f"'{name}' takes {wanted}, but has {len(selectors)} in {self._place}.")
        if name == "q2" and len(selectors) == 1 and not _are_particles(selectors[0]):
            raise InputError(f"Name the beam in {self._place}, as in 'q2(incoming(e-), {selectors[0]})'.")
        return name, selectors

    def _count(self, before: list[Bound]) -> Test:
        tokens = self._tokens
        tokens.expect("(")
        is_call = tokens.at_word() and tokens.peek(1) == "(" and tokens.peek() not in _FUNCTIONS
        has_unit = tokens.peek(2) in RELATIONS and tokens.peek(1) != ")"
        is_bound = tokens.at_word() and (tokens.peek(1) in RELATIONS or has_unit)
        subject = self._comparison() if is_call or is_bound else self.selector()
        if not tokens.skip(")"):
            raise InputError(
                f"'count' takes one comparison or one selector in {self._place}, as in 'count(pt(j) > 20)' or "
                "'count(j[pt > 20 and abs_eta < 2])'."
            )
        fewest, most = 0, None
        for relation, amount in self._bounds(before):
            if not _WHOLE.fullmatch(amount) or (number := int(amount)) < 0:
                raise InputError(
                    f"A count is compared with a whole number, and not {quoted(amount)}, in {self._place}."
                )
            if relation == "!=":
                return tree.Not(tree.Count(subject, number, number))
            fewest = number + (relation == ">") if relation[0] != "<" else fewest
            most = number - (relation == "<") if relation[0] != ">" else most
        if most is not None and most < fewest:
            raise InputError(f"Nothing can pass {self._place}: no count lies within its bounds.")
        return tree.Count(subject, fewest, most)

    def _selectors(self, incoming_first: bool = False) -> tuple[Selector, ...]:
        """Up to the closing parenthesis. Commas may be left out."""
        tokens = self._tokens
        found: list[Selector] = []
        if incoming_first and tokens.peek(1) == "(" and tokens.skip("incoming"):
            tokens.expect("(")
            found.append(tree.Incoming(self._named()))
            tokens.expect(")")
        while not tokens.skip(")"):
            if not tokens.at_word() and tokens.peek() not in ("(", ","):
                raise tokens.unreadable("a particle or ')'")
            if not tokens.skip(","):
                found.append(self.selector())
        return tuple(found)

    def selector(self) -> Selector:
        tokens = self._tokens
        with tokens.nested():
            parts = [self._simple_selector()]
            while tokens.skip("|"):
                parts.append(self._simple_selector())
            selector = tree.Either(tuple(parts)) if parts[1:] else parts[0]
            self._check_size(selector)
            while tokens.skip("["):
                self._check_size(selector := self._narrowed(selector))
                tokens.expect("]")
            return selector

    def _check_size(self, selector: Selector) -> None:
        """Defined words can make a short cut large."""
        text = str(selector)
        self._tokens.check_length(text)
        if text.count("[") + text.count("(") > _MOST_BRACKETS:
            raise InputError(f"A selector has more than {_MOST_BRACKETS} brackets in {self._place}. Simplify it.")

    def _narrowed(self, base: Selector) -> Selector:
        tokens = self._tokens
        if tokens.skip("direct"):
            return tree.OfOrigin(base, None)
        if tokens.skip("from"):
            return tree.OfOrigin(base, self._named())
        if not (_WHOLE.fullmatch(tokens.peek()) and tokens.peek(1) in ("]", "by")):
            return tree.Filtered(base, self.test(of_object=True))
        if not (rank := int(tokens.word("a number"))):
            raise InputError(f"The leading particle is [1], and there is no [0], in {self._place}.")
        return tree.Ranked(base, rank, self._observable(OF_ONE_OBJECT) if tokens.skip("by") else "pt")

    def _simple_selector(self) -> Selector:
        tokens = self._tokens
        if tokens.skip("("):
            if not (parts := self._selectors()):
                raise InputError(f"There are empty parentheses in {self._place}. Name a particle.")
            return tree.Combined(parts) if parts[1:] else parts[0]
        if tokens.peek(1) != "(" or (tokens.peek() in self._words and tokens.peek() not in _FUNCTIONS):
            return self._defined()
        if (function := tokens.word("a particle").lower()) == "incoming":
            raise InputError(
                f"'incoming' can only come first in 'q2', as in 'q2(incoming(e-), e-)'; see {self._place}."
            )
        if function not in _FUNCTIONS:
            raise InputError(
                f"Unknown selector {quoted(function)} in {self._place}. {suggestion(function, _FUNCTIONS)}"
            )
        tokens.expect("(")
        base = self.selector()
        selector = tree.Total(base) if function == "sum" else self._jets(function, base)
        tokens.expect(")")
        return selector

    def _jets(self, algorithm: str, base: Selector) -> Selector:
        if not self._tokens.skip(","):
            example = "0.01" if algorithm == "durham" else "0.4"
            raise InputError(f"Jets need particles and a size, as in '{algorithm}(j, {example})'; see {self._place}.")
        amount, unit = self._tokens.amount(), ""
        if algorithm == "durham" and (number := re.fullmatch(r"([0-9]{1,2}) ?jets?", amount.lower())):
            size, unit = float(number[1]), "jets"
        else:
            size = quantity(amount, ENERGY if algorithm == "durham" else PURE, f"The size of the jets in {self._place}")
            unit = "GeV" * amount.lower().endswith("ev")
        if size <= 0 or (algorithm == "durham" and not unit and size >= 1):
            raise InputError(
                f"The size of the jets in {self._place} must be above 0."
                + " Give y below 1, or kT as in '5 GeV', or their number as in '4 jets'." * (algorithm == "durham")
            )
        return tree.Jets(algorithm, base, size, unit)

    def _defined(self) -> Selector:
        if (word := self._tokens.word("a particle").lower()) not in self._words:
            raise InputError(f"Unknown particle {quoted(word)} in {self._place}. {suggestion(word, self._words)}")
        return self._words[word]

    def _named(self) -> tree.Named:
        if not isinstance(selector := self._defined(), tree.Named):
            raise InputError(f"{quoted(str(selector))} in {self._place} must be a particle, a sum or an alias.")
        return selector


def _are_particles(selector: Selector) -> bool:
    compounds = tree.Missing | tree.Total | tree.Combined | tree.Jets
    return not any(isinstance(node, compounds) for node in selector.descendants())
