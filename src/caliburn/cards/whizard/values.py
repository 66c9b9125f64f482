"""Evaluates the expressions that do not depend on an event."""

import math
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from caliburn.cards.translation import Line
from caliburn.cards.whizard.expressions import RESULTS, Node
from caliburn.cards.whizard.models import Model
from caliburn.cards.whizard.variables import CONSTANTS, DEFAULTS, type_of
from caliburn.errors import InputError, quoted, suggestion

Codes = tuple[int, ...]  # the particles that an alias stands for, in its order

MAX_TEXT = 100_000
COMPARISONS = {
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "<>": operator.ne,
}
_PLAIN = "floor sqrt exp log log10 sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
_FUNCTIONS: dict[str, Callable[..., Any]] = {name: getattr(math, name) for name in _PLAIN.split()} | {
    "real": float,
    "int": int,
    "nint": lambda x: int(x + math.copysign(0.5, x)),
    "ceiling": math.ceil,
    "abs": abs,
    "sgn": lambda x: type(x)(math.copysign(1, x)),
    "max": lambda x, y: type(x + y)(max(x, y)),
    "min": lambda x, y: type(x + y)(min(x, y)),
    "mod": lambda x, y: type(x + y)(math.fmod(x, y)),
    "modulo": operator.mod,
    "pdg": lambda code: (operator.index(code),),
}
_LARGEST_INTEGER = 2**63


@dataclass
class Scope:
    """A value that is an InputError could not be had, which matters only once it is used."""

    model: Model
    variables: dict[str, Any] = field(default_factory=dict)
    lines: dict[str, Line] = field(default_factory=dict)  # where each was last set

    def copy(self) -> "Scope":
        return replace(self, variables=dict(self.variables), lines=dict(self.lines))

    def __getitem__(self, name: str) -> Any:
        """One of WHIZARD's own variables."""
        if isinstance(value := self.variables.get(name, DEFAULTS.get(name)), InputError):
            raise value
        return value

    def look_up(self, node: Node) -> Any:
        name = node.value
        if name in self.variables or DEFAULTS.get(name) is not None:
            return self[name]
        for value in (self.model.value(name), self.model.names.get(name), CONSTANTS.get(name)):
            if value is not None:
                return value
        known = [*self.variables, *self.model.parameters, *self.model.names]
        raise node.line.refusal(
            f"'{name}' has no value, and is no particle of {self.model.name}. {guess(name, known)}Define it first."
        )

    def with_let(self, node: Node, value: Any) -> "Scope":
        declared, name = node.value
        return replace(
            self, variables=self.variables | {name: converted(value, type_of(name) or declared, self, node.line)}
        )

    def branch(self, node: Node) -> Node | None:
        """Of an 'if'."""
        for condition, value in zip(node.parts[::2], node.parts[1::2]):
            if self.truth(condition):
                return value
        return node.parts[-1] if len(node.parts) % 2 else None

    def number(self, node: Node) -> Any:
        return converted(self.value(node), "number", self, node.line)

    def truth(self, node: Node) -> bool:
        return bool(converted(self.value(node), "logical", self, node.line))

    def text(self, node: Node) -> str:
        return str(converted(self.value(node), "string", self, node.line))

    def codes(self, node: Node) -> Codes:
        return tuple(converted(self.value(node), "alias", self, node.line))

    def value(self, node: Node) -> Any:
        kind, parts = node.kind, node.parts
        if kind == "constant":
            return node.value
        if kind == "name":
            return self.look_up(node)
        if kind in ("and", "or"):
            return (all if kind == "and" else any)(self.truth(part) for part in parts)
        if kind == "not":
            return not self.truth(parts[0])
        if kind == ":":
            return tuple(dict.fromkeys(code for part in parts for code in self.codes(part)))
        if kind == "let":
            return self.with_let(node, self.value(parts[0])).value(parts[1])
        if kind == "if" and (chosen := self.branch(node)):
            return self.value(chosen)
        if kind == "compare":
            first = self.value(parts[0])
            others = map(self.text if isinstance(first, str) else self.number, parts[1:])
            pairs = pairwise(
                [converted(first, "string" if isinstance(first, str) else "number", self, node.line), *others]
            )
            return all(COMPARISONS[sign](*pair) for sign, pair in zip(node.value, pairs))
        if kind in ("&", "sprintf"):
            text = "".join(map(self.text, parts)) if kind == "&" else self._formatted(node)
            if len(text) > MAX_TEXT:
                raise node.line.refusal(f"The text has more than {MAX_TEXT:,} characters, the limit.")
            return text
        if kind == "call" and node.value in RESULTS:
            raise node.line.refusal(f"A card cannot depend on a result, '{node.value}'. Write the number.")
        if kind == "arithmetic" or (kind == "call" and node.value in _FUNCTIONS):
            return calculated(node, [self.number(part) for part in parts])
        word = node.value[0] if kind == "lists" else node.value if kind == "call" else kind
        raise node.line.refusal(f"'{word}' has no value that can be used here. Write a constant.")

    def _formatted(self, node: Node) -> str:
        form, values = self.text(node.parts[0]), tuple(map(self.value, node.parts[1:]))
        try:
            if re.search(r"%[-+ #0-9.]*(\*|[0-9]{3})", form) or len(values) > 100:
                raise ValueError
            return form % values
        except (TypeError, ValueError, OverflowError):
            raise node.line.refusal(f"The format {quoted(form)} does not fit its values.") from None


def guess(name: str, known: list[str]) -> str:
    """There are too many variables to list."""
    sentence = suggestion(name, known)
    return f"{sentence} " * sentence.endswith("?")


def converted(value: Any, kind: str, scope: Scope, line: Line) -> Any:
    """`kind` is a type of SINDARIN, or "number". Any other leaves the value as it is."""
    if kind == "alias" and isinstance(value, str):
        if value not in scope.model.names:
            known = suggestion(value, scope.model.names)
            raise line.refusal(f"{scope.model.name} has no particle {quoted(value)}. {known}")
        return scope.model.names[value]
    wanted = {"logical": (bool,), "string": (str,), "alias": (tuple,)}.get(kind, (int, float))
    if kind not in ("", "subevt") and type(value) not in wanted:
        nouns = {"logical": "true or false", "string": "text in quotes", "alias": "a particle"}
        raise line.refusal(f"This needs {nouns.get(kind, 'a number')}.")
    if kind == "alias" and (unknown := [code for code in value if code not in scope.model.card_names]):
        raise line.refusal(f"{scope.model.name} has no particle with the code {unknown[0]}.")
    return int(value) if kind == "int" else float(value) if kind in ("real", "complex") else value


def calculated(node: Node, numbers: list[Any]) -> Any:
    """A function or a chain of signs."""
    try:
        result = _FUNCTIONS[node.value](*numbers) if node.kind == "call" else numbers[0]
        for sign, number in zip(() if node.kind == "call" else node.value, numbers[1:]):
            result = operated(sign, result, number)
        if isinstance(result, tuple) or math.isfinite(result):
            return result
    except (ArithmeticError, TypeError, ValueError):
        pass
    raise node.line.refusal("This has no finite real value.")


def operated(sign: str, left: Any, right: Any) -> Any:
    """As in Fortran, integers give integers."""
    operations = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": math.pow}
    result = operations[sign](left, right)
    return (
        int(result)
        if isinstance(left, int) and isinstance(right, int) and abs(result) < _LARGEST_INTEGER
        else float(result)
    )
