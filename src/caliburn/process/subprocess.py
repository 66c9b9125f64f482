"""Expands flavour sums and decay chains into subprocesses with definite particles."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, product
from typing import NamedTuple

from caliburn.errors import InputError
from caliburn.model.particles import NO_BEAM, Particle, ParticleTable, in_table_order
from caliburn.process.orders import Order
from caliburn.process.syntax import MAX_FINAL_LEGS, Choice, Process, Reaction, too_many_legs
from caliburn.warning_log import warn

MAX_SUBPROCESSES = 500
MAX_COMBINATIONS = 200_000


class Link(NamedTuple):
    """A link of a chain, the production or one decay: its final legs, and what it asks of the propagators in it."""

    mask: int
    parent: Particle | None
    rules: Reaction


@dataclass(frozen=True, eq=False)
class Subprocess:
    name: str
    entry: str  # the process string that it comes from
    legs: tuple[Particle, ...]  # the beams, then the final particles
    links: tuple[Link, ...]  # a decay comes before the link that contains it; the production is last
    orders: tuple[Order, ...]  # of whole diagrams
    symmetry: int  # the n! of identical particles, or of identical decay chains
    identity: object  # equal for two subprocesses with the same final state and choice of diagrams

    @property
    def final_mask(self) -> int:
        return self.links[-1].mask

    @property
    def decaying(self) -> Particle | None:
        """The particle whose decay this is; None for a collision."""
        return self.links[-1].parent

    @property
    def initial(self) -> tuple[Particle, ...]:
        return (self.decaying,) if self.decaying else self.legs[:2]

    @property
    def external(self) -> tuple[Particle, ...]:
        return *self.initial, *self.legs[2:]

    def decays_in(self, link: Link) -> list[Link]:
        """The decays of the particles that a link produces."""
        inside = [other for other in self.links if other is not link and other.mask & link.mask == other.mask]
        return [one for one in inside if not any(one is not o and one.mask & o.mask == one.mask for o in inside)]

    @property
    def restricts_diagrams(self) -> bool:
        return any(link.rules.selects_diagrams for link in self.links)


class _Tree(NamedTuple):
    """A particle, and what it decays to."""

    particle: Particle
    products: tuple["_Tree", ...] = ()
    rules: Reaction | None = None

    def key(self) -> tuple[object, ...]:
        return (self.particle.rank, *sorted(product.key() for product in self.products))


def distinct_subprocesses(processes: Sequence[Process], particles: ParticleTable) -> list[Subprocess]:
    """Each final state that the conservation laws allow, once for each distinct choice of diagrams."""
    found: dict[object, Subprocess] = {}
    impossible: dict[str, str] = {}
    for process in processes:
        production = process.production
        if production.initial != processes[0].production.initial:
            raise InputError("All processes of a card need the same beams, in the same order.")
        beams, final = [choice[0] for choice in production.initial], None
        for final in _final_states(beams, production):
            subprocess = _subprocess(beams, final, process)
            found.setdefault(subprocess.identity, subprocess)
            if len(found) > MAX_SUBPROCESSES:
                raise InputError(
                    f"The card has more than {MAX_SUBPROCESSES} subprocesses, which is the limit. Split it."
                )
        if final is None:
            impossible[process.text] = _why_nothing_is_conserved(production, particles.conserved)
    drop_entries(impossible, others_remain=bool(found))
    return list(found.values())


def decay_to(parent: Particle, products: Sequence[Particle]) -> Subprocess:
    reaction = Reaction([(parent,)], [(product,) for product in products], [], frozenset(), frozenset())
    return _subprocess([parent], tuple(map(_Tree, products)), Process("", reaction, ()))


def drop_entries(reasons: Mapping[str, str], others_remain: bool, error: type[InputError] = InputError) -> None:
    """Names the entries of a card's list of processes that cannot happen, each with its reason."""
    if not others_remain:
        raise error(" ".join(f"'{entry}': " * (len(reasons) > 1) + why for entry, why in list(reasons.items())[:3]))
    for entry, reason in reasons.items():
        warn(f"The process '{entry}' is left out. {reason}")


