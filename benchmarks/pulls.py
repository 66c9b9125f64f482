"""Are the errors honest? (result - truth)/error over 200 seeds, for processes with different peaks.

The truth is a quadrature where there is one, and otherwise a run that is forty times more precise.
"""

import json

import numpy as np
from measuring import REFERENCE, table

import caliburn

SEEDS, PRECISION = range(200), 3e-3
CASES = {case["name"]: case for case in json.loads((REFERENCE / "cross-sections.json").read_text())}


def row(name: str) -> tuple[str, ...]:
    case, generator = CASES[name], caliburn.load(CASES[name]["card"])
    truth = generator.integrate(PRECISION / 40, seed=10**6).value if case["error_pb"] else case["cross_section_pb"]
    results = [generator.integrate(PRECISION, seed=seed) for seed in SEEDS]
    pulls = np.array([(result.value - truth) / result.error for result in results])
    warned = sum(bool(result.warnings) for result in results)
    return f"`{name}`", f"{pulls.mean():+.2f}", f"{pulls.std(ddof=1):.2f}", f"{abs(pulls).max():.1f}", str(warned)


if __name__ == "__main__":
    names = ("eevv", "mumua", "mumubb", "isr-mumu-240")
    table(("case", "mean", "width", "largest", "runs with a warning"), map(row, names))
