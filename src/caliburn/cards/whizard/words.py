"""Names for WHIZARD's particles and aliases that a card can have: in lower case, and not taken."""

import re
from collections.abc import Collection, Mapping
from itertools import count

from caliburn.cards.translation import Line, Translation
from caliburn.cards.whizard.models import Model
from caliburn.process.syntax import vocabulary

_KEYWORDS = [
    "l",
    "p",
    "p~",
    "final",
    "visible",
    "invisible",
    "missing",
    "sum",
    "incoming",
    "kt",
    "antikt",
    "cambridge",
    "durham",
    "count",
    "all",
    "any",
    "no",
    "not",
    "and",
    "or",
    "by",
    "from",
    "direct",
]


class Words:
    def __init__(self, model: Model, aliases: Mapping[frozenset[int], str], card: Translation) -> None:
        self._model, self._given, self._card = model, aliases, card
        known = vocabulary(model.particles, {})
        self._taken = {*known, *_KEYWORDS}
        self._names = {frozenset(p.code for p in known[word]): word for word in model.particles.sums}
        self._names |= {frozenset([code]): name for code, name in model.card_names.items()}

    def has_name(self, codes: Collection[int]) -> bool:
        return frozenset(codes) in self._names or frozenset(codes) in self._given

    def listed(self, codes: Collection[int], separator: str = " ") -> str:
        return separator.join(self._model.card_names[code] for code in dict.fromkeys(codes))

    def name(self, codes: Collection[int], line: Line) -> str:
        """A sum becomes an alias of the card."""
        key = frozenset(codes)
        if key not in self._names:
            stem = re.sub(r"^(?=[^a-z])", "sum", self._given.get(key, "flavours").lower())
            has_opposite = self._names.get(frozenset(-code for code in key)) == stem
            numbered = (f"{stem}_{number}" for number in count(2))
            plain = [name for name in (stem, stem + "~" * has_opposite) if name not in self._taken]
            name = plain[0] if plain else next(name for name in numbered if name not in self._taken)
            self._names[key] = name
            self._taken.add(name)
            self._card.put(f"aliases.{name}", self.listed(codes), line)
        return self._names[key]
