"""merge and inspect."""

import math
from collections.abc import Sequence
from pathlib import Path

from msgspec import to_builtins

from caliburn.cli.figures import decayed_facts, negative_facts
from caliburn.cli.terminal import print_facts, print_json, print_table, reporting
from caliburn.files import merging
from caliburn.files.writing import writable, write_text
from caliburn.sampling.result import with_error
from caliburn.shower.commands import write_commands


def merge(files: Sequence[str], output: str, as_json: bool, quiet: bool) -> None:
    with reporting(quiet):
        header = merging.merge(files, output)
        write_commands(output, header)
    value, error, seeds = header.cross_section_pb, header.error_pb, [run.seed for run in header.runs]
    measure = header.measure
    if as_json:
        content = {"events": header.events, "cross_section_pb": value, "error_pb": error, "seeds": seeds}
        content |= {"negative_fraction": header.negative_fraction, "weights": to_builtins(header.weights)}
        content |= header.with_decays.described() if header.with_decays else {}
        print_json(measure.labelled(content))
    else:
        facts: dict[str, object] = {"events": f"{header.events:,}"}
        facts[measure.noun] = f"{with_error(value, error)} {measure.unit}"
        facts |= decayed_facts(header.with_decays, measure)
        print_facts(facts | negative_facts(header.negative_fraction, header.absolute_pb, measure) | {"output": output})
        if rows := [(w.name, with_error(w.cross_section_pb, w.error_pb)) for w in header.weights]:
            print()
            print_table(("weight", measure.column), rows)


def inspect(file: str, report: str | None, as_json: bool, quiet: bool) -> None:
    from caliburn.files import inspection

    html = report and writable(report, inputs=[file])
    with reporting(quiet):
        found = inspection.inspect(file, with_histograms=bool(html))
    mean_weight = found.total_weight / max(found.events, 1)
    negative_fraction = found.negative_events / max(found.events, 1)
    value, announced, measure = found.cross_section_pb, found.events_in_header, found.measure
    facts: dict[str, object] = {
        "events": f"{found.events:,}" + ("" if announced in (None, found.events) else f" (header: {announced:,})"),
        measure.noun: "not in the file"
        if value is None
        else f"{with_error(value, found.error_pb or 0)} {measure.unit}",
        "mean weight": f"{mean_weight:.6g}",
        **({"negative weights": f"{negative_fraction:.2%} of the events"} if negative_fraction else {}),
        "largest imbalance": f"{found.largest_imbalance:.1e} of the energy",
    }
    columns = ("check", "events that fail")
    rows = [(name, f"{count:,}") for name, count in found.failures.items()]
    if html:
        from caliburn.cli.reports import page, plots

        figures = plots.distributions(found.histograms, found.pb_per_weight, found.total_weight, measure)
        write_text(html, page.render(Path(file).name, facts, columns, rows, figures))
    if as_json:
        keys = ("events", "events_in_header", "cross_section_pb", "error_pb", "seeds", "largest_imbalance", "failures")
        print_json(
            {measure.key(key): getattr(found, key) for key in keys}
            | {
                "mean_weight": mean_weight if math.isfinite(mean_weight) else None,
                "negative_fraction": negative_fraction,
            }
        )
    else:
        print_facts(facts)
        print()
        print_table(columns, rows)
