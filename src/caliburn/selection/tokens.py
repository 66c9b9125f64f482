"""The words and signs of a cut, read from left to right."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from caliburn.errors import InputError, quoted

MAX_LENGTH = 4000  # of a cut, also with its defined words written out
MAX_DEPTH = 20
RELATIONS = ("<", "<=", ">", ">=", "==", "!=")

_SIGNS = r"()\[\],|<>=!"
_TOKEN = re.compile(rf"[<>=!]=|[{_SIGNS}]|[^\s{_SIGNS}]+")
_PLAIN = str.maketrans({"−": "-", "≤": "<=", "≥": ">=", "≠": "!="})
_FORM = "Write it like 'E(l) > 20', '80 < m(mu+, mu-) < 100' or 'count(j[pt > 20]) >= 2'."


class Tokens:
    def __init__(self, text: str) -> None:
        self.place = f"the cut {quoted(text)}"
        self.check_length(text)
        self._typed, self._next, self._depth = _TOKEN.findall(text.translate(_PLAIN)), 0, 0

    def check_length(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(f"Written out, {self.place} has more than {MAX_LENGTH:,} characters, the limit. Split it.")

    def peek(self, ahead: int = 0) -> str:
        """In lower case; empty at the end."""
        return "".join(self._typed[self._next + ahead : self._next + ahead + 1]).lower()

    def at_word(self) -> bool:
        return bool(re.match(rf"[^{_SIGNS}]", self.peek()))

    def skip(self, *choices: str) -> str:
        """The next token, which is consumed, if it is one of these."""
        found = self.peek() if self.peek() in choices else ""
        self._next += bool(found)
        return found

    def expect(self, *choices: str) -> str:
        if not (found := self.skip(*choices)):
            raise self.unreadable(" or ".join(f"'{choice}'" for choice in choices))
        return found

    def word(self, wanted: str) -> str:
        """As it was typed."""
        if not self.at_word():
            raise self.unreadable(wanted)
        self._next += 1
        return self._typed[self._next - 1]

    def amount(self) -> str:
        """A number with its unit. A decimal comma is kept, so that the message can name it."""
        text = self.word("a number")
        if self.peek() == "," and self.peek(1)[:1].isdigit():
            text += self.expect(",") + self.word("a number")
        while self.at_word() and self.peek() not in ("and", "or"):
            text += " " + self.word("a unit")
        return text

    def unreadable(self, wanted: str) -> InputError:
        found = f"in place of {quoted(self._typed[self._next])}" if self.peek() else "at its end"
        return InputError(f"Cannot read {self.place}: it needs {wanted} {found}. {_FORM}")

    @contextmanager
    def nested(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise InputError(f"There are more than {MAX_DEPTH} levels of brackets in {self.place}. Simplify it.")
        yield
        self._depth -= 1
