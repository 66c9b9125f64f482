"""The decay tables that the shower is given: the param_card's, or else the model's."""

from functools import cached_property
from typing import TYPE_CHECKING

from caliburn.amplitudes.two_body import two_body_widths
from caliburn.cards import slha, sources
from caliburn.cards.card import Card
from caliburn.errors import InputError
from caliburn.files.spectrum import Decay
from caliburn.model.model import Model
from caliburn.model.particles import Particle
from caliburn.model.standard_particles import STANDARD_PARTICLES
from caliburn.warning_log import warn

if TYPE_CHECKING:
    from caliburn.decays.table import DecayTable

Shares = list[tuple[float, list[int]]]  # of a width, each with the codes of its products

_RAREST_DECAY = 1e-7  # a branching ratio; no sample would have a rarer one, and each brings further particles
_ALL_EXPLAINED = 0.98  # of a width. If two-body decays give this much, no others are looked for.
_LEAST_EXPLAINED = 0.5  # running masses and higher orders change a width by less
_CURE = "Let it decay in the process, or give a 'param_card' with its DECAY table."


def is_new(particle: Particle) -> bool:
    return abs(particle.code) not in STANDARD_PARTICLES.by_code


def decays_of(table: "DecayTable", model: Model) -> list[Decay]:
    codes = {particle.name: particle.code for particle in model.particles.all}
    return normalized([(one.width, [codes[name] for name in one.products]) for one in table.channels])


def normalized(shares: Shares, rarest: float = 0.0) -> list[Decay]:
    total = sum(share for share, _ in shares)
    decays = [Decay(float(f"{share / total:.7g}"), products) for share, products in shares if share > rarest * total]
    return sorted(decays, key=lambda decay: (decay.branching_ratio, decay.products), reverse=True)


class DecayTables:
    """For particles of positive code."""

    def __init__(self, card: Card) -> None:
        self._card, self._model = card, card.model

    def of_new(self, particle: Particle) -> list[Decay]:
        """Empty for a particle that stays as it is."""
        if not (width := self._model.width(particle)):
            return []
        listed = self.listed(particle)
        try:
            shares = listed or self._computed(particle, width)
        except InputError as error:  # the process itself does not need that vertex
            warn(f"The shower will not decay '{particle.name}'. {error} {_CURE}")
            return []
        return normalized(shares, _RAREST_DECAY)

    def listed(self, particle: Particle) -> Shares:
        """In the param_card. A width that is computed overrides its table."""
        listed = [] if particle.species in self._card.decay_tables else self._of_param_card.get(particle.code, [])
        return [(ratio, products) for ratio, products in listed if ratio > 0]

    @cached_property
    def _of_param_card(self) -> dict[int, Shares]:
        path = self._card.param_card
        return slha.decay_tables_of(sources.read_text(path, sources.MAX_PARAM_CARD_BYTES), path) if path else {}

    def _computed(self, particle: Particle, width: float) -> Shares:
        model, table = self._model, self._card.decay_tables.get(particle.species)
        if table is None:
            pairs = two_body_widths(model, particle)
            if sum(pairs.values()) > _ALL_EXPLAINED * width:
                return [(part, [product.code for product in products]) for products, part in pairs.items()]
            from caliburn.decays.table import decay_table

            table = decay_table(model, particle)
            for warning in table.warnings:
                warn(warning)
        if not table.channels:
            warn(f"'{particle.name}' has a width but no decay, so the shower will keep it stable. {_CURE}")
        elif table.width < _LEAST_EXPLAINED * width:
            warn(
                f"The model's decays give only {100 * table.width / width:.2g}% of the width of '{particle.name}', but "
                f'the shower will know no others. Set width = {{ "{particle.species}" = "auto" }} in [model], or give '
                "a 'param_card' with its DECAY table."
            )
        return [(decay.branching_ratio, decay.products) for decay in decays_of(table, model)]
