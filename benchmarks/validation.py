"""Prints the table of cross sections in docs/validation.md."""

import json
import math

from measuring import REFERENCE, table

import caliburn
from caliburn.sampling.result import with_error


def row(case: dict) -> tuple[str, ...]:
    result = caliburn.load(case["card"]).integrate(
        5e-4 if case["error_pb"] or case["group"] == "traps" else 5e-5, seed=1
    )
    value, error = case["cross_section_pb"], case["error_pb"]
    theirs = with_error(value, error) if error else f"{value:.7g}"
    deviation = f"{result.value / value - 1:+.2%}", f"{(result.value - value) / math.hypot(result.error, error):+.1f}"
    source = case["source"].replace("closed-form Born cross section, by ", "").split(",")[0]
    source += ")" * (source.count("(") - source.count(")"))
    return f"`{case['name']}`", with_error(result.value, result.error), theirs, source, *deviation


if __name__ == "__main__":
    cases = json.loads((REFERENCE / "cross-sections.json").read_text())
    cases = [case for case in cases if "ufo" not in case["card"].get("model", {})]  # models.py has those
    cases = [case for case in cases if case["group"] != "spectra"]  # and spectra.py these
    table(("case", "Caliburn [pb]", "reference [pb]", "source", "difference", "in errors"), map(row, cases))
