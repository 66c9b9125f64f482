"""Process strings in MadGraph's notation."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from caliburn.errors import InputError, quoted, suggestion
from caliburn.model.particles import Particle, ParticleTable, in_table_order
from caliburn.model.vertices import CouplingOrder
from caliburn.process.orders import Order, take_orders

Choice = tuple[Particle, ...]  # the particles that one word stands for

MAX_FINAL_LEGS = 6
_EXAMPLE = "Write it like 'e+ e- > mu+ mu-'."


@dataclass
class Reaction:
    """The production, or one decay of a chain."""

    initial: list[Choice]
    final: list[Choice]
    required: list[Choice]  # s-channel particles that each diagram must have
    excluded: frozenset[Particle]  # from all propagators
    excluded_in_s_channel: frozenset[Particle]
    orders: tuple[Order, ...] = ()  # of this reaction's own vertices
    decays: list["Reaction"] = field(default_factory=list)

    @property
    def selects_diagrams(self) -> bool:
        return bool(self.required or self.excluded or self.excluded_in_s_channel)

    @property
    def restrictions(self) -> tuple[object, ...]:
        return tuple(self.required), self.excluded, self.excluded_in_s_channel, frozenset(self.orders)


@dataclass
class Process:
    text: str
    production: Reaction
    orders: tuple[Order, ...]  # of whole diagrams, decays included


def vocabulary(particles: ParticleTable, aliases: Mapping[str, Sequence[str]]) -> dict[str, Choice]:
    """Every word that names particles: their own names, the flavour sums and a card's aliases."""
    words: dict[str, Choice] = {name: (particle,) for name, particle in particles.by_name.items()}
    for name, members in particles.sums.items():
        words[name] = in_table_order({particles.by_name[member] for member in members})
    for alias, members in aliases.items():
        if alias in words or alias == "l":
            raise InputError(f"The alias '{alias}' is already the name of a particle or a sum. Rename it.")
        if not re.fullmatch(r"[a-z][a-z0-9_]*[+~-]?", alias) or not members:
            raise InputError(f'The alias {quoted(alias)} needs a plain name and particles, as in q = "u d s".')
        chosen = {p for member in members for p in look_up(member, words, f"the alias '{alias}'")}
        words[alias] = in_table_order(chosen)
    return words


def look_up(word: str, words: Mapping[str, Choice], place: str) -> Choice:
    if word not in words:
        raise InputError(f"Unknown particle {quoted(word)} in {place}. {suggestion(word, words)}")
    return words[word]


def normalized(text: str) -> str:
    """Lower case, plain signs and arrows, single spaces. In 'e-> ...' the minus belongs to the particle."""
    plain = re.sub(r"(?<=[\s+~-])->|→|=>", ">", text.lower().replace("−", "-").replace("–", "-"))
    return " ".join(plain.replace(">", " > ").split())


def parse_process(text: str, words: Mapping[str, Choice], known_orders: Mapping[str, CouplingOrder]) -> Process:
    place = f"the process {quoted(text)}"
    plain = normalized(text)
    if plain.count("(") > 2 * MAX_FINAL_LEGS or plain.count(",") > 5 * MAX_FINAL_LEGS:
        raise InputError(f"There are too many decays or parentheses in {place}.")
    without_orders, orders = take_orders(plain, known_orders, place)
    # As in MadGraph, an order belongs to the production or decay that it follows. A lone QCD=n holds for all of them.
    is_lone_cap = [(order.name, order.relation, order.squared) for order in orders] == [("QCD", "<=", False)]

    def reaction_of(part: str) -> Reaction:
        rest, own = take_orders(part, known_orders, place)
        return replace(_reaction(rest, words, place), orders=tuple(order for order in own if not order.squared))

    production = _chain(without_orders if is_lone_cap else plain, reaction_of, place)
    if len(production.initial) not in (1, 2) or any(len(beam) != 1 for beam in production.initial):
        raise InputError(
            f"There must be two beams, each one particle, or one that decays, before '>' in {place}. {_EXAMPLE}"
        )
    return Process(plain, production, tuple(order for order in orders if order.squared or is_lone_cap))


def _chain(text: str, reaction_of: Callable[[str], Reaction], place: str) -> Reaction:
    first, *rest = _split_at_outer_commas(text, place)
    reaction = reaction_of(first)
    for part in rest:
        decay = _chain(part[1:-1] if part[:1] + part[-1:] == "()" else part, reaction_of, place)
        if len(decay.initial) != 1:
            raise InputError(f"A decay starts with one particle, as in 't > b w+'; see {place}.")
        if not _attach(decay, reaction):
            raise InputError(f"Nothing before it produces the particle that decays in {quoted(part)}.")
    return reaction


def _attach(decay: Reaction, reaction: Reaction) -> bool:
    """Hands a decay to the reaction that produces its particle, or else to the earlier decays that do."""
    if any(particle in choice for choice in reaction.final for particle in decay.initial[0]):
        reaction.decays.append(decay)
        return True
    takers = [earlier for earlier in reaction.decays if _attach(decay, earlier)]
    return bool(takers)


def _split_at_outer_commas(text: str, place: str) -> list[str]:
    parts, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if depth < 0:
            break
        if character == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    if depth:
        raise InputError(f"The parentheses in {place} do not match.")
    return [part.strip() for part in parts]


def _reaction(text: str, words: Mapping[str, Choice], place: str) -> Reaction:
    present = {word: choice for word, choice in words.items() if choice}

    def choices(part: str) -> list[Choice]:
        return [look_up(word, present, place) for word in part.split()]

    main, *restrictions = re.split(r"(/|\$\$?)", text)
    excluded: dict[str, set[Particle]] = {"/": set(), "$$": set()}
    for sign, names in zip(restrictions[::2], restrictions[1::2]):
        if sign == "$":
            raise InputError(f"'$' in {place} is not supported. '$$' removes s-channel diagrams, '/' all.")
        if not names.strip():
            raise InputError(f"A particle must follow '{sign}' in {place}.")
        excluded[sign] |= {p for choice in choices(names) for one in choice for p in (one, one.anti)}

    if main.count(">") not in (1, 2):
        raise InputError(f"There must be a '>' between the initial and final particles in {place}. {_EXAMPLE}")
    initial, *required, final = map(choices, main.split(">"))
    if len(final) < 2:
        raise InputError(f"There must be at least two final particles in {place}. Let a single resonance decay.")
    if [] in required:
        raise InputError(f"A particle must stand between the two '>' in {place}.")
    if max(map(len, (final, *required))) > MAX_FINAL_LEGS:
        raise too_many_legs(max(map(len, (final, *required))))
    return Reaction(
        initial, final, required[0] if required else [], frozenset(excluded["/"]), frozenset(excluded["$$"])
    )


def too_many_legs(count: int) -> InputError:
    return InputError(
        f"The process has {count} final particles, and the limit is {MAX_FINAL_LEGS}. "
        "Leave some decays or some radiation to the shower."
    )
