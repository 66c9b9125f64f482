"""A cut as it was written: tests, and the selectors that they apply to. `str` gives each in one spelling."""

import math
from collections.abc import Iterator

import msgspec

from caliburn.process.syntax import Choice


class Node(msgspec.Struct, frozen=True):  # so many dataclasses would slow every start
    def descendants(self) -> Iterator["Node"]:
        """Itself too."""
        yield self
        for value in msgspec.structs.astuple(self):
            for child in value if isinstance(value, tuple) else (value,):
                if isinstance(child, Node):
                    yield from child.descendants()


class Selector(Node, frozen=True):
    """Stands for some objects of an event: particles, sums of them, or jets."""


class Test(Node, frozen=True):
    """True or false for an event; within square brackets, for an object."""


class Named(Selector, frozen=True):
    word: str
    particles: Choice

    def __str__(self) -> str:
        return self.word


class Incoming(Selector, frozen=True):
    particles: Named

    def __str__(self) -> str:
        return f"incoming({self.particles})"


class Missing(Selector, frozen=True):
    invisible: Named

    def __str__(self) -> str:
        return "missing"


class Either(Selector, frozen=True):
    parts: tuple[Selector, ...]

    def __str__(self) -> str:
        return "|".join(
            f"({one})" if isinstance(one, Filtered | Ranked | OfOrigin | Either) else str(one) for one in self.parts
        )


class Filtered(Selector, frozen=True):
    base: Selector
    test: Test

    def __str__(self) -> str:
        return f"{self.base}[{self.test}]"


class Ranked(Selector, frozen=True):
    base: Selector
    rank: int  # 1 has the largest value, and -1 the smallest
    observable: str

    def __str__(self) -> str:
        return f"{self.base}[{self.rank}{f' by {self.observable}' * (self.observable != 'pt')}]"


class OfOrigin(Selector, frozen=True):
    base: Selector
    parent: Named | None  # whose decay they come from; None for no decay at all

    def __str__(self) -> str:
        return f"{self.base}[{f'from {self.parent}' if self.parent else 'direct'}]"


class Total(Selector, frozen=True):
    base: Selector

    def __str__(self) -> str:
        return f"sum({self.base})"


class Combined(Selector, frozen=True):
    parts: tuple[Selector, ...]

    def __str__(self) -> str:
        return f"({', '.join(map(str, self.parts))})"


class Jets(Selector, frozen=True):
    algorithm: str
    base: Selector
    size: float  # the radius; for Durham y, kT or the number of jets
    unit: str  # "", "GeV" or "jets"

    def __str__(self) -> str:
        return f"{self.algorithm}({self.base}, {self.size:.15g}{f' {self.unit}'.rstrip()})"


class Comparison(Test, frozen=True):
    observable: str
    selectors: tuple[Selector, ...]  # none within square brackets
    low: float
    high: float
    quantifier: str = ""  # or "all", "any", "no"

    def __str__(self) -> str:
        text = self.observable + f"({', '.join(map(str, self.selectors))})" * bool(self.selectors)
        if math.isinf(self.high):
            text = f"{text} > {self.low:.15g}"
        else:
            text = f"{self.low:.15g} < " * math.isfinite(self.low) + f"{text} < {self.high:.15g}"
        return f"{self.quantifier} {text}".lstrip()


class Count(Test, frozen=True):
    subject: Selector | Comparison
    fewest: int
    most: int | None

    def __str__(self) -> str:
        text = f"count({self.subject})"
        if self.most is None:
            return f"{text} >= {self.fewest}"
        if self.fewest == self.most:
            return f"{text} == {self.most}"
        return f"{self.fewest} <= " * bool(self.fewest) + f"{text} <= {self.most}"


class Joined(Test, frozen=True):
    word: str  # "and" or "or"
    parts: tuple[Test, ...]

    def __str__(self) -> str:
        return f" {self.word} ".join(f"({part})" if isinstance(part, Joined) else str(part) for part in self.parts)


class Not(Test, frozen=True):
    test: Test

    def __str__(self) -> str:
        return f"not ({self.test})" if isinstance(self.test, Joined) else f"not {self.test}"
