"""What `show` says of a model: its particles and parameters."""

import shutil
import textwrap
from fractions import Fraction
from typing import Any

from caliburn.cards.card import Card
from caliburn.cli.terminal import print_facts, print_table
from caliburn.model.model import Model
from caliburn.model.particles import Particle
from caliburn.model.ufo.model import UfoModel

_UNBREAKABLE = "\xa0"
_WIDEST_TEXT, _NARROWEST_TEXT = 120, 40  # characters


def described_model(card: Card) -> dict[str, Any]:
    """`parameters` are those that a card can set, by their keys in [model] or in its table `parameters`."""
    model = card.model
    particles = [_described(model, p) for p in model.particles.all if p.code > 0 or p.anti is p]
    if isinstance(model, UfoModel):
        external = model.values.ufo.external
        listed = [(name, value, (external[name].lhablock or "").lower()) for name, value in model.parameters.items()]
    else:
        table = card.spelt_out["model"]
        listed = [(key, value, "couplings") for key, value in table.items() if isinstance(value, float)]
        listed += [(f"{k}.{name}", x, k) for k, v in table.items() if isinstance(v, dict) for name, x in v.items()]
    parameters = [dict(zip(("name", "value", "block"), parameter)) for parameter in listed]
    return {"particles": sorted(particles, key=lambda particle: particle["code"]), "parameters": parameters}


def print_model(described: dict[str, Any]) -> None:
    columns = ("particle", "antiparticle", "code", "spin", "charge", "colour", "mass [GeV]", "width [GeV]")
    print_table(columns, map(_row, described["particles"]), numeric_from=2)
    if unsupported := [f"{p['name']} has {p['unsupported']}" for p in described["particles"] if p["unsupported"]]:
        print(f"Not supported: {'; '.join(unsupported)}.")
    blocks: dict[str, list[dict[str, Any]]] = {}
    for parameter in described["parameters"]:
        blocks.setdefault(_printable(parameter["block"]), []).append(parameter)
    if blocks:
        indent = max(map(len, ("block", *blocks))) + 2
        print()
        print_facts({"block": "parameters"} | {block: _listed(members, indent) for block, members in blocks.items()})


def _described(model: Model, particle: Particle) -> dict[str, Any]:
    return {
        "name": particle.name,
        "antiparticle": particle.anti.name,
        "code": particle.code,
        "spin": None if particle.unsupported.startswith("spin") else particle.spin / 2,
        "charge": particle.charge_thirds / 3,
        "colour": particle.colour,
        "mass": model.mass(particle),
        "width": model.width(particle),
        "unsupported": particle.unsupported,
    }


def _row(particle: dict[str, Any]) -> tuple[object, ...]:
    name, anti, spin, charge = (particle[key] for key in ("name", "antiparticle", "spin", "charge"))
    thirds = 3 * charge
    return (
        name, anti if anti != name else "", particle["code"], "" if spin is None else Fraction(spin),
        Fraction(round(thirds), 3) if abs(thirds - round(thirds)) < 1e-9 else f"{charge:g}", particle["colour"],
        f"{particle['mass']:.7g}", f"{particle['width']:.5g}",
    )  # fmt: skip


def _listed(parameters: list[dict[str, Any]], indent: int) -> str:
    """Those that are zero come last, in one list."""
    entries = [f"{p['name']} = {p['value']:.7g}".replace(" ", _UNBREAKABLE) for p in parameters if p["value"]]
    if zeros := [parameter["name"] for parameter in parameters if not parameter["value"]]:
        entries.append(f"zero:{_UNBREAKABLE}{' '.join(zeros)}")
    return wrapped(", ".join(entries), indent)


def wrapped(text: str, indent: int) -> str:
    """For a place that starts `indent` characters from the left."""
    width = max(min(shutil.get_terminal_size((_WIDEST_TEXT, 0)).columns, _WIDEST_TEXT) - indent, _NARROWEST_TEXT)
    lines = textwrap.wrap(_printable(text), width, break_long_words=False, break_on_hyphens=False)
    return ("\n" + " " * indent).join(lines).replace(_UNBREAKABLE, " ")


def _printable(text: str) -> str:
    """A model's names must not steer the terminal."""
    return "".join(character if character.isprintable() or character == _UNBREAKABLE else "?" for character in text)
