"""Checks a card's [shower]."""

import re
from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

from caliburn.cards.schema import ShowerTable
from caliburn.errors import InputError, quoted
from caliburn.process.syntax import Choice, look_up, normalized

_MOST_ENTRIES, _MOST_PRODUCTS = 200, 8


class ForcedDecay(NamedTuple):
    text: str
    parents: Choice
    products: tuple[Choice, ...]

    def matches(self, codes: Sequence[int]) -> bool:
        wanted = [{particle.code for particle in choice} for choice in self.products]
        return len(codes) == len(wanted) and any(
            all(map(set.__contains__, wanted, order)) for order in set(permutations(codes))
        )


def forced_decays_of(table: ShowerTable, words: Mapping[str, Choice]) -> list[ForcedDecay]:
    """A chain counts as its single decays."""
    entries = [table.decays] if isinstance(table.decays, str) else table.decays
    texts = sorted({normalized(re.sub("[()]", " ", part)) for entry in entries for part in entry.split(",")})
    if len(texts) > _MOST_ENTRIES:
        raise InputError(f"'shower.decays' has {len(texts):,} entries, and the limit is {_MOST_ENTRIES}. Use sums.")
    return [_forced_decay(text, words) for text in texts]


def _forced_decay(text: str, words: Mapping[str, Choice]) -> ForcedDecay:
    place, (parent, arrow, *products) = (
        f"the entry {quoted(text)} of 'shower.decays'",
        text.split() + ["", ""][len(text.split()) :],
    )
    if arrow != ">" or not 2 <= len(products) <= _MOST_PRODUCTS or re.search(r"[>/$={]", parent + "".join(products)):
        raise InputError(
            f"Cannot read {place}. Write one particle and its products, as in 'h > b b~', with no orders, "
            "polarizations or choice of diagrams."
        )
    return ForcedDecay(text, look_up(parent, words, place), tuple(look_up(word, words, place) for word in products))


def settings_of(table: ShowerTable) -> list[str]:
    """Lines for Pythia. They are not interpreted."""
    entries = [table.settings] if isinstance(table.settings, str) else table.settings
    lines = [line.strip().replace("\t", " ") for entry in entries for line in entry.splitlines() if line.strip()]
    if odd := next((line for line in lines if not line.isprintable()), None):
        raise InputError(f"The entry {quoted(odd)} of 'shower.settings' has a control character. Remove it.")
    return lines
