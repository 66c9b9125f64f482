"""The page of a card's diagrams, with their channels and weights."""

from collections.abc import Mapping, Sequence
from html import escape

from caliburn.cli.reports import page
from caliburn.errors import counted
from caliburn.integrand.groups import Group
from caliburn.pictures.gallery import Exhibit, exhibits_of
from caliburn.pictures.svg import drawing
from caliburn.run.results import CrossSection
from caliburn.sampling.result import with_error

_MOST_DIAGRAMS, _MOST_OF_GROUP, _LEAST_OF_GROUP = 1000, 240, 12  # a drawing has about 5 kB
_OPEN_GROUPS, _NAMED_MEMBERS = 3, 30
_STYLE = """
body { max-width: 100rem }
summary { font-size: 1.15rem; font-weight: 600; cursor: pointer; padding: .6rem 0; border-top: 1px solid #d8dde4 }
summary small, .note { color: #566; font-size: .9rem; font-weight: 400 }
summary small { margin-left: .8rem }
.note { margin: 0 0 .8rem; max-width: 60rem }
.exhibits { display: flex; flex-wrap: wrap; gap: .8rem; margin-bottom: 1.4rem }
.exhibits figure { width: auto; max-width: 100%; box-sizing: border-box; padding: .7rem .9rem;
  display: flex; flex-direction: column; border: 1px solid #d8dde4; border-radius: 6px; break-inside: avoid }
.drawings { display: flex; flex-wrap: wrap; gap: .6rem 1.2rem; align-items: center; justify-content: center; flex: 1 }
.drawings svg { max-width: 100%; height: auto }
.exhibits figcaption { display: grid; grid-template-columns: 1fr 4rem auto; gap: 0 .6rem; align-items: center;
  margin-top: .5rem; font-size: .82rem; color: inherit }
figcaption b { text-align: right; font-variant-numeric: tabular-nums }
figcaption i { height: .5rem; background: linear-gradient(90deg, #2f6fb3 var(--weight), #e6eaef 0) }
"""
_LEGEND = (
    "Time runs from left to right. Below each set of diagrams stand its channels, which name the final particles by "
    "their small numbers. A channel's weight is the share of the points that it draws after optimization; that is no "
    "share of the cross section. An orange vertex has a coupling order other than QED and QCD."
)


def render(title: str, facts: dict[str, object], groups: Sequence[Group], result: CrossSection | None) -> str:
    """Without a result there are no weights."""
    integrals = result.integrals if result else {}
    ranked = sorted(groups, key=lambda group: -integrals[group.name].absolute if group.name in integrals else 0)
    sections, left = [], _MOST_DIAGRAMS
    for place, group in enumerate(ranked):
        integral = integrals.get(group.name)
        weights = dict(zip(integral.names, integral.alphas.tolist())) if integral else {}
        most = min(left, _MOST_OF_GROUP, max(left // min(len(ranked) - place, 10), _LEAST_OF_GROUP))
        exhibits = exhibits_of(group, weights, most) if most else []
        left -= sum(len(exhibit.diagrams) for exhibit in exhibits)
        figures = [counted(group.diagrams.count, "diagram")]
        if result and integral:
            figures += [counted(len(weights), "channel"), f"{with_error(integral.value, integral.error)} {result.unit}"]
        elif result:
            figures.append("closed")
        others = f" and {len(group.members) - 1} alike" * (len(group.members) > 1)
        sections.append(
            f"<details{' open' * (not place or len(ranked) <= _OPEN_GROUPS)}><summary>{escape(group.name)}{others} "
            f"<small>{' · '.join(figures)}</small></summary>\n{_notes(group, exhibits, weights)}"
            f'<div class="exhibits">\n{"".join(_figure(one, group, weights) for one in exhibits)}</div></details>\n'
        )
    return page.document(title, facts, f'<p class="note">{_LEGEND}</p>\n{"".join(sections)}', _STYLE)


def _notes(group: Group, exhibits: list[Exhibit], weights: Mapping[str, float]) -> str:
    notes, shown = [], sum(len(exhibit.diagrams) for exhibit in exhibits)
    if others := [member.name for member in group.members.values()][1:]:
        listed = "; ".join(others[:_NAMED_MEMBERS]) + "; …" * (len(others) > _NAMED_MEMBERS)
        notes.append(f"The same amplitudes serve {listed}. The figures above are for all together.")
    if not shown and group.diagrams.count:
        notes.append("The page has no room for these diagrams. Show this subprocess by itself.")
    elif shown < group.diagrams.count:
        weight = sum(weights.get(name, 0) for name in {name for exhibit in exhibits for name in exhibit.channels})
        chosen = f": some of each of the heaviest channels, which have {weight:.0%} of the weight" * bool(weights)
        notes.append(f"Here are {shown:,} of the {group.diagrams.count:,} diagrams{chosen}.")
    return "".join(f'<p class="note">{escape(note)}</p>\n' for note in notes)


def _figure(exhibit: Exhibit, group: Group, weights: Mapping[str, float]) -> str:
    drawings = "".join(drawing(diagram, group.model) for diagram in exhibit.diagrams) or "for no diagram in particular"
    channels = "".join(f"<code>{escape(name)}</code>{_weight(weights.get(name))}" for name in exhibit.channels)
    channels = channels or "no channel of their own" * group.is_open
    return f'<figure><div class="drawings">{drawings}</div><figcaption>{channels}</figcaption></figure>\n'


def _weight(weight: float | None) -> str:
    if weight is None:
        return "<span></span><b></b>"
    text = "pruned" if not weight else "&lt; 0.1%" if weight < 1e-3 else f"{weight:.1%}"
    return f'<i style="--weight: {weight:.1%}"></i><b>{text}</b>'
