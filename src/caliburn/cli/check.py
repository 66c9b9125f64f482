"""check."""

import sys
from collections.abc import Sequence
from typing import Any

from caliburn.cards.card import read_card, title_of
from caliburn.cli.options import overrides_of
from caliburn.cli.terminal import print_facts, print_json, print_table, reporting
from caliburn.integrand.grouping import groups_of
from caliburn.integrand.notes import warn_about_card
from caliburn.run.check import Checker
from caliburn.run.workers import executor_of, threads_of
from caliburn.sampling.mixture import seed_or_new


def check(card: str, settings: Sequence[str], sqrt_s: str | None, as_json: bool, quiet: bool, **flags: Any) -> None:
    local = threads_of(flags["threads"])
    with reporting(quiet) as progress, executor_of(flags["scheduler"], local) as executor:
        loaded = read_card(card, overrides_of(settings, sqrt_s))
        seed = seed_or_new(loaded.seed_unless(flags["seed"]))
        groups = groups_of(loaded)
        warn_about_card(loaded, groups)
        checker = Checker(loaded, groups, seed, local, executor)
        checks, result = list(checker.checks(progress)), checker.result
    if as_json:
        common = result.measure.labelled({"cross_section_pb": result.value, "error_pb": result.error, "seed": seed})
        print_json(common | {"checks": [one._asdict() | {"passed": bool(one.passed)} for one in checks]})
    else:
        print_facts({"process": title_of(loaded), result.measure.noun: result, "seed": seed})
        print()
        rows = [(one.name, "passed" if one.passed else "FAILED", f"{one.figure:.3g}", one.meaning) for one in checks]
        print_table(("check", "verdict", "figure", "meaning"), rows, numeric_from=4)
    if not all(one.passed for one in checks):
        sys.exit(1)
