"""The grammar of SINDARIN's expressions: numbers, text, conditions, particles and lists of particles alike."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from caliburn.cards.translation import Line
from caliburn.cards.whizard.tokens import NAME, NUMBER, STRING, Tokens
from caliburn.cards.whizard.variables import SETTINGS

RELATIONS = ("<", ">", "<=", ">=", "==", "<>")
TYPES = ("int", "real", "complex", "logical", "string", "alias", "subevt")
UNITS = {
    "TeV": 1e3,
    "GeV": 1.0,
    "MeV": 1e-3,
    "keV": 1e-6,
    "eV": 1e-9,
    "meV": 1e-12,
    "nbarn": 1e6,
    "pbarn": 1e3,
    "fbarn": 1.0,
    "abarn": 1e-3,
    "rad": 1.0,
    "mrad": 1e-3,
    "degree": math.pi / 180,
    "%": 0.01,
}
RESULTS = ("integral", "error", "num_id")
_FUNCTIONS = [
    "complex",
    "real",
    "int",
    "nint",
    "floor",
    "ceiling",
    "abs",
    "conjg",
    "sgn",
    "sqrt",
    "exp",
    "log",
    "log10",
    "sin",
    "cos",
    "tan",
    "asin",
    "acos",
    "atan",
    "sinh",
    "cosh",
    "tanh",
    "asinh",
    "acosh",
    "atanh",
    "max",
    "min",
    "mod",
    "modulo",
    "pdg",
]
# What takes lists in square brackets, with the word that leads its expression. Those with "" must have one.
_OF_LISTS = {
    **dict.fromkeys(("all", "any", "no", "eval", "sum", "prod"), ""),
    **dict.fromkeys(("select", "combine", "collect", "cluster", "join", "count", "photon_recombination"), "if"),
    **dict.fromkeys(("select_b_jet", "select_non_b_jet", "select_c_jet", "select_light_jet"), "if"),
    "photon_isolation": "if",
    "extract": "index",
    "sort": "by",
}
_RESERVED = ("and", "or", "in", "then", "else", "elsif", "endif", "process", "integrate", "simulate")


class Node(NamedTuple):
    """`kind` is "constant", "name", "call", "lists" or the sign or keyword of an operation."""

    kind: str
    value: Any
    parts: tuple["Node", ...]
    line: Line


def expression(tokens: Tokens) -> Node:
    with tokens.nested():
        return _series(tokens, (";",), lambda t: _series(t, ("or",), lambda t: _series(t, ("and",), _negation)))


def particles(tokens: Tokens) -> Node:
    """Without sums, as '+' joins the components of a process."""
    return _series(tokens, (":",), _primary)


def number(tokens: Tokens) -> Node:
    """Arithmetic that ends at a colon."""
    return _sum(tokens, _primary)


def variable(tokens: Tokens) -> str:
    if tokens.peek().text in SETTINGS:
        raise tokens.unexpected("a variable's name")
    return tokens.name("a variable's name")


def listed(tokens: Tokens, item: Callable[[Tokens], Node] = expression) -> tuple[Node, ...]:
    items = [item(tokens)]
    while tokens.skip(","):
        items.append(item(tokens))
    return tuple(items)


def arguments(tokens: Tokens, item: Callable[[Tokens], Node] = expression) -> tuple[Node, ...]:
    tokens.expect("(")
    if tokens.skip(")"):
        return ()
    items = listed(tokens, item)
    tokens.expect(")")
    return items


def _series(tokens: Tokens, signs: tuple[str, ...], operand: Callable[[Tokens], Node], kind: str = "") -> Node:
    """Its value has the signs that stand between its parts."""
    parts, found = [operand(tokens)], []
    while sign := tokens.skip(*signs):
        found.append(sign)
        parts.append(operand(tokens))
    return Node(kind or signs[0], tuple(found), tuple(parts), parts[0].line) if found else parts[0]


def _negation(tokens: Tokens) -> Node:
    line = tokens.peek().line
    if tokens.skip("not"):
        with tokens.nested():
            return Node("not", None, (_negation(tokens),), line)
    return _series(tokens, RELATIONS, lambda t: _series(t, ("&",), _sum), "compare")


def _sum(tokens: Tokens, operand: Callable[[Tokens], Node] = particles) -> Node:
    def term(tokens: Tokens) -> Node:
        return _series(tokens, ("*", "/"), lambda t: _signed(t, operand), "arithmetic")

    return _series(tokens, ("+", "-"), term, "arithmetic")


def _signed(tokens: Tokens, operand: Callable[[Tokens], Node]) -> Node:
    line = tokens.peek().line
    if sign := tokens.skip("+", "-"):
        with tokens.nested():
            return Node("arithmetic", (sign,), (Node("constant", 0, (), line), _signed(tokens, operand)), line)
    base = operand(tokens)
    if tokens.skip("^", "**"):
        with tokens.nested():
            return Node("arithmetic", ("^",), (base, _signed(tokens, operand)), line)
    return base


def _primary(tokens: Tokens) -> Node:
    kind, word, line = tokens.peek()
    if kind == NUMBER:
        return Node("constant", _number(tokens), (), line)
    if kind == STRING:
        return Node("constant", tokens.take().text[1:-1], (), line)
    if bracket := tokens.skip("(", "["):
        inner = expression(tokens)
        tokens.expect(")" if bracket == "(" else "]")
        return inner
    if kind != NAME or word in (*_RESERVED, *SETTINGS):
        raise tokens.unexpected("a value")
    tokens.take()
    with tokens.nested():
        return _after_word(tokens, word, line)


def _after_word(tokens: Tokens, word: str, line: Line) -> Node:
    if word in ("true", "false"):
        return Node("constant", word == "true", (), line)
    if word in (*_FUNCTIONS, *RESULTS) and tokens.peek().text == "(":
        return Node("call", word, arguments(tokens), line)
    if word in ("incoming", "beam"):
        return Node(word, None, (particles(tokens),), line)
    if word == "let":
        declared, name = tokens.skip(*TYPES), variable(tokens)
        tokens.expect("=")
        value = expression(tokens)
        tokens.expect("in")
        return Node("let", (declared, name), (value, expression(tokens)), line)
    if word == "if":
        return _conditional(tokens, line)
    if word in ("sprintf", "record", "record_unweighted", "record_excess"):
        first = _series(tokens, ("&",), _primary)
        return Node(word, None, (first, *(arguments(tokens) if tokens.peek().text == "(" else ())), line)
    if word in _OF_LISTS:
        rule = expression(tokens) if not _OF_LISTS[word] or tokens.skip(_OF_LISTS[word]) else None
        tokens.expect("[")
        lists = listed(tokens)
        tokens.expect("]")
        return Node("lists", (word, rule), lists, line)
    return Node("name", word, (), line)


def _conditional(tokens: Tokens, line: Line) -> Node:
    """Its parts are each condition and its value in turn, and then any value of 'else'."""
    parts: list[Node] = []
    while not parts or tokens.skip("elsif"):
        parts.append(expression(tokens))
        tokens.expect("then")
        parts.append(expression(tokens))
    if tokens.skip("else"):
        parts.append(expression(tokens))
    tokens.expect("endif")
    return Node("if", None, tuple(parts), line)


def _number(tokens: Tokens) -> int | float:
    """A whole number without a unit is an integer, so that 1/2 is 0."""
    _, text, line = tokens.take()
    value: int | float = int(text) if text.isdigit() and len(text) < 19 else float(text.lower().replace("d", "e"))
    if unit := tokens.skip(*UNITS):
        power = 1
        if tokens.skip("^"):
            grouped, sign = tokens.skip("("), -1 if tokens.skip("+", "-") == "-" else 1
            if not (tokens.peek().text.isdigit() and len(tokens.peek().text) == 1):
                raise tokens.unexpected("a small whole power of the unit")
            power = sign * int(tokens.take().text)
            if grouped:
                tokens.expect(")")
        value *= UNITS[unit] ** power
        value = value if unit == "degree" else float(f"{value:.15g}")  # so that 0.185% is 0.00185
    if not math.isfinite(value):
        raise line.refusal("The number is too large.")
    return value