def _final_states(initial: list[Particle], reaction: Reaction) -> Iterator[tuple[_Tree, ...]]:
    # Equal words are filled together, so that 'j j j j' is not tried in all of its orders.
    words = Counter(reaction.final)
    size = math.prod(math.comb(len(word) + count - 1, count) for word, count in words.items())
    _check_size(size)
    seen: set[object] = set()
    for filling in product(*(combinations_with_replacement(word, count) for word, count in words.items())):
        if _conserved([particle for group in filling for particle in group]) != _conserved(initial):
            continue
        queues = dict(zip(words, map(iter, filling)))
        particles = [next(queues[word]) for word in reaction.final]
        options = [_decays_of(index, particles, reaction) for index in range(len(particles))]
        _check_size(len(seen) + math.prod(map(len, options)))
        for trees in product(*options):
            if (legs := sum(map(_leaves, trees))) > MAX_FINAL_LEGS:
                raise too_many_legs(legs)
            key = tuple(sorted(tree.key() for tree in trees))
            if key not in seen:
                seen.add(key)
                yield trees


def _decays_of(index: int, particles: list[Particle], reaction: Reaction) -> list[_Tree]:
    """As in MadGraph: n decays for n equal particles go one to each; otherwise each may take any."""
    particle = particles[index]
    decays = [decay for decay in reaction.decays if particle in decay.initial[0]]
    if not decays:
        return [_Tree(particle)]
    if len(decays) == particles.count(particle):
        decays = [decays[particles[:index].count(particle)]]
    return [_Tree(particle, final, decay) for decay in decays for final in _final_states([particle], decay)]


def _leaves(tree: _Tree) -> int:
    return sum(map(_leaves, tree.products)) or 1


def _conserved(particles: list[Particle]) -> list[float]:
    return [sum(numbers) for numbers in zip(*(particle.conserved for particle in particles))]


def _check_size(combinations: int) -> None:
    if combinations > MAX_COMBINATIONS:
        raise InputError(
            f"The flavour sums give {combinations:,} combinations, and the limit is {MAX_COMBINATIONS:,}. "
            "Use smaller sums."
        )


def _subprocess(beams: list[Particle], final: tuple[_Tree, ...], process: Process) -> Subprocess:
    parent = beams[0] if len(beams) == 1 else None
    legs, links, decay_names = [NO_BEAM] * 2 if parent else list(beams), [], []
    symmetry = 1

    def walk(trees: tuple[_Tree, ...], parent: Particle | None, rules: Reaction) -> None:
        nonlocal symmetry
        symmetry *= math.prod(map(math.factorial, Counter(tree.key() for tree in trees).values()))
        first = len(legs)
        for tree in trees:
            if tree.rules is None:
                legs.append(tree.particle)
            else:
                decay_names.append(_written([tree.particle], tree.products, tree.rules))
                walk(tree.products, tree.particle, tree.rules)
        links.append(Link((1 << len(legs)) - (1 << first), parent, rules))

    walk(final, parent, process.production)
    name = ", ".join([_written(beams, final, process.production), *decay_names])
    name += "".join(f" {order}" for order in process.orders)
    restrictions = frozenset((parent, *rules.restrictions) for _, parent, rules in links)
    identity = (tuple(sorted(tree.key() for tree in final)), restrictions, frozenset(process.orders))
    return Subprocess(name, process.text, tuple(legs), tuple(links), process.orders, symmetry, identity)


def _written(initial: list[Particle], final: tuple[_Tree, ...], rules: Reaction) -> str:
    required = ["|".join(particle.name for particle in choice) for choice in rules.required]
    sides = [[particle.name for particle in initial], required, [tree.particle.name for tree in final]]
    text = " > ".join(" ".join(side) for side in sides if side)
    for sign, excluded in (("/", rules.excluded), ("$$", rules.excluded_in_s_channel)):
        if excluded:
            text += f" {sign} " + " ".join(p.name for p in in_table_order(excluded) if p.code > 0)
    return text + "".join(f" {order}" for order in rules.orders)


def _why_nothing_is_conserved(reaction: Reaction, names: Sequence[str]) -> str:
    def definite(choices: list[Choice]) -> list[Particle]:
        return [choice[0] for choice in choices]

    for decay in reaction.decays:
        if not any(any(_final_states([parent], decay)) for parent in decay.initial[0]):
            return _why_nothing_is_conserved(decay, names)
    if any(len(choice) > 1 for choice in (*reaction.initial, *reaction.final)):
        return "No term of the flavour sums conserves charge, baryon number and the lepton numbers."
    initial, final = definite(reaction.initial), definite(reaction.final)
    for name, before, after in zip(names, _conserved(initial), _conserved(final)):
        if before != after:
            text = " ".join(p.name for p in initial) + " > " + " ".join(p.name for p in final)
            return (
                f"{name} is not conserved in '{text}': it is {before / 3:.3g} before and "
                f"{after / 3:.3g} after, so there are no diagrams. Check the signs and the '~'s."
            )
    return "The decays do not fit the particles that are produced."
