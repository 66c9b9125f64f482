"""integrate, generate and tune."""

import re
from collections.abc import Sequence
from typing import Any

from caliburn.cards.card import Card, read_card, title_of
from caliburn.cli.figures import decayed_facts, negative_facts, relative_error, showered_events
from caliburn.cli.options import overrides_of
from caliburn.cli.terminal import print_facts, print_json, print_table, reporting
from caliburn.errors import counted
from caliburn.files.naming import is_hepmc
from caliburn.run.generator import Generator
from caliburn.run.results import CrossSection, described_weights
from caliburn.run.workers import compiling_with, threads_of
from caliburn.sampling.result import with_error

_MOST_ROWS, _LARGEST_ROWS = 30, 20  # of subprocesses: a longer table shows only the largest


def integrate(card: str, settings: Sequence[str], sqrt_s: str | None, as_json: bool, quiet: bool, **flags: Any) -> None:
    with reporting(quiet) as progress, compiling_with(threads_of(flags["threads"]), progress):
        loaded = read_card(card, overrides_of(settings, sqrt_s))
        result = Generator(loaded, progress).integrate(**flags)
    _print_result(loaded, result, as_json, {}, {})


def generate(
    card: str, settings: Sequence[str], sqrt_s: str | None, output: str | None, as_json: bool, quiet: bool, **flags: Any
) -> None:
    with reporting(quiet) as progress, compiling_with(threads_of(flags["threads"]), progress):
        loaded = read_card(card, overrides_of(settings, sqrt_s))
        default = re.sub(r"[^\w+-]+", "_", loaded.name or "events")[:80] + ".lhe.gz"
        written = Generator(loaded, progress).write(output or default, **flags)
    files = [str(path) for path in written.files]
    content = {
        "events": written.events,
        "unweighting_efficiency": written.unweighting_efficiency,
        "overweight_fraction": written.overweight_fraction,
        "files": files,
        "weights": described_weights(written.weights),
    }
    facts: dict[str, object] = {
        "events": f"{written.events:,} {'weighted' if flags['weighted'] else 'unweighted'}",
        "efficiency": f"{written.unweighting_efficiency:.1%}",
        "overweight": f"{written.overweight_fraction:.3%} of the {loaded.beams.measure.noun}",
        "output": files[0] if len(files) == 1 else f"{files[0]} to {written.files[-1].name}",
    }
    if is_hepmc(written.files[0]):
        content["failed_events"] = written.failed_events
        facts["events"] = showered_events(written.events, written.failed_events)
    _print_result(loaded, written.cross_section, as_json, content, facts)


def tune(
    card: str, settings: Sequence[str], sqrt_s: str | None, output: str, as_json: bool, quiet: bool, **flags: Any
) -> None:
    with reporting(quiet) as progress, compiling_with(threads_of(flags["threads"]), progress):
        loaded = read_card(card, overrides_of(settings, sqrt_s))
        result = Generator(loaded, progress).tune(output, **flags)
    _print_result(loaded, result, as_json, {"files": [output]}, {"output": output})


def _largest_subprocesses(result: CrossSection) -> list[tuple[object, ...]]:
    whole = sum(abs(s.value) for s in result.subprocesses) or 1  # terms may cancel
    lines, rest = list(enumerate(result.subprocesses, 1)), []
    if len(lines) > _MOST_ROWS:
        lines.sort(key=lambda line: -abs(line[1].value))
        lines, rest = lines[:_LARGEST_ROWS], [s.value for _, s in lines[_LARGEST_ROWS:]]
    rows = [(s.name, n, with_error(s.value, s.error), f"{s.value / whole:.2%}") for n, s in lines]
    return [
        *rows,
        *[(f"{len(rest):,} more, see --json", "", f"{sum(rest):.3g}", f"{sum(rest) / whole:.2%}")] * bool(rest),
    ]


def _print_result(
    card: Card, result: CrossSection, as_json: bool, content: dict[str, Any], facts: dict[str, object]
) -> None:
    if as_json:
        subprocesses = [{"name": s.name, "cross_section_pb": s.value, "error_pb": s.error} for s in result.subprocesses]
        common = {"cross_section_pb": result.value, "error_pb": result.error, "points": result.points}
        common |= {"channels": result.channels, "seed": result.seed, "negative_fraction": result.negative_fraction}
        common |= result.with_decays.described() if result.with_decays else {}
        print_json(result.measure.labelled(common | content | {"subprocesses": subprocesses}))
        return
    if len(result.subprocesses) > 1:
        print_table(("subprocess", "number", result.measure.column, "share"), _largest_subprocesses(result))
        print()
    chi2, dof = (sum(getattr(integral, name) for integral in result.integrals.values()) for name in ("chi2", "dof"))
    channels = counted(result.channels, "channel")
    print_facts(
        {
            "process": title_of(card),
            result.measure.noun: f"{result} ({relative_error(result.value, result.error)})",
            **decayed_facts(result.with_decays, result.measure),
            **negative_facts(result.negative_fraction, result.absolute, result.measure),
            "points": f"{result.points:,} in {channels}" + f", χ²/dof = {chi2:.1f}/{dof}" * bool(dof),
            **facts,
            "seed": result.seed,
        }
    )
    if result.weights:
        print()
        print_table(
            ("weight", result.measure.column, "effective events"),
            [(w.name, with_error(w.value, w.error), f"{w.effective_events:,.0f}") for w in result.weights],
        )
