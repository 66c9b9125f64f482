"""Benchmarks of the amplitude kernel, and of setting a process up."""

import json
import logging
import statistics
import time

import numpy as np
from measuring import REFERENCE, SPEED, median_seconds, table, yardstick_ratio

import caliburn
from caliburn.amplitudes import operations as op
from caliburn.amplitudes.kernel import Tape
from caliburn.amplitudes.matrix_element import evaluate
from caliburn.arrays import Floats2, floats
from caliburn.jit import kernel
from caliburn.jit.lanes import WIDTH, load, store
from caliburn.kinematics.momentum import to_table

# Real operations as the formulas in `operations` are written: a complex product is 6, a complex sum 2.
FLOPS = {op.SLASH_LEFT: 44, op.SLASH_RIGHT: 44, op.SPINOR_PRODUCT: 22, op.VECTOR_CURRENT: 44, op.DOT: 38, op.SQUARE: 5}
PEAK_STEPS = 10_000_000


def flops(tape: Tape) -> int:
    """Of the instructions alone. Wave functions and denominators are not counted, but they are timed."""
    return sum(FLOPS.get(code, 8 * size + 6 * (code == op.SCALE)) for code, size in tape.instructions[:, :2].tolist())


@kernel
def multiply_adds(x: Floats2) -> None:
    """Ten independent chains keep the floating-point units busy."""
    a, b, c, d, e = load(x, 0, 0), load(x, 1, 0), load(x, 2, 0), load(x, 3, 0), load(x, 4, 0)
    f, g, h, i, j = load(x, 5, 0), load(x, 6, 0), load(x, 7, 0), load(x, 8, 0), load(x, 9, 0)
    k = load(x, 10, 0)
    for _ in range(PEAK_STEPS):
        a, b, c, d, e = a * k + k, b * k + k, c * k + k, d * k + k, e * k + k
        f, g, h, i, j = f * k + k, g * k + k, h * k + k, i * k + k, j * k + k
    store(x, 0, 0, a + b + c + d + e + f + g + h + i + j)


def amplitudes() -> None:
    cases = {case["card"]["process"]: case for case in json.loads((REFERENCE / "amplitudes.json").read_text())}
    rows, factors = [], []
    for process, microseconds in SPEED["madgraph_microseconds_per_matrix_element"].items():
        group = caliburn.load(cases[process]["card"])._groups[0]
        momenta = to_table(
            np.resize([p["momenta"] for p in cases[process]["points"]], (8192, len(group.legs), 4)),
            floats(group.masses),
        )
        seconds = median_seconds(lambda group=group, momenta=momenta: evaluate(group.tape, momenta), 25) / 8192
        madgraph = microseconds * yardstick_ratio()
        factors.append(madgraph / seconds / 1e6)
        rows.append(
            (
                f"`{process}`",
                f"{seconds * 1e6:.2f}",
                f"{madgraph:.1f}",
                f"{factors[-1]:.0f}",
                f"{flops(group.tape) / seconds / 1e9:.0f}",
            )
        )
    table(("process", "µs per point", "MadGraph µs", "times faster", "GFlop/s"), rows)
    peak = 20 * WIDTH * PEAK_STEPS / median_seconds(lambda: multiply_adds(np.full((11, WIDTH), 0.5))) / 1e9
    print(f"\nGeometric mean: {statistics.geometric_mean(factors):.0f}. The core's measured peak: {peak:.0f} GFlop/s.")


def set_up() -> None:
    """From the card to tapes, channels and the tables of the event record."""
    logging.disable(logging.WARNING)
    rows = []
    for final in (
        "e+ e- ve ve~",
        "e+ e- e+ e-",
        "j j j j",
        "w+ w- z z",
        "b b~ mu- vm~ u d~",
        "u u~ g g g g",
        "e+ e- e+ e- e+ e-",
        "b b~ b b~ b b~",
    ):
        start = time.process_time()
        groups = caliburn.load({"process": f"e+ e- > {final}", "sqrt_s": 500, "cuts": ["central"]})._groups
        built = [(group.integrand(grids=True), group.recorder) for group in groups]
        diagrams = sum(group.diagrams.count * len(group.members) for group in groups)
        rows.append(
            (
                f"`e+ e- > {final}`",
                f"{diagrams:,}",
                f"{sum(len(i.tape.instructions) for i, _ in built):,}",
                f"{time.process_time() - start:.2f}",
            )
        )
    table(("process", "diagrams", "instructions", "CPU s"), rows)
