"""compare and scan."""

import io
from collections.abc import Sequence
from csv import writer as csv_writer
from typing import Any

from caliburn.cards.card import read_card, title_of
from caliburn.cli.options import overrides_of, scanned_of
from caliburn.cli.terminal import print_facts, print_json, print_table, reporting
from caliburn.errors import InputError
from caliburn.files.writing import writable, write_text
from caliburn.integrand.grouping import groups_of
from caliburn.integrand.notes import warn_about_card
from caliburn.run import studies
from caliburn.run.workers import executor_of, threads_of
from caliburn.sampling.goal import Goal
from caliburn.sampling.mixture import seed_or_new
from caliburn.sampling.result import with_error


def compare(
    card: str, settings: Sequence[str], sqrt_s: str | None, report: str | None, as_json: bool, quiet: bool, **flags: Any
) -> None:
    local = threads_of(flags["threads"])
    with reporting(quiet) as progress, executor_of(flags["scheduler"], local) as executor:
        loaded = read_card(card, overrides_of(settings, sqrt_s))
        seed = seed_or_new(loaded.seed_unless(flags["seed"]))
        html = report and writable(report, loaded.files)
        groups = groups_of(loaded)
        warn_about_card(loaded, groups)
        trials = studies.compare(groups, flags["points"], seed, local, executor, progress)

    strategies = [
        {
            "name": trial.name,
            "cross_section_pb": trial.result.value,
            "error_pb": trial.result.error,
            "points": trial.result.points,
            "zero_weight_points": trial.zero_weight_points,
            "unweighting_efficiency": trial.unweighting_efficiency,
            "seconds": trial.seconds,
            "gain_in_points": trial.gain_in_points(trials[0]),
            "gain_in_time": trial.gain_in_time(trials[0]),
        }
        for trial in trials
    ]
    columns = (
        "strategy",
        loaded.beams.measure.column,
        "error",
        "zero weights",
        "efficiency",
        "time [s]",
        "gain in points",
        "gain in time",
    )
    rows = [
        (
            trial.name,
            with_error(trial.result.value, trial.result.error),
            f"{trial.result.error / abs(trial.result.value):.3%}" if trial.result.value else "",
            f"{trial.zero_weight_points:,}",
            f"{trial.unweighting_efficiency:.1%}",
            f"{trial.seconds:.2f}",
            f"{trial.gain_in_points(trials[0]):.1f}",
            f"{trial.gain_in_time(trials[0]):.1f}",
        )
        for trial in trials
    ]
    channels = trials[0].result.channels
    facts: dict[str, object] = {
        "process": title_of(loaded),
        "channels": channels,
        "points": f"{flags['points']:,}",
        "seed": seed,
    }
    if html:
        from caliburn.cli.reports import page, plots

        write_text(html, page.render(loaded.name or title_of(loaded), facts, columns, rows, plots.comparison(trials)))
    if as_json:
        print_json({"channels": channels, "seed": seed, "strategies": loaded.beams.measure.labelled(strategies)})
    else:
        print_facts(facts)
        print()
        print_table(columns, rows)


def scan(
    card: str,
    settings: Sequence[str],
    sqrt_s: str | None,
    over: str | None,
    report: str | None,
    csv: str | None,
    as_json: bool,
    quiet: bool,
    **flags: Any,
) -> None:
    key, values = scanned_of(over, sqrt_s)
    is_energy, overrides = key == "sqrt_s", overrides_of(settings, sqrt_s if over else None)
    overrides["weights"] = {}  # they need events
    goal = Goal.of_integral(flags["precision"], flags["points"])
    local, found = threads_of(flags["threads"]), []
    points = [{name: x for name, x in overrides.items() if name != key} | {key: value} for value in values]
    with reporting(quiet) as progress, executor_of(flags["scheduler"], local) as executor:
        loaded = read_card(card, points[-1])
        seed = seed_or_new(loaded.seed_unless(flags["seed"]))
        html, sheet = report and writable(report, loaded.files), csv and writable(csv, loaded.files)
        if html and html == sheet:
            raise InputError(f"--csv and --report both name '{report}'. Give each its own file.")
        for index, result in enumerate(studies.scan(card, points, goal, seed, local, executor)):
            found.append((values[index], *((result.value, result.error, result.points) if result else (0.0, 0.0, 0))))
            progress("Scanning", len(found) / len(values))

    measure = loaded.beams.measure
    keys = key, measure.key("cross_section_pb"), measure.key("error_pb"), "points"
    columns = "√s [GeV]" if is_energy else key, measure.column, "points"
    rows = [
        (f"{x:.10g}" if isinstance(x, float) else x, with_error(value, error), f"{count:,}")
        for x, value, error, count in found
    ]
    facts: dict[str, object] = {"process": "; ".join(loaded.spelt_out["process"])}
    if not (is_energy or loaded.beams.decaying or key.lower().startswith(("beams.", "process"))):
        facts["process"] = title_of(loaded)
    if key.lower() != "beams.isr" and not loaded.beams.decaying and len(loaded.beams.resolved) < 2:
        facts["ISR"] = "on" if loaded.beams.radiating else "off"
    facts["seed"] = seed
    if sheet:
        write_text(sheet, _as_csv([keys, *found]))
    if html:
        from caliburn.cli.reports import page, plots

        figures = plots.scan(found, columns[0], "the energy" if is_energy else key, measure)
        write_text(html, page.render(loaded.name or str(facts["process"]), facts, columns, rows, figures))
    if as_json:
        print_json({"seed": seed, "over": key, "scan": [dict(zip(keys, row)) for row in found]})
    else:
        print_facts(facts)
        print()
        print_table(columns, rows, numeric_from=0)


def _as_csv(rows: Sequence[Sequence[object]]) -> str:
    text = io.StringIO()
    csv_writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()
