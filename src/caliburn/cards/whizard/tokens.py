"""SINDARIN's words, numbers, strings and signs. A line's end means nothing."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from caliburn.cards.translation import Line
from caliburn.errors import InputError, quoted

MAX_DEPTH = 50
NAME, NUMBER, STRING, SIGN, END = "name", "number", "string", "sign", "end"

_TOKEN = re.compile(
    r"""(?P<space>\s+|[#!].*)
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?)
    |(?P<name>(?:[?$@][ \t]*+)?[A-Za-z_][A-Za-z0-9_]*)
    |(?P<string>"[^"]*")
    |(?P<sign>=>|<=|>=|==|<>|\*\*|[-+*/^<>=~()\[\]{},;:&%@?$])""",
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str
    text: str  # a string keeps its quotes, and a name its '?', '$' or '@'
    line: Line


class Tokens:
    def __init__(self, path: Path, text: str) -> None:
        lines = [Line(path, number, line) for number, line in enumerate(text.split("\n"), 1)]
        self._all: list[Token] = []
        self._next = self._depth = position = row = 0
        while position < len(text):
            if not (match := _TOKEN.match(text, position)):
                raise lines[row].refusal(
                    "The quotes are never closed."
                    if text[position] == '"'
                    else f'SINDARIN has no {quoted(text[position])}. Names such as "W+" need plain double quotes.'
                )
            if match.lastgroup and match.lastgroup != "space":
                word = "".join(match[0].split()) if match.lastgroup == NAME else match[0]
                self._all.append(Token(match.lastgroup, word, lines[row]))
            position, row = match.end(), row + match[0].count("\n")
        self._all.append(Token(END, "", self._all[-1].line if self._all else lines[0]))

    def __len__(self) -> int:
        return len(self._all)

    def peek(self, ahead: int = 0) -> Token:
        return self._all[min(self._next + ahead, len(self._all) - 1)]

    def take(self) -> Token:
        self._next += 1
        return self.peek(-1)

    def skip(self, *choices: str) -> str:
        """The next token's text, which is consumed, if it is one of these."""
        return self.take().text if self.peek().text in choices else ""

    def expect(self, text: str) -> None:
        if not self.skip(text):
            raise self.unexpected(f"'{text}'")

    def name(self, wanted: str) -> str:
        if self.peek().kind != NAME:
            raise self.unexpected(wanted)
        return self.take().text

    def unexpected(self, wanted: str) -> InputError:
        token = self.peek()
        found = "at the end of the file" if token.kind == END else f"in place of {quoted(token.text)}"
        return token.line.refusal(f"SINDARIN needs {wanted} {found}.")

    @contextmanager
    def nested(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise self.peek().line.refusal(f"This is nested more than {MAX_DEPTH} levels deep. Simplify it.")
        yield
        self._depth -= 1
