"""Compares squared amplitudes and cross sections of published UFO models with MadGraph's, and times their loading.

    python benchmarks/models.py FOLDER

FOLDER holds the models, under the names that tests/reference/README.md lists. Those that it lacks are skipped.
"""

import json
import logging
import os
import sys
import tempfile
from functools import partial

import numpy as np
from measuring import REFERENCE, median_seconds, run_python, table

import caliburn
from caliburn.integrand.weighted_points import WeightedPoints
from caliburn.sampling.result import with_error

_LOADING = """
import sys, time, caliburn.run.generator
start = time.process_time()
caliburn.load({"process": "e+ e- > mu+ mu-", "sqrt_s": 200, "model": {"ufo": sys.argv[1], "restriction": "massless"}})
print(time.process_time() - start)
"""


def cases(name: str) -> list[tuple[dict, caliburn.Generator]]:
    found = []
    for case in json.loads((REFERENCE / f"{name}.json").read_text()):
        try:
            found += [(case, caliburn.load(case["card"]))] if "ufo" in case["card"].get("model", {}) else []
        except caliburn.InputError as error:
            if "There is no UFO model" not in str(error):
                raise
            print(f"Skipped: {case['card']['model']['ufo']}", file=sys.stderr)
    return found


def amplitude_row(case: dict, generator: caliburn.Generator) -> tuple[str, ...]:
    momenta, expected = (np.array([point[key] for point in case["points"]]) for key in ("momenta", "me2"))
    deviation = abs(generator.matrix_element(momenta) / expected - 1).max()
    return case["card"]["model"]["ufo"], f"`{case['card']['process']}`", f"{deviation:.0e}"


def cross_section_row(case: dict, generator: caliburn.Generator) -> tuple[str, ...]:
    result, theirs = generator.integrate(1e-3, seed=1), with_error(case["cross_section_pb"], case["error_pb"])
    return f"`{case['name']}`", str(result), f"{theirs} pb", f"{result.value / case['cross_section_pb'] - 1:+.2%}"


def loading_row(name: str) -> tuple[str, ...]:
    with tempfile.TemporaryDirectory() as cache:
        return name, *(f"{run_python('-c', _LOADING, name, NUMBA_CACHE_DIR=cache).result:.2f}" for _ in range(2))


def cost_row(process: str) -> tuple[str, ...]:
    """One squared amplitude, with the Standard Model built in and as a UFO."""
    seconds = []
    for model in ({"scheme": "fixed-width"}, {"ufo": "ufo_sm"}):
        (group,) = caliburn.load({"process": process, "sqrt_s": 1000, "model": model})._groups
        points = WeightedPoints.from_equal_channels(group, 16_384)
        seconds.append(median_seconds(partial(points.squares, group.tape), 15) / len(points.weights))
    return f"`{process}`", *(f"{1e6 * one:.2f}" for one in seconds), f"{seconds[1] / seconds[0]:.2f}"


if __name__ == "__main__":
    os.environ["CALIBURN_PATH"] = folder = os.path.abspath(sys.argv[1])
    logging.disable(logging.WARNING)
    table(("model", "process", "largest deviation"), (amplitude_row(*pair) for pair in cases("model-amplitudes")))
    print()
    table(
        ("case", "Caliburn", "MadEvent", "difference"), (cross_section_row(*pair) for pair in cases("cross-sections"))
    )
    print()
    large = sorted(name for name in os.listdir(folder) if name.startswith("SMEFTsim") and "MwScheme" in name)
    table(("model", "first load, CPU s", "later"), map(loading_row, large))
    print()
    finals = ("e+ e- ve ve~", "mu- vm~ u d~", "w+ w- z", "u u~ g g", "t t~ h", "b b~ mu- vm~ u d~")
    table(("process", "built in, µs", "ufo_sm", "ratio"), (cost_row(f"e+ e- > {final}") for final in finals))
