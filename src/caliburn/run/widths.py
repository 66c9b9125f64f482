"""The Python interface to a particle's decay table."""

from collections.abc import Mapping
from typing import Any

from caliburn.cards.beams_table import mass_of_parent
from caliburn.cards.card import CardSource, read_model
from caliburn.decays.table import DecayTable, decay_table
from caliburn.errors import InputError, quoted, suggestion
from caliburn.model.model import Model
from caliburn.model.particles import Particle
from caliburn.process.syntax import normalized, vocabulary
from caliburn.warning_log import warn


def widths(
    particle: str | int, card: CardSource | None = None, *, overrides: Mapping[str, Any] | None = None
) -> DecayTable:
    """The total width and the branching ratios of a particle, by its name or PDG code, in the model of `card`."""
    return widths_in(*read_model({} if card is None else card, overrides), str(particle))


def widths_in(model: Model, known: Mapping[str, DecayTable], name: str) -> DecayTable:
    parent = particle_named(name, model)
    mass_of_parent(parent, model)
    if (table := known.get(parent.species)) and table.particle == parent.name:
        return table
    table = decay_table(model, parent)
    if table.width > table.mass:
        table.warnings.append(
            f"The width of '{parent.name}' exceeds its mass, so its couplings are too strong for tree level."
        )
    for warning in table.warnings:
        warn(warning)
    return table


def particle_named(name: str, model: Model) -> Particle:
    """A species such as 'w' stands for its particle of positive code."""
    particles = model.particles
    known = {p.species: p for p in particles.all if p.code > 0} | {str(p.code): p for p in particles.all}
    known |= {word: choice[0] for word, choice in vocabulary(particles, {}).items() if len(choice) == 1}
    if (word := normalized(name)) not in known:
        hint = "For one decay, use 'caliburn integrate'." if ">" in word else suggestion(word, particles.by_name)
        raise InputError(f"{quoted(name)} is not one particle of the model. {hint}")
    return known[word]
