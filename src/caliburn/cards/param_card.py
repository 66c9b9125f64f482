"""The model's parameters from a MadGraph param_card.dat."""

import logging
import math
from pathlib import Path
from typing import Any

from caliburn.cards.sources import read_text
from caliburn.errors import InputError, quoted
from caliburn.model.standard_particles import STANDARD_PARTICLES
from caliburn.quantities import PURE, quantity
from caliburn.warning_log import warn

_log = logging.getLogger("caliburn")
_BLOCKS = ("mass", "decay", "sminputs", "yukawa", "wolfenstein", "ckmblock")


def model_of(path: Path) -> dict[str, Any]:
    """In the form of a card's [model]. The file lists every width, so they count as defaults."""
    blocks = _read_blocks(path)
    if not blocks["mass"]:
        raise InputError(f"'{path}' has no 'Block mass'. Is it a MadGraph param_card.dat?")
    species = {p.code: p.species for p in STANDARD_PARTICLES.all if p.code > 0 and not p.is_gauge_boson_without_mass}
    masses, inputs = blocks["mass"], blocks["sminputs"]
    if {1, 2} <= inputs.keys() and 23 in masses and min(inputs[1], inputs[2]) > 0:
        # MadGraph computes M_W from α, G_F and M_Z, and only lists the result.
        half = masses[23] ** 2 / 2
        derived = math.sqrt(half + math.sqrt(max(half**2 - math.sqrt(2) * math.pi * half / (inputs[1] * inputs[2]), 0)))
        if not math.isclose(masses.setdefault(24, derived), derived, rel_tol=1e-4):
            warn(f"'{path}' lists M_W = {masses[24]:g}, which is used. Its α and G_F give {derived:g}.")
    for code, yukawa in blocks["yukawa"].items():
        if not math.isclose(yukawa, masses.get(code, 0), rel_tol=1e-6):
            warn(f"'{path}' has the Yukawa mass {yukawa:g} for particle {code}. Its pole mass is used instead.")

    model: dict[str, Any] = {
        "mass": {name: masses.get(code, 0.0) for code, name in species.items() if code in masses or code < 20},
        "default_width": {name: blocks["decay"][code] for code, name in species.items() if code in blocks["decay"]},
    }
    model |= {key: inputs[index] for index, key in ((1, "alpha_inverse"), (3, "alpha_s")) if index in inputs}
    if blocks["wolfenstein"]:
        model["ckm"] = _wolfenstein(*(blocks["wolfenstein"].get(index, 0.0) for index in (1, 2, 3, 4)))
    elif angle := blocks["ckmblock"].get(1):
        model["ckm"] = [[math.cos(angle), math.sin(angle), 0], [-math.sin(angle), math.cos(angle), 0], [0, 0, 1]]
    return model


def _wolfenstein(lam: float, a: float, rho: float, eta: float) -> list[list[Any]]:
    """To third order in λ, as in MadGraph's model."""
    square, cube = lam * lam, a * lam * lam * lam
    return [
        [1 - square / 2, lam, [cube * rho, -cube * eta]],
        [-lam, 1 - square / 2, a * square],
        [[cube * (1 - rho), -cube * eta], -a * square, 1],
    ]


def _read_blocks(path: Path) -> dict[str, dict[int, float]]:
    blocks: dict[str, dict[int, float]] = {name: {} for name in _BLOCKS}
    current = None
    for number, line in enumerate(read_text(path).lower().split("\n"), 1):
        words, target = line.partition("#")[0].split(), current
        if words[:1] == ["block"]:
            current, target = "".join(words[1:2]), None
        elif words[:1] == ["decay"]:  # the lines that follow are branching ratios
            current, target, words = None, "decay", words[1:]
        if words and target in blocks:
            place = f"Line {number} of '{path}'"
            if len(words) != 2 or not words[0].removeprefix("-").isdecimal():
                raise InputError(f"{place} must hold a code and a number, not {quoted(line.strip())}.")
            blocks[target][int(words[0][:20])] = quantity(words[1].replace("d", "e"), PURE, place)
    return blocks
