"""The grammar of SINDARIN's commands."""

from typing import Any, NamedTuple

from caliburn.cards.translation import Line
from caliburn.cards.whizard.expressions import TYPES, Node, arguments, expression, listed, number, particles, variable
from caliburn.cards.whizard.tokens import END, NAME, STRING, Tokens
from caliburn.cards.whizard.variables import DEFERRED, OF_BEAMS

_STEERING_VALUES = ("iterations", "sample_format", "library", "analysis")
_STEERING_CALLS = (
    "show",
    "expect",
    "exec",
    "open_out",
    "close_out",
    "write_slha",
    "compile",
    "compile_analysis",
    "write_analysis",
)
_STEERING_NAMED = ("histogram", "plot", "observable", "printf", "record", "graph")
_UNSUPPORTED = {
    "scan": "A card is one run. Give one value, and use 'caliburn scan' for the others.",
    "rescan": "Events cannot be rescanned. Convert the file without it, and add [weights].",
    "alt_setup": "Convert the file without it, and add the other setups as [weights].",
    "read_slha": "Set the parameters in the file, or convert it and add a 'param_card'.",
    "nlo_calculation": "Caliburn works at tree level. Remove it.",
    "active": "Remove the components that you do not want from the process.",
}


class Statement(NamedTuple):
    """`command` is "=" for a variable, and "steering" for what has no bearing on the physics."""

    command: str
    name: str
    content: Any
    options: list["Statement"]
    line: Line


def statements(tokens: Tokens, *ends: str) -> list[Statement]:
    """Up to one of the `ends`, which stays, or else to the end of the file."""
    found = []
    with tokens.nested():
        while tokens.peek().text not in ends and tokens.peek().kind != END:
            line = tokens.peek().line
            command, name, content = _command(tokens, tokens.name("a command or a variable"), line)
            found.append(Statement(command, name, content, _options(tokens) if command != "=" else [], line))
    return found


def _options(tokens: Tokens) -> list[Statement]:
    if not tokens.skip("{"):
        return []
    options = statements(tokens, "}")
    tokens.expect("}")
    return options


def _command(tokens: Tokens, word: str, line: Line) -> tuple[str, str, Any]:
    if word in _UNSUPPORTED:
        raise line.refusal(f"'{word}' is not supported. {_UNSUPPORTED[word]}")
    if word in (*_STEERING_VALUES, *_STEERING_CALLS, *_STEERING_NAMED):
        _pass_over(tokens, word)
        return "steering", word, None
    if word == "if":
        return word, "", _branches(tokens)
    if word == "process":
        name = tokens.name("the process's name")
        tokens.expect("=")
        incoming = listed(tokens, particles)
        tokens.expect("=>")
        return word, name, (incoming, _final_state(tokens))
    if word in ("integrate", "simulate", "clear"):
        return word, "", arguments(tokens, _name)
    if word == "include":
        return word, "", arguments(tokens)
    if word in ("quit", "exit"):
        return "quit", "", arguments(tokens) if tokens.peek().text == "(" else ()
    if word == "unstable":
        return word, "", (particles(tokens), arguments(tokens, _name))
    if word in ("stable", "polarized", "unpolarized"):
        return word, "", listed(tokens, particles)
    declared, name = (word, variable(tokens)) if word in TYPES else ("", word)
    if not tokens.skip("="):
        raise line.refusal(f"'{name}' is no command of SINDARIN, and no '=' follows it.")
    if word == "model":
        return word, *_model(tokens)
    if word == "beams":
        return "setting", word, _beams(tokens)
    if word in OF_BEAMS:
        return "setting", word, listed(tokens, _matrix if word == "beams_pol_density" else expression)
    return ("setting", word, expression(tokens)) if word in DEFERRED else ("=", name, (declared, expression(tokens)))


def _name(tokens: Tokens) -> Node:
    line = tokens.peek().line
    return Node("name", tokens.name("a name"), (), line)


def _pass_over(tokens: Tokens, word: str) -> None:
    if word in _STEERING_VALUES:
        tokens.expect("=")
        listed(tokens)
        return
    if word in _STEERING_NAMED:
        _tag(tokens)
    if word == "graph":
        _options(tokens)
        while tokens.skip("=", "&"):
            _tag(tokens)
            _options(tokens)
    if word == "compile" and tokens.skip("as"):
        tokens.take()
    depth = int(bool(tokens.skip("(")))
    while depth:
        if tokens.peek().kind == END:
            raise tokens.unexpected("')'")
        depth += {"(": 1, ")": -1}.get(tokens.take().text, 0)


def _tag(tokens: Tokens) -> None:
    """A name, or text."""
    if tokens.peek().kind == NAME and tokens.peek().text[0] != "$" and tokens.peek().text != "sprintf":
        tokens.take()
    else:
        expression(tokens)


def _branches(tokens: Tokens) -> list[tuple[Node | None, list[Statement]]]:
    branches: list[tuple[Node | None, list[Statement]]] = []
    while not branches or tokens.skip("elsif"):
        condition = expression(tokens)
        tokens.expect("then")
        branches.append((condition, statements(tokens, "elsif", "else", "endif")))
    if tokens.skip("else"):
        branches.append((None, statements(tokens, "endif")))
    tokens.expect("endif")
    return branches


def _final_state(tokens: Tokens) -> Node:
    """'+' binds tighter than ','."""

    def term(tokens: Tokens) -> Node:
        if not tokens.skip("("):
            return particles(tokens)
        inner = _final_state(tokens)
        tokens.expect(")")
        return inner

    def alternatives(tokens: Tokens) -> Node:
        terms = [term(tokens)]
        while tokens.skip("+"):
            terms.append(term(tokens))
        return Node("components", None, tuple(terms), terms[0].line)

    with tokens.nested():
        parts = listed(tokens, alternatives)
    return Node("state", None, parts, parts[0].line)


def _word(tokens: Tokens, wanted: str) -> str:
    return tokens.take().text[1:-1] if tokens.peek().kind == STRING else tokens.name(wanted)


def _model(tokens: Tokens) -> tuple[str, tuple[str, Node | None]]:
    """Its name, and its scheme with the folder that the scheme "ufo" may have."""
    name, scheme, folder = _word(tokens, "a model's name"), "", None
    if tokens.skip("(") and not tokens.skip(")"):
        scheme = _word(tokens, "a scheme")
        if scheme == "ufo" and tokens.peek().text == "(":
            folder = next(iter(arguments(tokens)), None)
        tokens.expect(")")
    return name, (scheme, folder)


def _beams(tokens: Tokens) -> tuple[tuple[Node, ...], list[list[str]]]:
    """The particles, and the stages: each has one name for both beams, or one for each."""
    beams, stages = listed(tokens, particles), []
    while tokens.skip("=>"):
        stages.append([tokens.name("a spectrum or a structure function")])
        if tokens.skip(","):
            stages[-1].append(tokens.name("a structure function"))
    return beams, stages


def _matrix(tokens: Tokens) -> Node:
    """Its parts are its entries, and theirs the numbers between the colons."""

    def entry(tokens: Tokens) -> Node:
        numbers = [number(tokens)]
        while tokens.skip(":"):
            numbers.append(number(tokens))
        return Node("entry", None, tuple(numbers), numbers[0].line)

    line = tokens.peek().line
    tokens.expect("@")
    return Node("matrix", None, arguments(tokens, entry), line)
