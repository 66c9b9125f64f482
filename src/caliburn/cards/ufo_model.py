"""A card's [model] that names a UFO model.

Values come from the model, then from its restriction card, then from `param_card`, then from the card itself.
"""

import logging
from pathlib import Path
from typing import Any

from caliburn.cards import slha, sources
from caliburn.cards.numbers import MOST_ENERGY, bounded
from caliburn.cards.schema import ModelTable
from caliburn.errors import InputError, quoted, suggestion
from caliburn.model.ufo.model import Ufo, UfoModel, Values
from caliburn.quantities import ENERGY, quantity
from caliburn.warning_log import warn

_STANDARD_ONLY = ("alpha_inverse", "sin2_theta_w", "default_width", "yukawa", "ckm", "higgs_loops")
_IN_RESTRICTIONS = {9.999999e-1: 1.0}  # MadGraph would fix a parameter of exactly 1 or 0 for good
_TINY = 1e-99
_UNRESTRICTED = "full"
# Blocks that are there for other programs.
_DESCRIPTIVE = ("qnumbers", "spinfo", "dcinfo", "modsel", "minpar", "extpar", "mass", slha.DECAY)


def model_of(table: ModelTable, ufo: Ufo, param_card: Path | None, scheme: str | None) -> UfoModel:
    if unusable := next((key for key in _STANDARD_ONLY if getattr(table, key) not in (None, {})), None):
        raise InputError(
            f"'model.{unusable}' belongs to the built-in model. Set a UFO model's inputs in 'parameters'; "
            "'caliburn show' lists them."
        )
    if scheme == "complex-mass":
        raise InputError("The complex-mass scheme is not supported for UFO models. Remove 'scheme'.")
    if ufo.definition.has_counterterms:
        logging.getLogger("caliburn").info(
            "The model has counterterms for loops. They are ignored: this is tree level."
        )
    given = _restricted(table, ufo) | (_of_param_card(param_card, ufo) if param_card else {})
    if table.alpha_s is not None:
        given[_external("aS", ufo, "'model.alpha_s'")] = bounded(table.alpha_s, "model.alpha_s", 1e-9, 1)
    entries = ufo.particles(Values(ufo, given | _parameters(table, ufo))).entries
    for key in ("mass", "width"):
        for species in getattr(table, key):
            if species not in entries:
                raise InputError(f"Unknown particle {quoted(species)} in 'model.{key}'. {suggestion(species, entries)}")
    for species, mass in table.mass.items():
        name = _external(ufo.name_of(entries[species].mass), ufo, f"'model.mass.{species}'")
        given[name] = bounded(mass, f"model.mass.{species}", 0, MOST_ENERGY, ENERGY)
    widths = {key: bounded(width, f"model.width.{key}", 0, MOST_ENERGY, ENERGY) for key, width in table.width.items()}
    alpha = table.real_photon_alpha_inverse
    return UfoModel.of(
        ufo,
        given | _parameters(table, ufo),
        widths=widths,
        real_photon_alpha_inverse=None if alpha is None else bounded(alpha, "model.real_photon_alpha_inverse", 1, 1e6),
    )


def spelt_out(model: UfoModel, name: str) -> dict[str, Any]:
    table: dict[str, Any] = {
        "ufo": name,
        "restriction": _UNRESTRICTED,
        "scheme": "fixed-width",
        "parameters": model.parameters,
    }
    if model.widths:
        table["width"] = dict(sorted(model.widths.items()))
    if model.real_photon_alpha_inverse is not None:
        table["real_photon_alpha_inverse"] = model.real_photon_alpha_inverse
    return table


def _restricted(table: ModelTable, ufo: Ufo) -> dict[str, float]:
    cards = ufo.files.restrictions
    name = (table.restriction or "default").removeprefix("restrict_").removesuffix(".dat")
    if name.lower() == _UNRESTRICTED or (table.restriction is None and name not in cards):
        return {}
    matching = [name] if name in cards else [other for other in cards if other.lower() == name.lower()]
    if len(matching) != 1:
        raise InputError(f"The model has no restriction {quoted(name)}. {suggestion(name, [*cards, _UNRESTRICTED])}")
    text = sources.as_text(cards[matching[0]])
    values = _of_blocks(slha.blocks_of(text, ufo.files.location / f"restrict_{matching[0]}.dat"), ufo)
    return {key: 0.0 if abs(value) <= _TINY else _IN_RESTRICTIONS.get(value, value) for key, value in values.items()}


def _of_param_card(path: Path, ufo: Ufo) -> dict[str, float]:
    blocks = slha.blocks_of(sources.read_text(path, sources.MAX_PARAM_CARD_BYTES), path)
    values = _of_blocks(blocks, ufo)
    if not values:
        raise InputError(f"'{path}' sets no parameter of the model. Is it a param_card.dat for this model?")
    known = {(parameter.lhablock or "").lower() for parameter in ufo.external.values()}
    if unknown := [name for name, entries in blocks.items() if entries and name not in {*known, *_DESCRIPTIVE}]:
        warn(
            f"The model has no parameters in the blocks {quoted(' '.join(unknown))} of '{path}', so they are not used."
        )
    return values


def _of_blocks(blocks: dict[str, list[slha.Entry]], ufo: Ufo) -> dict[str, float]:
    """Entries of derived parameters, which such files list for the shower, are not used."""
    names = {((p.lhablock or "").lower(), tuple(p.lhacode or ())): p.name for p in ufo.external.values()}
    sizes = {block: len(code) for block, code in names}
    values: dict[str, float] = {}
    for block in sizes.keys() & blocks.keys():
        for entry in blocks[block]:
            if len(entry.words) == sizes[block] == 1:  # SLHA gives the one entry of the block ALPHA no index
                entry = entry._replace(words=["1", *entry.words])
            if entry.indices is None or (block, entry.indices[: sizes[block]]) in names:
                values |= {names[block, code]: x for code, x in slha.numbers_of([entry], sizes[block]).items()}
    return values


def _parameters(table: ModelTable, ufo: Ufo) -> dict[str, float]:
    values = {
        _external(key, ufo, "'model.parameters'"): quantity(value, ENERGY, f"'model.parameters.{key}'")
        for key, value in table.parameters.items()
    }
    if len(values) < len(table.parameters):
        raise InputError(f"A parameter is given twice, in different case, among {quoted(list(table.parameters))}.")
    return values


def _external(name: str, ufo: Ufo, place: str) -> str:
    """The name as the model spells it."""
    matching = [name] if name in ufo.external else [other for other in ufo.external if other.lower() == name.lower()]
    if len(matching) > 1:
        raise InputError(f"{quoted(name)} in {place} could be {' or '.join(matching)}. Write it in the model's case.")
    if matching:
        return matching[0]
    derived = next((p for p in ufo.definition.parameters.values() if p.name.lower() == name.lower()), None)
    if derived:
        raise InputError(
            f"{place} cannot set '{derived.name}': the model derives it, as {quoted(derived.value)}. Set what it "
            "follows from."
        )
    raise InputError(f"The model has no parameter {quoted(name)}, which {place} sets. {suggestion(name, ufo.external)}")
