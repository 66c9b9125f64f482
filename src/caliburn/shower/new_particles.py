"""The new particles that a sample has or that decays lead to, each with its decay table."""

from collections.abc import Iterator, Sequence

from caliburn.cards.card import Card
from caliburn.files.spectrum import HIGGS_CODE, ComputedWidth, Decay, ForcedTable, NewParticle, Spectrum
from caliburn.integrand.groups import Group
from caliburn.model.model import Model
from caliburn.model.particles import Particle
from caliburn.shower.decay_tables import DecayTables, decays_of, is_new


def spectrum_of(card: Card, groups: Sequence[Group], forced: Sequence[ForcedTable] = ()) -> Spectrum:
    model, members = card.model, [member for group in groups for member in group.members.values()]
    waiting = list(_new([leg for member in members for leg in member.legs[2:]]))
    forced_products = [code for table in forced for channel in table.channels for code in channel.products]
    waiting += _new([model.particles.by_code[code] for code in forced_products if code in model.particles.by_code])
    tables: dict[Particle, list[Decay]] = {}
    source = DecayTables(card)
    while waiting:
        if (particle := waiting.pop()) not in tables:
            tables[particle] = source.of_new(particle)
            codes = [code for decay in tables[particle] for code in decay.products]
            waiting += _new([model.particles.by_code[code] for code in codes if code in model.particles.by_code])

    # The events hold the decays of these, if they have any.
    others = [leg for member in members for leg in member.initial]
    others += [link.parent for member in members for link in member.links if link.parent]
    for group in groups:
        others += [
            line.particle for line in group.diagrams.propagators if is_new(line.particle) and group.is_resonance(line)
        ]
    particles = [
        _described(model, particle, tables.get(particle))
        for particle in sorted({*tables, *_new(others)}, key=lambda particle: particle.code)
    ]
    has_higgs = HIGGS_CODE in forced_products or any(
        HIGGS_CODE in decay.products for table in tables.values() for decay in table
    )
    computed = [
        ComputedWidth(model.particles.by_name[table.particle].code, table.width, decays_of(table, model))
        for table in card.decay_tables.values()
    ]
    return Spectrum(particles, (model.mass("h") or None) if has_higgs else None, computed, list(forced))


def _new(particles: Sequence[Particle]) -> Iterator[Particle]:
    return (particle if particle.code > 0 else particle.anti for particle in particles if is_new(particle))


def _described(model: Model, particle: Particle, decays: list[Decay] | None) -> NewParticle:
    names = list(dict.fromkeys([particle.name, particle.anti.name]))
    width = 0.0 if decays == [] else model.width(particle)
    quantum_numbers = particle.charge_thirds, particle.spin + 1, particle.colour
    return NewParticle(abs(particle.code), names, *quantum_numbers, model.mass(particle), width, decays or [])
