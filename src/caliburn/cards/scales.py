"""A card's `scale`, and the running of α_s that comes with it."""

import re
from dataclasses import replace
from typing import Any

from caliburn.beams.parton_density import Grid
from caliburn.cards.numbers import MOST_ENERGY, bounded
from caliburn.cards.schema import Number
from caliburn.errors import InputError, quoted, suggestion
from caliburn.kinematics.scales import VARIABLES, Scale, Scales
from caliburn.model.model import Model
from caliburn.model.strong_coupling import Running, evolved
from caliburn.quantities import ENERGY

FOR_PROTONS = "ht/2"

_LEAST_SCALE = 1.0  # GeV
_MULTIPLE = re.compile(r"(?:([\d.][\d.e+-]*)\s*\*?\s*)?([a-z_]+)\s*(?:([*/])\s*([\d.][\d.e+-]*))?")


def scales_of(entry: Number | dict[str, Number]) -> Scales:
    if not isinstance(entry, dict):
        return Scales(_scale(entry), _scale(entry))
    if entry.keys() != set(Scales._fields):
        raise InputError(
            f"A table for 'scale' needs the keys {' and '.join(Scales._fields)}, not {quoted(list(entry))}."
        )
    return Scales(*(_scale(entry[key]) for key in Scales._fields))


def _scale(entry: Number) -> Scale:
    found = _MULTIPLE.fullmatch(entry.strip().lower()[:100]) if isinstance(entry, str) else None
    if not found or (found[1] and found[2] in map(str.lower, ENERGY)):
        hint = ' Or write it like "ht/2".'
        return Scale(bounded(entry, "scale", _LEAST_SCALE, MOST_ENERGY, ENERGY, hint))
    if found[2] not in VARIABLES:
        raise InputError(f"Unknown variable {quoted(found[2])} in 'scale'. {suggestion(found[2], VARIABLES)}")
    before, after = (
        bounded(number or 1, "scale", 1e-3, 1e3, hint=" That is its factor.") for number in found.group(1, 4)
    )
    return Scale(before / after if found[3] == "/" else before * after, found[2])


def spelt_out(scales: Scales) -> Any:
    written = {key: scale.written for key, scale in scales._asdict().items()}
    return written if len(set(scales)) > 1 else scales.factorization.written


def with_running(model: Model, scales: Scales | None, grid: Grid | None, is_given: bool) -> Model:
    """α_s runs from the model's value if that `is_given` in the card, and otherwise as the grid has it."""
    if not scales:
        return model
    coupling = grid.coupling if grid and not is_given else evolved(model.alpha_s)
    if coupling is None:
        raise InputError(
            "The parton densities come without an .info file that has their alpha_s. Put that beside the grid, or give "
            "its value at the Z mass, as in --set model.alpha_s=0.118."
        )
    return replace(model, running=Running(scales.renormalization, coupling, model.alpha_s))
