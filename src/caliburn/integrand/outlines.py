"""Tells which subprocesses have equal amplitudes, before the diagrams of each are built."""

from collections.abc import Iterator
from typing import NamedTuple

from caliburn.cards.card import Card
from caliburn.kinematics.invariants import legs_of
from caliburn.model.model import Model
from caliburn.model.particles import Particle, Spin
from caliburn.process.currents import Branching, Diagrams
from caliburn.process.expansion import decay_to
from caliburn.process.flavour_symmetry import Exchange, flavour_exchanges
from caliburn.process.subprocess import Link, Subprocess


class Outline(NamedTuple):
    legs: tuple[Particle | None, ...]  # None within an innermost decay
    rest: object


class Outlines:
    """Equal outlines mean equal amplitudes. They need no diagrams but those of each innermost decay, once."""

    def __init__(self, card: Card) -> None:
        self._card, self._models = card, (card.model, *card.varied_models.values())
        self._decays: dict[object, int] = {}
        self._kinds: dict[object, int] = {}
        self._exchanges: dict[int, list[Exchange]] = {}
        beams = card.beams
        self._has_sums = beams.has_hadron and not card.cut_functions  # which may look at names and directions
        are_alike = beams.particles[0].species == beams.particles[1].species and beams.energies[0] == beams.energies[1]
        self._may_mirror = are_alike and not any(cut.tells_beams_apart for cut in card.cuts)

    def of(self, subprocess: Subprocess) -> Outline:
        innermost = [link for link in subprocess.links[:-1] if not subprocess.decays_in(link)]
        if not (innermost or self._has_sums) or len(self._card.subprocesses) == 1:
            return Outline(subprocess.legs, subprocess)
        inside = sum(link.mask for link in innermost)
        rest = (
            tuple((mask, parent, id(rules)) for mask, parent, rules in subprocess.links),
            tuple(self._kind_of(link, subprocess) for link in innermost),
            frozenset(self._card.cuts.conditions(subprocess)),
            subprocess.symmetry,
            subprocess.lines,
            tuple(subprocess.helicities.items()),
        )
        return Outline(tuple(None if inside >> place & 1 else leg for place, leg in enumerate(subprocess.legs)), rest)

    def images(self, outline: Outline, subprocess: Subprocess) -> Iterator[tuple[Outline, bool]]:
        """The outline and those that differ from it only by quark flavours; then the same with the beams swapped."""
        if not self._has_sums:
            yield outline, False
            return
        production = subprocess.links[-1]
        if id(production.rules) not in self._exchanges:
            self._exchanges[id(production.rules)] = flavour_exchanges(subprocess, self._models)
        decayed = sum(decay.mask for decay in subprocess.decays_in(production))
        images = [
            tuple(
                leg if decayed >> place & 1 or not leg else exchange.get(leg, leg)
                for place, leg in enumerate(outline.legs)
            )
            for exchange in self._exchanges[id(production.rules)]
        ]
        yield from ((Outline(legs, outline.rest), False) for legs in images)
        if self._may_mirror and not (subprocess.helicities.keys() & {0b01, 0b10} or subprocess.lines):
            yield from ((Outline((legs[1], legs[0], *legs[2:]), outline.rest), True) for legs in images)

    def _kind_of(self, link: Link, subprocess: Subprocess) -> int:
        products = tuple(subprocess.legs[leg] for leg in legs_of(link.mask))
        if (key := (link.parent, products, id(link.rules))) not in self._decays:
            assert link.parent
            decay, card = decay_to(link.parent, products, subprocess, link.rules), self._card
            kind = tuple(described(Diagrams(decay, model), model, bool(card.cut_functions)) for model in self._models)
            self._decays[key] = self._kinds.setdefault((kind, products if subprocess.orders else ()), len(self._kinds))
        return self._decays[key]


def described(diagrams: Diagrams, model: Model, names_matter: bool) -> object:
    vertices, places = model.vertices, {current: place for place, current in enumerate(diagrams.currents)}

    def listed(branchings: list[Branching]) -> tuple[object, ...]:
        return tuple((vertices[v].terms, free, *map(places.get, operands)) for v, free, operands in branchings)

    currents = []
    for current in places:
        particle = current.particle
        is_named = model.width(particle) or particle.spin is not Spin.FERMION or names_matter
        kind = particle.name if is_named else (particle.colour, particle.code < 0, model.mass_sign(particle))
        currents.append((current.mask, kind, model.pole(particle), listed(current.branchings)))
    return tuple(currents), tuple((places[c.current], listed(c.branchings), c.powers) for c in diagrams.closures)
