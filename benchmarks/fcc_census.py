"""Runs FCC-ee's WHIZARD files as they are, and compares with the official cross sections.

    python benchmarks/fcc_census.py FOLDER [--precision 0.01] [--json FILE]

FOLDER is FCCee/Generator/Whizard of HEP-FCC/FCC-config, branch winter2023. The UFO model that some files name is found
in a whole checkout, or by CALIBURN_PATH. Files that differ only in their names, showers or events are integrated once.
"""

import argparse
import json
import logging
import re
import sys
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from measuring import REFERENCE, table

from caliburn.cards.card import Card, read_card
from caliburn.cards.translation import naming_lines
from caliburn.errors import InputError
from caliburn.run.generator import Generator
from caliburn.sampling.result import with_error
from caliburn.shower.forced_decays import forcing_of

_OFFICIAL_PRECISION = 1e-3
_LINE = re.compile(r"Line \d+ of '[^']*', (['\"]).*?(\1|\.\.\.): ")


class Census:
    def __init__(self) -> None:
        self._results: dict[str, tuple[float, float]] = {}
        self._showers: set[str] = set()

    def outcome(self, path: Path, precision: float) -> dict:
        start = time.process_time()
        try:
            card = read_card(path)
            self._check_shower(card)
            outcome = dict(zip(("cross_section_pb", "error_pb"), self._integrated(card, precision)))
            if card.translation and card.translation.obstacles:
                outcome["events_refused"] = str(next(iter(card.translation.obstacles.values())))
        except InputError as error:
            outcome = {"refused": str(error)}
        return {"file": str(path), "seconds": time.process_time() - start} | outcome

    def _integrated(self, card: Card, precision: float) -> tuple[float, float]:
        physics = {key: value for key, value in card.spelt_out.items() if key not in ("name", "shower")}
        if (key := repr((physics, precision))) not in self._results:
            result = Generator(replace(card, forced_decays=[])).integrate(precision, seed=1, threads=1)
            self._results[key] = result.value, result.error
        return self._results[key]

    def _check_shower(self, card: Card) -> None:
        heavy = {leg.name for one in card.subprocesses for leg in one.legs[2:] if card.model.mass(leg) > 10}
        key = repr((card.spelt_out["model"], card.spelt_out.get("shower"), sorted(heavy)))
        if card.forced_decays and key not in self._showers:
            with naming_lines(card.translation):
                forcing_of(card, card.subprocesses)
            self._showers.add(key)


def print_reasons(title: str, outcomes: list[dict], key: str) -> None:
    files = defaultdict(list)
    for outcome in (outcome for outcome in outcomes if key in outcome):
        files[_LINE.sub("", outcome[key]).split(". ")[0][:150]].append(Path(outcome["file"]).name)
    rows = sorted(((len(names), reason, names[0]) for reason, names in files.items()), reverse=True)
    table(("files", title, "example"), [tuple(map(str, row)) for row in rows])
    print()


def print_ratios(outcomes: list[dict], official: dict[str, float]) -> None:
    latest = {Path(outcome["file"]).name: outcome for outcome in outcomes}  # the folders sort by their versions
    rows, close = [], 0
    for name, theirs in official.items():
        if "cross_section_pb" not in latest.get(name, {}):
            rows.append((name, "none", f"{theirs:g}", ""))
            continue
        value, error = latest[name]["cross_section_pb"], latest[name]["error_pb"]
        close += abs(value / theirs - 1) < 0.01
        rows.append((name, with_error(value, error), f"{theirs:g}", f"{value / theirs:.4f}"))
    table(("file", "Caliburn [pb]", "official [pb]", "ratio"), rows)
    print(f"{close} of {len(official)} are within 1%.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--precision", type=float, default=0.01, help="of the files without an official value")
    parser.add_argument("--json", type=Path, help="gets each file's outcome, one a line")
    arguments = parser.parse_args()
    if not (paths := sorted(arguments.folder.rglob("*.sin"))):
        parser.error(f"There is no .sin file under '{arguments.folder}'.")
    logging.disable(logging.WARNING)
    official = {case["file"]: case["cross_section_pb"] for case in json.loads((REFERENCE / "fcc-ee.json").read_text())}
    census, outcomes = Census(), []
    for number, path in enumerate(paths, 1):
        outcomes.append(census.outcome(path, _OFFICIAL_PRECISION if path.name in official else arguments.precision))
        if sys.stderr.isatty():
            print(f"{number} of {len(paths)}", end="\r", file=sys.stderr)
        if arguments.json:
            arguments.json.write_text("".join(json.dumps(outcome) + "\n" for outcome in outcomes))

    refusals = [outcome["refused"] for outcome in outcomes if "refused" in outcome]
    named = sum(bool(_LINE.match(message)) for message in refusals)
    print(f"{len(paths) - len(refusals)} of {len(paths)} files integrate. {named} of the others are refused by line.\n")
    print_reasons("refused", outcomes, "refused")
    print_reasons("integrated, but events refused", outcomes, "events_refused")
    print_ratios(outcomes, official)
    print(f"{sum(outcome['seconds'] for outcome in outcomes):.0f} CPU seconds in all.")


if __name__ == "__main__":
    main()
