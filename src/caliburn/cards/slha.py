"""Parameter files in the SLHA format (hep-ph/0311123): a param_card, or a model's restriction card."""

from typing import NamedTuple

from caliburn.errors import InputError, quoted
from caliburn.quantities import PURE, quantity

DECAY = "decay"  # widths are listed as a block of this name
_LONGEST_CODE = 20  # digits
_MOST_PRODUCTS = 8  # of a decay, as in Pythia


class Entry(NamedTuple):
    """It is read only if a model asks for it, as other blocks hold text."""

    words: list[str]
    line: str
    place: str

    def number(self, indices: int) -> float:
        if len(self.words) != indices + 1:
            wanted = "a code" if indices == 1 else "its indices"
            raise InputError(f"{self.place} must hold {wanted} and a number, not {quoted(self.line)}.")
        return quantity(self.words[-1].replace("d", "e"), PURE, self.place)

    @property
    def indices(self) -> tuple[int, ...] | None:
        codes = self.words[:-1]
        return (
            tuple(int(c[:_LONGEST_CODE]) for c in codes)
            if all(c.removeprefix("-").isdecimal() for c in codes)
            else None
        )


def blocks_of(text: str, name: object) -> dict[str, list[Entry]]:
    """By their names in lower case. The branching ratios under a width are left out."""
    blocks: dict[str, list[Entry]] = {}
    current = None
    for number, line in enumerate(text.lower().split("\n"), 1):
        words, target = line.partition("#")[0].split(), current
        if words[:1] == ["block"]:
            current, target = "".join(words[1:2]), None
            blocks.setdefault(current, [])
        elif words[:1] == [DECAY]:
            current, target, words = None, DECAY, words[1:]
        if words and target:
            place = f"Line {number} of '{name}'"
            if any(word.startswith("scan") and ":" in word for word in words):
                raise InputError(
                    f"{place} has a scan, {quoted(line.strip())}. A run takes one value: write a number there, and "
                    "vary it with 'caliburn scan'."
                )
            blocks.setdefault(target, []).append(Entry(words, line.strip(), place))
    return blocks


def take_automatic_widths(blocks: dict[str, list[Entry]]) -> list[int]:
    """Removes the entries such as DECAY 25 Auto, and returns their codes."""
    automatic = [e for e in blocks.get(DECAY, []) if e.words[1:] == ["auto"] and e.indices]
    blocks[DECAY] = [entry for entry in blocks.get(DECAY, []) if entry not in automatic]
    return [abs(code) for entry in automatic for code in entry.indices or ()]


def numbers_of(entries: list[Entry], indices: int = 1) -> dict[tuple[int, ...], float]:
    """A block whose entries all have so many indices."""
    numbers = {}
    for entry in entries:
        if entry.indices is None:
            raise InputError(f"{entry.place} must hold a code and a number, not {quoted(entry.line)}.")
        numbers[entry.indices] = entry.number(indices)
    return numbers


def decay_tables_of(text: str, name: object) -> dict[int, list[tuple[float, list[int]]]]:
    """By the parents' codes: each branching ratio, with the codes of its products."""
    tables: dict[int, list[tuple[float, list[int]]]] = {}
    current = None
    for number, line in enumerate(text.lower().split("\n"), 1):
        words, place = line.partition("#")[0].split(), f"Line {number} of '{name}'"
        if words[:1] in (["block"], ["xsection"], [DECAY]):
            parent = Entry(words[1:3], line, place).indices if words[0] == DECAY else None
            current = tables.setdefault(parent[0], []) if parent else None
        elif words and current is not None and not words[0].startswith("<"):
            count, *products = Entry([*words[1:], words[0]], line, place).indices or (0,)
            if not 2 <= count == len(products) <= _MOST_PRODUCTS:
                raise InputError(
                    f"{place} must hold a branching ratio, the number of products (2 to {_MOST_PRODUCTS}) and their "
                    f"codes, not {quoted(line.strip())}."
                )
            current.append((quantity(words[0].replace("d", "e"), PURE, place), products))
    return tables
