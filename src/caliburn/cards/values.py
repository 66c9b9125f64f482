"""Checks the numbers of a card's [model] and [beams], and writes them back with every default spelt out."""

import logging
import math
from pathlib import Path
from typing import Any

import msgspec

from caliburn.beams.beams import Beams
from caliburn.beams.radiation import RADIATOR_MASSES
from caliburn.cards import param_card
from caliburn.cards.schema import CardTable, ModelTable, Number
from caliburn.errors import InputError, quoted, suggestion
from caliburn.model.parameters import ALPHA_S, IDENTITY, Parameters
from caliburn.model.particles import PARTICLES, Particle, Spin
from caliburn.quantities import ENERGY, FRACTION, PURE, quantity

SPECIES = list(dict.fromkeys(p.species for p in PARTICLES if not p.is_gauge_boson_without_mass))
SCHEMES = ("complex-mass", "fixed-width")
LEAST_ENERGY, MOST_ENERGY = 1e-3, 1e6
MOST_SPREAD = 0.05


def _number(value: Number, key: str, low: float, high: float, units: dict[str, float] = PURE, hint: str = "") -> float:
    number = quantity(value, units, f"'{key}'")
    if not low <= number <= high:
        raise InputError(f"'{key}' is {number:g}, but must lie between {low:g} and {high:g}.{hint}")
    return number


def parameters_of(table: ModelTable, folder: Path) -> Parameters:
    if table.param_card is not None:
        given = {key: value for key, value in msgspec.structs.asdict(table).items() if value is not None}
        for key, value in param_card.model_of(folder / table.param_card).items():
            given[key] = value | given[key] if isinstance(value, dict) else given.get(key, value)
        table = msgspec.convert(given, ModelTable)
    scheme = table.scheme.strip().lower().replace("_", "-").replace(" ", "-")
    if scheme not in SCHEMES:
        raise InputError(f"Unknown scheme {quoted(table.scheme)}. {suggestion(scheme, SCHEMES)}")
    if table.sin2_theta_w is not None and scheme == "complex-mass":
        raise InputError("In the complex-mass scheme the masses fix 'sin2_theta_w'. Set scheme = \"fixed-width\".")

    def optional(key: str, low: float, high: float) -> float | None:
        value = getattr(table, key)
        return None if value is None else _number(value, f"model.{key}", low, high)

    def by_species(key: str) -> dict[str, float]:
        for name in getattr(table, key):
            if name not in SPECIES:
                raise InputError(f"Unknown particle {quoted(name)} in 'model.{key}'. {suggestion(name, SPECIES)}")
        return {k: _number(v, f"model.{key}.{k}", 0, MOST_ENERGY, ENERGY) for k, v in getattr(table, key).items()}

    parameters = Parameters(
        complex_mass_scheme=scheme == "complex-mass",
        alpha_inverse=optional("alpha_inverse", 1, 1e6),
        alpha_s=optional("alpha_s", 1e-9, 1) or ALPHA_S,
        sin2_theta_w=optional("sin2_theta_w", 1e-3, 0.999),
        masses=by_species("mass"),
        widths=by_species("width"),
        default_widths=by_species("default_width"),
        ckm=IDENTITY if table.ckm is None else _ckm(table.ckm),
    )
    w, z = parameters.mass("w"), parameters.mass("z")
    if not LEAST_ENERGY < w < z:
        raise InputError(f"The masses must obey 0 < M_W < M_Z, but they are {w:g} and {z:g} GeV.")
    for species in SPECIES:
        if parameters.width(species) > parameters.mass(species):
            raise InputError(
                f"The width of '{species}', {parameters.width(species):g} GeV, exceeds its mass, "
                f"{parameters.mass(species):g} GeV. Set both in [model]."
            )
    return parameters


