"""shower."""

from pathlib import Path
from typing import Any

from msgspec import to_builtins

from caliburn.cli.figures import decayed_facts, showered_events
from caliburn.cli.terminal import print_facts, print_json, print_table, reporting
from caliburn.errors import InputError
from caliburn.run.showering import shower_file
from caliburn.sampling.result import with_error
from caliburn.shower.command_file import edited_beside
from caliburn.warning_log import warn


def shower(file: str, output: str, scheduler: str | None, as_json: bool, quiet: bool, **flags: Any) -> None:
    if scheduler:
        raise InputError("Pythia runs on this machine, so 'shower' takes no --scheduler. Give each job a file.")
    with reporting(quiet) as progress:
        if not flags["commands"] and (edited := edited_beside(Path(file))):
            warn(f"'{edited}' was edited or written by hand, and is not read. To use it, add --commands '{edited}'.")
        sample, failed, seed, path = shower_file(file, output, progress=progress, **flags)
    measure, weights = sample.preamble.measure, sample.weight_lines(with_decays=False)
    if as_json:
        content: dict[str, Any] = {"events": sample.events - failed, "failed_events": failed}
        content |= dict(zip(("cross_section_pb", "error_pb"), sample.result or (None, None)))
        content |= sample.with_decays.described() if sample.with_decays else {}
        print_json(measure.labelled(content | {"weights": to_builtins(weights), "seed": seed, "files": [str(path)]}))
        return
    facts: dict[str, object] = {"events": showered_events(sample.events - failed, failed)}
    facts[measure.noun] = f"{with_error(*sample.result)} {measure.unit}" if sample.result else "not in the file"
    print_facts(facts | decayed_facts(sample.with_decays, measure) | {"output": path, "seed": seed})
    if weights:
        print()
        print_table(("weight", measure.column), [(w.name, with_error(w.cross_section_pb, w.error_pb)) for w in weights])
