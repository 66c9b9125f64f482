"""MadGraph's multiparticles, and the words that stand for them in a card."""

import re

from caliburn.cards.translation import Line, Translation
from caliburn.errors import InputError, quoted
from caliburn.model.model import Model
from caliburn.model.particles import in_table_order
from caliburn.process.syntax import Choice, look_up, vocabulary

_DEFAULTS = {
    "p": "g u c d s u~ c~ d~ s~",
    "j": "g u c d s u~ c~ d~ s~",
    "l+": "e+ mu+",
    "l-": "e- mu-",
    "vl": "ve vm vt",
    "vl~": "ve~ vm~ vt~",
}
_PLAIN_NAME = re.compile(r"[a-z][a-z0-9_]*[+~-]?")
_WORDS_OF_CUTS = ("l", "final", "visible", "invisible", "missing")


class Multiparticles:
    def __init__(self, model: Model, card: Translation) -> None:
        self._model, self._card = model, card
        self.card_words = vocabulary(model.particles, {})  # it grows with the aliases
        self._particles = {w: one for w, one in self.card_words.items() if w not in (*_DEFAULTS, "p~", "all")}
        self._sums: dict[str, Choice] = {"all": tuple(model.particles.all)}
        self._lines: dict[str, Line] = {}
        self._taken: set[str] = set()  # `p` can be redefined until a process has used it
        self._alternatives: dict[str, list[Choice]] = {}  # of those that are defined with '|'
        for name, members in _DEFAULTS.items():
            if all(member in self._particles for member in members.split()):
                self._sums[name] = tuple(self._particles[member][0] for member in members.split())
        self.follow_the_model()

    def follow_the_model(self) -> None:
        """`p` and `j` have the b quark just if it is massless."""
        quarks = [self._particles[word][0] for word in ("b", "b~") if word in self._particles]
        for name in {"p", "j"} & self._sums.keys():
            others = tuple(particle for particle in self._sums[name] if particle not in quarks)
            self._sums[name] = others + tuple(quark for quark in quarks if not self._model.mass(quark))

    def define(self, text: str, line: Line) -> None:
        name, *words = re.sub(r"([=|/])", r" \1 ", text.lower()).split() or [""]
        kept, _, removed = " ".join(words).removeprefix("=").partition("/")
        if name in self._particles:
            raise InputError(f"{quoted(name)} is the name of a particle. Choose another.")
        without = self.members(removed)
        options = [tuple(p for p in self.members(part) if p not in without) for part in kept.split("|")]
        if not all(options):
            raise InputError("A multiparticle needs a name and particles, as in 'define q = u d s'.")
        self._sums[name], self._lines[name] = options[0], line
        self._alternatives[name] = options if options[1:] else []

    def members(self, text: str) -> Choice:
        known = self._particles | self._sums
        return tuple(dict.fromkeys(p for word in text.split() for p in look_up(word, known, "this line")))

    def required(self, word: str) -> str:
        """Between two '>', a multiparticle asks for all of its members."""
        return " | ".join(" ".join(p.name for p in one) for one in self._alternatives.get(word) or [self.members(word)])

    def is_known(self, word: str) -> bool:
        return word in self._particles or word in self._sums

    def card_word(self, word: str) -> str:
        """Where our word of this name has other members, an alias is added."""
        if self._alternatives.get(word):
            raise InputError(f"{quoted(word)} is defined with '|', so it can only stand between two '>'.")
        members = in_table_order(set(self.members(word)))
        if len(members) == 1:
            return members[0].name
        plain = word if _PLAIN_NAME.fullmatch(word) else "sum"
        aliases = self._card.entries.get("aliases", {})
        for name in (plain, f"mg_{plain}", *(f"mg{count}_{plain}" for count in range(2, len(aliases) + 3))):
            if in_table_order(set(self.card_words.get(name, ()))) == members:
                self._taken.add(name)
                return name
            is_free = name not in self.card_words or (name == "p" and name not in self._taken)
            if is_free and name not in _WORDS_OF_CUTS:
                break
        self.card_words[name] = members
        self._taken.add(name)
        self._card.put(f"aliases.{name}", " ".join(particle.name for particle in members), self._lines.get(word))
        return name