def _ckm(rows: list[list[Any]]) -> tuple[tuple[complex, ...], ...]:
    if [len(row) for row in rows] != [3, 3, 3]:
        raise InputError(
            "'model.ckm' needs the rows u, c, t, each with the entries d, s, b: numbers, or [real, imaginary]."
        )
    parts = [[entry if isinstance(entry, tuple) else (entry, 0) for entry in row] for row in rows]
    matrix = tuple(tuple(complex(*(_number(x, "model.ckm", -1.05, 1.05) for x in z)) for z in row) for row in parts)
    norms = [sum(abs(entry) ** 2 for entry in row) for row in matrix]
    if any(abs(norm - 1) > 0.05 for norm in norms):
        squares = ", ".join(f"{norm:.3g}" for norm in norms)
        logging.getLogger("caliburn").warning(f"The CKM matrix is far from unitary: its rows have the norms {squares}.")
    return matrix


def beams_of(card: CardTable, particles: tuple[Particle, Particle], parameters: Parameters) -> Beams:
    table, masses = card.beams, (parameters.mass(particles[0]), parameters.mass(particles[1]))

    def pair(
        values: list[Number], key: str, low: float, high: float, units: Any, hint: str = ""
    ) -> tuple[float, float]:
        if len(values) != 2:
            comma = " A decimal comma splits a number in two: write a point." if len(values) > 2 else ""
            raise InputError(f"'beams.{key}' needs one number for each beam, not {quoted(values)}.{comma}")
        first, second = (_number(value, f"beams.{key}", low, high, units, hint) for value in values)
        return first, second

    if table.energy is not None:
        energies = pair(table.energy, "energy", LEAST_ENERGY, MOST_ENERGY, ENERGY)
    elif card.sqrt_s is not None:
        sqrt_s = _number(card.sqrt_s, "sqrt_s", LEAST_ENERGY, MOST_ENERGY, ENERGY, " Its unit is GeV.")
        shift = (masses[0] ** 2 - masses[1] ** 2) / (2 * sqrt_s)
        energies = sqrt_s / 2 + shift, sqrt_s / 2 - shift
    else:
        raise InputError("The energy is missing. Give --sqrt-s, or 'sqrt_s' in the card.")
    if any(energy <= mass for energy, mass in zip(energies, masses)):
        raise InputError(
            "The beams' energies, {:g} and {:g} GeV, must exceed their masses, {:g} and {:g} GeV.".format(
                *energies, *masses
            )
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


def _check_kinds(beams: Beams) -> None:
    if beams.isr_pt and not beams.isr:
        raise InputError("'beams.isr_pt' is about the photons of ISR. Set isr = true as well, or remove it.")
    for particle, mass, polarization in zip(beams.particles, beams.masses, beams.polarization):
        if beams.isr and particle.species not in RADIATOR_MASSES:
            raise InputError(f"ISR needs electron or muon beams, and one beam is '{particle.name}'. Set isr = false.")
        if beams.isr and beams.sqrt_s < 10 * RADIATOR_MASSES[particle.species]:
            raise InputError(
                f"At {beams.sqrt_s:g} GeV, '{particle.name}' is too slow for the structure function of ISR."
            )
        if polarization and mass and particle.spin is not Spin.FERMION:
            raise InputError(f"A beam of '{particle.name}' cannot be polarized. Set its polarization to 0.")


def spelt_out(parameters: Parameters, beams: Beams) -> dict[str, Any]:
    """[beams] and [model] of a card that does not depend on any default."""
    model: dict[str, Any] = {
        "scheme": SCHEMES[not parameters.complex_mass_scheme],
        "alpha_inverse": parameters.alpha_inverse or 1 / parameters.alpha,
        "alpha_s": parameters.alpha_s,
        "mass": {species: parameters.mass(species) for species in SPECIES},
        "width": dict(sorted(parameters.widths.items())),
        "default_width": {
            s: parameters.width(s) for s in SPECIES if s not in parameters.widths and parameters.width(s)
        },
    }
    if parameters.sin2_theta_w is not None:
        model["sin2_theta_w"] = parameters.sin2_theta_w
    if parameters.ckm != IDENTITY:
        model["ckm"] = [[[z.real, z.imag] for z in row] for row in parameters.ckm]
    pairs = {"energy": beams.energies, "polarization": beams.polarization, "energy_spread": beams.energy_spread}
    return {
        "beams": {k: list(v) for k, v in pairs.items()} | {"isr": beams.isr, "isr_pt": beams.isr_pt},
        "model": model,
    }
