"""list and show."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from caliburn.arrays import floats
from caliburn.cards import sources
from caliburn.cards.card import Card, cut_set, read_card, title_of
from caliburn.cards.translation import naming_lines
from caliburn.cli.models import described_model, print_model, wrapped
from caliburn.cli.options import overrides_of
from caliburn.cli.terminal import print_facts, print_json, print_table, reporting
from caliburn.errors import InputError, quoted
from caliburn.files.writing import writable, write_text
from caliburn.integrand.grouping import groups_of
from caliburn.integrand.groups import Group
from caliburn.integrand.notes import warn_about_card
from caliburn.kinematics.invariants import is_spacelike, legs_of
from caliburn.model.model import Model
from caliburn.model.standard import StandardModel
from caliburn.model.strong_coupling import Z_MASS
from caliburn.sampling.execution import Progress
from caliburn.sampling.mixture import seed_or_new
from caliburn.warning_log import warn


def list_bundled(as_json: bool, quiet: bool) -> None:
    cards, cut_sets = [], []
    for name, path in sources.bundled("processes").items():
        entries = sources.parse_toml(sources.read_text(path), name)
        cards.append({"name": name} | {key: entries[key] for key in ("process", "sqrt_s", "description")})
    for name, path in sources.bundled("cuts").items():
        cut_sets.append(dict(zip(("name", "description", "cuts"), (name, *cut_set(path)))))
    if as_json:
        print_json({"cards": cards, "cut_sets": cut_sets})
        return
    print_table(("card", "√s [GeV]", "what it is"), [(c["name"], c["sqrt_s"], c["description"]) for c in cards], 3)
    print()
    print_table(("cut set", "what it is"), [(c["name"], c["description"]) for c in cut_sets], 2)


def show(
    card: str, settings: Sequence[str], sqrt_s: str | None, report: str | None, as_json: bool, quiet: bool, **flags: Any
) -> None:
    with reporting(quiet) as progress:
        loaded = read_card(card, overrides_of(settings, sqrt_s))
        with naming_lines(loaded.translation):
            groups = groups_of(loaded)
        warn_about_card(loaded, groups)
        described = [_described(group) for group in groups]
        if report:
            _write_report(report, loaded, groups, progress, flags)
    if as_json:
        diagrams = sum(group["diagrams"] * len(group["subprocesses"]) for group in described)
        channels = sum(len(group["channels"]) for group in described)
        content = {"card": loaded.spelt_out, "diagrams": diagrams, "channels": channels, "groups": described}
        print_json(content | described_model(loaded))
        return
    beams, model = loaded.spelt_out.get("beams", {}), loaded.spelt_out["model"]
    title = " - ".join(filter(None, (loaded.name, loaded.description)))
    facts = ({"card": title} if title else {}) | {
        "process": title_of(loaded),
        "beams": ", ".join(f"{key} = {_as_typed(value)}" for key, value in beams.items()) or "none",
        "cuts": "; ".join(loaded.spelt_out["cuts"]) or "none",
        "model": model.get("ufo", "the built-in Standard Model"),
        "couplings": f"{model['scheme']}, 1/alpha = {1 / loaded.model.alpha:.7g}, alpha_s = {_alpha_s(loaded.model)}",
        **({"scale": _as_typed(loaded.spelt_out["scale"])} if loaded.scales else {}),
        "orders": wrapped(" ".join(loaded.model.orders), len("couplings  ")),
    }
    optional = {"ckm": model.get("ckm"), "weights": ", ".join(map(quoted, loaded.variations))}
    optional |= {
        f"shower {key}": "; ".join(loaded.spelt_out.get("shower", {}).get(key, ())) for key in ("decays", "settings")
    }
    print_facts(facts | {label: value for label, value in optional.items() if value})
    print()
    print_model(described_model(loaded))
    for group in described:
        print()
        print_facts(
            {
                "subprocess": "; ".join(group["subprocesses"]),
                "legs": _numbered(group["legs"], bool(loaded.beams.decaying)),
                "widths": _listed(group["widths"]),
                "diagrams": group["diagrams"],
                "s-channel": "  ".join(group["timelike_propagators"]) or "none",
                "channels": len(group["channels"]),
            }
        )
        print("".join(f"    {name}\n" for name in group["channels"]), end="")


def _as_typed(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_as_typed(own)}" for key, own in value.items())
    if isinstance(value, list):
        return f"[{', '.join(map(_as_typed, value))}]"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _alpha_s(model: Model) -> str:
    if not model.running:
        return f"{model.alpha_s:g}"
    return f"{model.running.coupling.at(floats([Z_MASS]))[0]:.5g} at M_Z, running"


def _write_report(path: str, card: Card, groups: list[Group], progress: Progress, flags: dict[str, Any]) -> None:
    """A card that cannot be integrated still has its diagrams drawn."""
    from caliburn.cli.reports import diagrams
    from caliburn.run.generator import Generator
    from caliburn.run.workers import compiling_with, threads_of

    target, result = writable(path, [*card.files, *filter(None, [flags["tuning"]])]), None
    facts: dict[str, object] = {"process": title_of(card), "cuts": "; ".join(card.spelt_out["cuts"]) or "none"}
    flags["seed"] = seed_or_new(card.seed_unless(flags["seed"]))
    with compiling_with(threads_of(flags["threads"]), progress):
        try:
            result = Generator(replace(card, variations={}, forced_decays=[]), progress).integrate(**flags)
            facts[result.measure.noun] = f"{result}, from {result.points:,} points with the seed {result.seed}"
        except InputError as error:
            if flags["tuning"] or flags["scheduler"]:  # the fault may be theirs
                raise
            warn(f"The page has no weights. {error}")
            facts["no weights"] = error
    progress("Drawing", 1)
    write_text(target, diagrams.render(card.name or title_of(card), facts, groups, result))


def _described(group: Group) -> dict[str, Any]:
    timelike = [line for line in group.diagrams.propagators if not is_spacelike(line.mask)]
    inner = (
        [] if isinstance(group.model, StandardModel) else [line.particle.species for line in group.diagrams.propagators]
    )
    return {
        "subprocesses": [member.name for member in group.members.values()],
        "legs": [leg.name for leg in group.diagrams.subprocess.external],
        "widths": {
            species: group.model.width(species) / group.model.widened.get(species, 1)
            for species in (*(inner or "wzht"), *group.model.widths)
        },
        "diagrams": group.diagrams.count,
        "timelike_propagators": [
            f"{p.name}({' '.join(str(leg + 1) for leg in legs_of(mask))})" for mask, p in timelike
        ],
        "channels": [channel.name for channel in group.channels()] if group.is_open else [],
    }


def _numbered(legs: list[str], is_decay: bool) -> str:
    """Final legs count from 3, also in a decay."""
    numbers = [1, *range(3 if is_decay else 2, len(legs) + 1 + is_decay)]
    return "  ".join(f"{number}: {name}" for number, name in zip(numbers, legs))


def _listed(values: dict[str, float]) -> str:
    listed = ", ".join(f"{species} = {value:.10g}" for species, value in values.items() if value)
    return f"{listed} GeV; other propagators 0" if listed else "all 0"
