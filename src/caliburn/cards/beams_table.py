"""Checks a card's [beams], and writes it back with every default spelt out."""

import math
from typing import Any

from caliburn.beams.beams import Beams, energies_at_rest
from caliburn.beams.radiation import RADIATOR_MASSES
from caliburn.cards.numbers import LEAST_ENERGY, MOST_ENERGY, bounded
from caliburn.cards.schema import CardTable, Number
from caliburn.errors import InputError, quoted
from caliburn.model.model import Model
from caliburn.model.particles import Particle, Spin
from caliburn.quantities import ENERGY, FRACTION, quantity

MOST_SPREAD = 0.05
_LEAST_BEAM_ENERGY = 1e-12  # GeV
_SLOW = 2.0  # ISR and the spread scale a light-cone momentum, which is not the energy of a slower beam
_AT_REST = 1e-9  # an energy this close to the mass is the mass, typed another way


def beams_of(card: CardTable, particles: tuple[Particle, Particle], model: Model) -> Beams:
    table, masses = card.beams, (model.mass(particles[0]), model.mass(particles[1]))

    def pair(
        values: list[Number], key: str, low: float, high: float, units: Any, hint: str = ""
    ) -> tuple[float, float]:
        if len(values) != 2:
            comma = " A decimal comma splits a number in two: write a point." if len(values) > 2 else ""
            raise InputError(f"'beams.{key}' needs one number for each beam, not {quoted(values)}.{comma}")
        first, second = (bounded(value, f"beams.{key}", low, high, units, hint) for value in values)
        return first, second

    if table.energy is not None:
        energies = pair(table.energy, "energy", _LEAST_BEAM_ENERGY, MOST_ENERGY, ENERGY)
        first, second = (m if math.isclose(e, m, rel_tol=_AT_REST) else e for e, m in zip(energies, masses))
        energies = first, second
    elif card.sqrt_s is not None:
        sqrt_s = bounded(card.sqrt_s, "sqrt_s", LEAST_ENERGY, MOST_ENERGY, ENERGY, " Its unit is GeV.")
        energies = energies_at_rest(sqrt_s, masses)
    else:
        raise InputError("The energy is missing. Give --sqrt-s, or 'sqrt_s' in the card.")
    if any(energy < mass for energy, mass in zip(energies, masses)) or energies == masses:
        raise InputError(
            "The beams' energies, {:.10g} and {:.10g} GeV, must exceed their masses, {:.10g} and {:.10g} GeV. "
            "For a target at rest, one energy equals its mass.".format(*energies, *masses)
        )

    hint = " It is a fraction: write 0.8 for 80%."
    polarization = pair(
        [0, 0] if table.polarization is None else table.polarization, "polarization", -1, 1, FRACTION, hint
    )
    spread = table.energy_spread if isinstance(table.energy_spread, list) else [table.energy_spread] * 2
    hint = " It is a fraction: write 0.00165 for 0.165%."
    beams = Beams(
        particles, masses, energies, polarization, pair(spread, "energy_spread", 0, MOST_SPREAD, FRACTION, hint),
        table.isr, table.isr_pt,
    )  # fmt: skip
    if table.energy is not None and card.sqrt_s is not None:
        sqrt_s = quantity(card.sqrt_s, ENERGY, "'sqrt_s'")
        if not math.isclose(sqrt_s, beams.sqrt_s, rel_tol=1e-4):
            raise InputError(
                f"'sqrt_s' is {sqrt_s:g} GeV, but 'beams.energy' gives {beams.sqrt_s:g} GeV. Keep only one."
            )
    _check_kinds(beams)
    return beams


def parent_at_rest(entries: dict[str, Any], parent: Particle, model: Model) -> Beams:
    """`entries` are the card as it was written."""
    given = ["sqrt_s"] * ("sqrt_s" in entries) + [f"beams.{key}" for key in entries.get("beams", {})]
    if given:
        raise InputError(
            f"The process is a decay of '{parent.name}' at rest, which has no beams and no energy but its mass. "
            f"Remove '{given[0]}', or write two beams before '>'."
        )
    return Beams.of_decay(parent, mass_of_parent(parent, model))


def mass_of_parent(parent: Particle, model: Model) -> float:
    if not model.mass(parent):
        cure = f" Give it one, as in --set model.mass.{parent.species}=MASS." * (not parent.is_gauge_boson_without_mass)
        raise InputError(f"'{parent.name}' has no mass in this model, so it cannot decay.{cure}")
    return model.mass(parent)


def _check_kinds(beams: Beams) -> None:
    if beams.isr_pt and not beams.isr:
        raise InputError("'beams.isr_pt' is about the photons of ISR. Set isr = true as well, or remove it.")
    for particle, mass, energy, polarization in zip(beams.particles, beams.masses, beams.energies, beams.polarization):
        if energy < _SLOW * mass and not beams.are_sharp:
            raise InputError(
                f"ISR and an energy spread need two fast beams, and '{particle.name}' has {energy / mass:.3g} times "
                "the energy of its mass. Remove them."
            )
        if beams.isr and particle.species not in RADIATOR_MASSES:
            raise InputError(f"ISR needs electron or muon beams, and one beam is '{particle.name}'. Set isr = false.")
        if beams.isr and beams.sqrt_s < 10 * RADIATOR_MASSES[particle.species]:
            raise InputError(
                f"At {beams.sqrt_s:g} GeV, '{particle.name}' is too slow for the structure function of ISR."
            )
        if polarization and mass and particle.spin is not Spin.FERMION:
            raise InputError(f"A beam of '{particle.name}' cannot be polarized. Set its polarization to 0.")


def spelt_out(beams: Beams) -> dict[str, Any]:
    pairs = {"energy": beams.energies, "polarization": beams.polarization, "energy_spread": beams.energy_spread}
    return {key: list(pair) for key, pair in pairs.items()} | {"isr": beams.isr, "isr_pt": beams.isr_pt}
