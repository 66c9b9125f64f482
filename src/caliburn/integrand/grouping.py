"""Sorts a card's subprocesses into groups, so that equal amplitudes are computed once."""

from caliburn.amplitudes.cost import refuse_or_announce
from caliburn.cards.card import Card
from caliburn.errors import InputError
from caliburn.integrand.groups import Group, refuse_the_unsupported
from caliburn.kinematics.invariants import legs_of
from caliburn.model.model import Model
from caliburn.model.particles import Spin
from caliburn.phasespace.space import PhaseSpace
from caliburn.process.currents import Branching, Diagrams
from caliburn.process.expansion import decay_to
from caliburn.process.subprocess import Link, Subprocess, drop_entries

MAX_GROUPS = 2000


class NoDiagrams(InputError):
    """No process of the card has any, perhaps because a coupling is zero."""


def groups_of(card: Card) -> list[Group]:
    groups: dict[object, Group] = {}
    known: dict[object, Group | None] = {}
    shared_spaces: dict[object, PhaseSpace] = {}
    outlines, count = _Outlines(card), 0
    for subprocess in card.subprocesses:
        if (outline := outlines.of(subprocess)) not in known:
            known[outline] = None
            if (diagrams := Diagrams(subprocess, card.model)).closures:
                refuse_the_unsupported(diagrams)
                group = Group(card, diagrams, shared_spaces)
                variants = [group, *group.varied.values()] if len(card.subprocesses) > 1 else []
                known[outline] = groups.setdefault(tuple(map(_fingerprint, variants)), group)
            if len(groups) > MAX_GROUPS:
                raise InputError(f"The card has more than {MAX_GROUPS:,} distinct amplitudes, the limit. Split it.")
        if own := known[outline]:
            count += 1
            own.members[count] = subprocess

    possible = {member.entry for group in groups.values() for member in group.members.values()}
    impossible = {
        subprocess.entry: f"'{subprocess.name}' has no tree-level diagrams. Check the flavours, any choice of diagrams "
        "or orders, and that the masses and CKM elements that it needs are not zero."
        for subprocess in reversed(card.subprocesses)
        if subprocess.entry not in possible
    }
    drop_entries(impossible, others_remain=bool(possible), error=NoDiagrams)
    if card.channels is not None and (count > 1 or not 0 < len(card.channels) <= 1000):
        raise InputError("'sampling.channels' takes 1 to 1000 channels, and needs a card with a single subprocess.")
    refuse_or_announce([(group.diagrams, group.model) for group in groups.values()])
    return list(groups.values())


class _Outlines:
    """Equal outlines mean equal amplitudes. They need no diagrams but those of each innermost decay, once."""

    def __init__(self, card: Card) -> None:
        self._card = card
        self._decays: dict[object, int] = {}
        self._kinds: dict[object, int] = {}

    def of(self, subprocess: Subprocess) -> object:
        innermost = [link for link in subprocess.links[:-1] if not subprocess.decays_in(link)]
        if not innermost or len(self._card.subprocesses) == 1:
            return subprocess
        inside = sum(link.mask for link in innermost)
        return (
            tuple(None if inside >> place & 1 else leg for place, leg in enumerate(subprocess.legs)),
            tuple((mask, parent, id(rules)) for mask, parent, rules in subprocess.links),
            tuple(self._kind_of(link, subprocess) for link in innermost),
            frozenset(self._card.cuts.conditions(subprocess)),
            subprocess.symmetry,
            tuple(subprocess.helicities.items()),
        )

    def _kind_of(self, link: Link, subprocess: Subprocess) -> int:
        products = tuple(subprocess.legs[leg] for leg in legs_of(link.mask))
        if (key := (link.parent, products, id(link.rules))) not in self._decays:
            assert link.parent
            decay, card = decay_to(link.parent, products, subprocess, link.rules), self._card
            models = (card.model, *card.variations.values())
            kind = tuple(_described(Diagrams(decay, model), model, bool(card.cut_functions)) for model in models)
            self._decays[key] = self._kinds.setdefault((kind, products if subprocess.orders else ()), len(self._kinds))
        return self._decays[key]


def _fingerprint(group: Group) -> object:
    """Equal for two subprocesses that differ in nothing but the names of their particles."""
    subprocess = group.diagrams.subprocess
    return (
        _described(group.diagrams, group.model, bool(group.card.cut_functions)),
        frozenset(group.conditions),
        subprocess.symmetry,
        tuple((link.mask, link.rules.excluded_on_shell) for link in subprocess.links),
        subprocess.orders,
        tuple(subprocess.helicities.items()),
    )


def _described(diagrams: Diagrams, model: Model, names_matter: bool) -> object:
    vertices, places = model.vertices, {current: place for place, current in enumerate(diagrams.currents)}

    def described(branchings: list[Branching]) -> tuple[object, ...]:
        return tuple((vertices[v].terms, free, *map(places.get, operands)) for v, free, operands in branchings)

    currents = []
    for current in places:
        particle = current.particle
        is_named = model.width(particle) or particle.spin is not Spin.FERMION or names_matter
        kind = particle.name if is_named else (particle.colour, particle.code < 0, model.mass_sign(particle))
        currents.append((current.mask, kind, model.pole(particle), described(current.branchings)))
    return tuple(currents), tuple((places[c.current], described(c.branchings), c.powers) for c in diagrams.closures)
