"""Warnings about a card that runs, but may not mean what its author thinks."""

import logging
import math
from collections.abc import Iterator

from caliburn.cards.card import Card
from caliburn.integrand.groups import Group
from caliburn.model.standard import StandardModel


def warn_about(card: Card, groups: list[Group]) -> None:
    for note in dict.fromkeys(_notes(card, groups)):
        logging.getLogger("caliburn").warning(note)


def _notes(card: Card, groups: list[Group]) -> Iterator[str]:
    members = [member for group in groups for member in group.members.values()]
    for cut in card.own_cuts:
        if not any(cut.conditions(member.legs) for member in members):
            yield f"The cut '{cut.text}' matches no particle of the process, so it does nothing."
    if any(member.restricts_diagrams for member in members):
        yield "Selecting diagrams can break gauge invariance. Compare with the full process where that matters."
    for group in groups:
        for species in sorted({leg.species for leg in group.legs} & group.model.on_shell):
            width = group.model.width(species)
            yield f"'{species}' is an external leg, but also resonates inside, where it keeps the width {width:g} GeV."
        higgs = [line for line in group.diagrams.propagators if line.particle.name == "h"]
        needed = _higgs_width_to_fermions(card.model) if any(map(group.is_resonance, higgs)) else 0
        if group.model.width("h") < needed:
            yield (
                f"The Higgs width, {group.model.width('h'):.3g} GeV, is less than its tree-level width to "
                f"fermions, {needed:.3g} GeV, so its branching ratios add up to more than 1. For realistic rates "
                "set a running mass, as in mass = { b = 2.8 }, or a larger width."
            )


def _higgs_width_to_fermions(model: StandardModel) -> float:
    """Σ N_c α m² M_H β³ / (8 sin²θ M_W²)"""
    higgs, total = model.mass("h"), 0.0
    for species, colours in (("b", 3), ("c", 3), ("ta", 1)):
        mass = model.mass(species)
        total += colours * mass**2 * math.sqrt(max(1 - (2 * mass / higgs) ** 2, 0)) ** 3
    return total * model.alpha * higgs / (8 * model.sin2.real * model.mass("w") ** 2)
