"""The Standard Model's parameters from a MadGraph param_card.dat."""

import math
from pathlib import Path
from typing import Any

from caliburn.cards import slha
from caliburn.cards.automatic_widths import AUTO
from caliburn.cards.sources import read_text
from caliburn.errors import InputError
from caliburn.model.standard import MASSES
from caliburn.model.standard_particles import STANDARD_PARTICLES
from caliburn.warning_log import warn

_BLOCKS = ("mass", "decay", "sminputs", "yukawa", "wolfenstein", "ckmblock")
_ALPHA_INVERSE, _FERMI, _ALPHA_S = 1, 2, 3  # the entries of SMINPUTS
_MASS_INPUTS = {4: 23, 5: 5, 6: 6, 7: 15}  # its further entries, with the codes of their particles
_FIRST_BOSON = 21
_LISTED_DIGITS = 1e-4


def model_of(path: Path) -> dict[str, Any]:
    """In the form of a card's [model]. The file lists every width, so they count as defaults."""
    blocks, automatic = _read_blocks(path)
    inputs = blocks["sminputs"]
    if not blocks["mass"] and not inputs:
        raise InputError(f"'{path}' has neither 'Block mass' nor 'Block sminputs'. Is it a MadGraph param_card.dat?")
    species = {p.code: p.species for p in STANDARD_PARTICLES.all if p.code > 0 and not p.is_gauge_boson_without_mass}
    by_code = {code: inputs[index] for index, code in _MASS_INPUTS.items() if index in inputs} | blocks["mass"]
    masses = {species[code]: mass for code, mass in by_code.items() if code in species}

    def by_species(block: str) -> dict[str, float]:
        return {species[code]: value for code, value in blocks[block].items() if code in species}

    # MadGraph's restricted models list only the fermions that have a mass.
    massless = {name: 0.0 for code, name in species.items() if code < _FIRST_BOSON and blocks["mass"]}
    model: dict[str, Any] = {"default_width": by_species("decay"), "yukawa": by_species("yukawa")}
    model["default_width"] |= {species[code]: AUTO for code in automatic if code in species}
    model |= _electroweak(path, inputs, massless | masses)
    if _ALPHA_S in inputs:
        model["alpha_s"] = inputs[_ALPHA_S]
    if blocks["wolfenstein"]:
        model["ckm"] = wolfenstein(*(blocks["wolfenstein"].get(index, 0.0) for index in (1, 2, 3, 4)))
    elif angle := blocks["ckmblock"].get(1):
        model["ckm"] = [[math.cos(angle), math.sin(angle), 0], [-math.sin(angle), math.cos(angle), 0], [0, 0, 1]]
    return model


def _electroweak(path: Path, inputs: dict[int, float], masses: dict[str, float]) -> dict[str, Any]:
    """πα = √2 G_F M_W² (1 - M_W²/M_Z²). With α and G_F it gives M_W, which a file then lists only for the shower."""
    alpha_inverse, fermi, z = inputs.get(_ALPHA_INVERSE), inputs.get(_FERMI), masses.get("z", MASSES["z"])
    if min(value for value in (alpha_inverse, fermi, z) if value is not None) <= 0:
        raise InputError(f"In '{path}', 1/α, G_F and M_Z must be positive.")
    if alpha_inverse and fermi:
        if not (w := w_mass(alpha_inverse, fermi, z)):
            raise InputError(f"No M_W fits 1/α = {alpha_inverse:g}, G_F = {fermi:g} and M_Z = {z:g} of '{path}'.")
        if not math.isclose(masses.get("w", w), w, rel_tol=_LISTED_DIGITS):
            warn(
                f"'{path}' lists M_W = {masses['w']:g}, but its α and G_F give {w:g}, which is used, as in MadGraph. "
                "To choose M_W, set it in [model]."
            )
        masses = masses | {"w": w}
    elif fermi and 0 < (w := masses.get("w", MASSES["w"])) < z:
        alpha_inverse = math.pi / (math.sqrt(2) * fermi * w**2 * (1 - w**2 / z**2))
    return {"mass": masses} | ({"alpha_inverse": alpha_inverse} if alpha_inverse else {})


def w_mass(alpha_inverse: float, fermi: float, z: float) -> float:
    """0 if none fits."""
    discriminant = z**4 / 4 - math.pi * z**2 / (math.sqrt(2) * alpha_inverse * fermi)
    return math.sqrt(z**2 / 2 + math.sqrt(discriminant)) if discriminant >= 0 else 0.0


def wolfenstein(lam: float, a: float, rho: float, eta: float) -> list[list[Any]]:
    """To third order in λ, as in MadGraph's model."""
    square, cube = lam * lam, a * lam * lam * lam
    return [
        [1 - square / 2, lam, [cube * rho, -cube * eta]],
        [-lam, 1 - square / 2, a * square],
        [[cube * (1 - rho), -cube * eta], -a * square, 1],
    ]


def _read_blocks(path: Path) -> tuple[dict[str, dict[int, float]], list[int]]:
    """Also gives the codes of the widths that are Auto."""
    blocks = slha.blocks_of(read_text(path), path)
    automatic = slha.take_automatic_widths(blocks)
    numbers = {name: {code: x for (code,), x in slha.numbers_of(blocks.get(name, [])).items()} for name in _BLOCKS}
    return numbers, automatic
