"""A card at a glance, for a notebook. It uses only what loading has already built."""

from collections.abc import Sequence
from html import escape
from itertools import islice

from caliburn import notebook
from caliburn.cards.card import Card, title_of
from caliburn.errors import counted
from caliburn.integrand.groups import Group
from caliburn.pictures.svg import drawing
from caliburn.pictures.trees import each_diagram

_DRAWN_GROUPS, _DRAWN_DIAGRAMS = 3, 12
_ROW = "display: flex; flex-wrap: wrap; gap: 1em 2em; align-items: center"


def overview(card: Card, groups: Sequence[Group], warnings: Sequence[str]) -> str:
    spelt_out = card.spelt_out
    facts = {
        "card": " - ".join(filter(None, (card.name, card.description))),
        "process": title_of(card),
        "beams": ", ".join(f"{key} = {value}" for key, value in spelt_out.get("beams", {}).items() if _is_set(value)),
        "cuts": "; ".join(spelt_out["cuts"]) or "none",
        "model": spelt_out["model"].get("ufo", "the built-in Standard Model"),
        "weights": ", ".join(card.variations),
        "subprocesses": sum(len(group.members) for group in groups),
    }
    parts = [notebook.facts({key: value for key, value in facts.items() if value}), notebook.warnings(warnings)]
    for group in groups[:_DRAWN_GROUPS]:
        drawings = [drawing(one, group.model) for one in islice(each_diagram(group.diagrams), _DRAWN_DIAGRAMS)]
        some = f"{len(drawings)} of " * (len(drawings) < group.diagrams.count)
        parts.append(f"<p><b>{escape(_name(group))}</b>: {some}{counted(group.diagrams.count, 'diagram')}</p>")
        parts.append(f'<div style="{_ROW}">{"".join(drawings)}</div>')
    others = [(_name(group), f"{group.diagrams.count:,}") for group in groups[_DRAWN_GROUPS:]]
    return "".join([*parts, notebook.table(("other subprocesses", "diagrams"), others)])


def _name(group: Group) -> str:
    return group.name + f" and {len(group.members) - 1} alike" * (len(group.members) > 1)


def _is_set(value: object) -> bool:
    return any(value) if isinstance(value, list | tuple) else bool(value)
