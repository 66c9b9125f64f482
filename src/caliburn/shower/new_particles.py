"""The new particles that a sample has or that decays lead to, each with its decay table."""

from collections.abc import Iterator, Sequence

from caliburn.amplitudes.two_body import two_body_widths
from caliburn.cards import slha, sources
from caliburn.cards.card import Card
from caliburn.errors import InputError
from caliburn.files.spectrum import HIGGS_CODE, Decay, NewParticle, Spectrum
from caliburn.integrand.groups import Group
from caliburn.model.model import Model
from caliburn.model.particles import Particle
from caliburn.model.standard_particles import STANDARD_PARTICLES
from caliburn.warning_log import warn

_RAREST_DECAY = 1e-7  # a branching ratio; no sample would have a rarer one, and each brings further particles
_LEAST_EXPLAINED = 0.5  # of a width. Running masses and higher orders change it by less.
_CURE = "Let it decay in the process, or give a 'param_card' with its DECAY table."


def spectrum_of(card: Card, groups: Sequence[Group]) -> Spectrum:
    model, members = card.model, [member for group in groups for member in group.members.values()]
    waiting = list(_new([leg for member in members for leg in member.legs[2:]]))
    tables: dict[Particle, list[Decay]] = {}
    given = _tables_of_param_card(card) if waiting else {}
    while waiting:
        if (particle := waiting.pop()) not in tables:
            tables[particle] = _decays(model, particle, given.get(particle.code, []))
            codes = [code for decay in tables[particle] for code in decay.products]
            waiting += _new([model.particles.by_code[code] for code in codes if code in model.particles.by_code])

    # The events hold the decays of these, if they have any.
    others = [leg for member in members for leg in member.initial]
    others += [link.parent for member in members for link in member.links if link.parent]
    for group in groups:
        others += [
            line.particle for line in group.diagrams.propagators if _is_new(line.particle) and group.is_resonance(line)
        ]
    particles = [
        _described(model, particle, tables.get(particle))
        for particle in sorted({*tables, *_new(others)}, key=lambda particle: particle.code)
    ]
    has_higgs = any(HIGGS_CODE in decay.products for table in tables.values() for decay in table)
    return Spectrum(particles, (model.mass("h") or None) if has_higgs else None)


def _is_new(particle: Particle) -> bool:
    return abs(particle.code) not in STANDARD_PARTICLES.by_code


def _new(particles: Sequence[Particle]) -> Iterator[Particle]:
    return (particle if particle.code > 0 else particle.anti for particle in particles if _is_new(particle))


def _described(model: Model, particle: Particle, decays: list[Decay] | None) -> NewParticle:
    names = list(dict.fromkeys([particle.name, particle.anti.name]))
    width = 0.0 if decays == [] else model.width(particle)
    quantum_numbers = particle.charge_thirds, particle.spin + 1, particle.colour
    return NewParticle(abs(particle.code), names, *quantum_numbers, model.mass(particle), width, decays or [])


def _tables_of_param_card(card: Card) -> dict[int, list[tuple[float, list[int]]]]:
    if card.param_card is None:
        return {}
    return slha.decay_tables_of(sources.read_text(card.param_card, sources.MAX_PARAM_CARD_BYTES), card.param_card)


def _decays(model: Model, particle: Particle, given: list[tuple[float, list[int]]]) -> list[Decay]:
    """Empty for a particle that stays as it is."""
    if not (width := model.width(particle)):
        return []
    shares = [(ratio, products) for ratio, products in given if ratio > 0]
    if not shares:
        try:
            widths = two_body_widths(model, particle)
        except InputError as error:  # the process itself does not need that vertex
            warn(f"The shower will not decay '{particle.name}'. {error} {_CURE}")
            return []
        shares = [(part / width, [product.code for product in products]) for products, part in widths.items()]
        if not shares:
            warn(f"'{particle.name}' has a width but no two-body decay, so the shower will keep it stable. {_CURE}")
        elif (explained := sum(widths.values()) / width) < _LEAST_EXPLAINED:
            warn(
                f"Two-body decays give only {100 * explained:.2g}% of the width of '{particle.name}', but the shower "
                f"will know no others. {_CURE}"
            )
    total = sum(share for share, _ in shares)
    kept = sorted((pair for pair in shares if pair[0] > _RAREST_DECAY * total), reverse=True)
    return [Decay(float(f"{share / total:.7g}"), products) for share, products in kept]
