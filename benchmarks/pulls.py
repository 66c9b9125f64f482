"""Are the errors honest? (result - truth)/error over 200 seeds, for processes with different peaks.

The truth is a quadrature where there is one, and otherwise a run that is forty times more precise.
With a number as the argument: at that precision, against a run that is at most twenty times more precise.
With the argument `sums`: the same for each term of two flavour sums, over 100 seeds, against the mean of the others.
"""

import sys

import numpy as np
from measuring import CROSS_SECTIONS, table

import caliburn

SEEDS, PRECISION = range(200), 3e-3


def row(name: str, precision: float) -> tuple[str, ...]:
    case, generator = CROSS_SECTIONS[name], caliburn.load(CROSS_SECTIONS[name]["card"])
    finest = max(precision / 40, min(precision / 20, PRECISION / 40))
    truth = generator.integrate(finest, seed=10**6).value if case["error_pb"] else case["cross_section_pb"]
    results = [generator.integrate(precision, seed=seed) for seed in SEEDS]
    pulls = np.array([(result.value - truth) / result.error for result in results])
    warned = sum(bool(result.warnings) for result in results)
    return f"`{name}`", f"{pulls.mean():+.2f}", f"{pulls.std(ddof=1):.2f}", f"{abs(pulls).max():.1f}", str(warned)


SUMS = [
    {
        "process": "e- e+ > a lepton neutrino w",
        "sqrt_s": 365,
        "cuts": ["E(a) > 140"],
        "aliases": {"lepton": "l+ l-", "neutrino": "vl vl~", "w": "w+ w-"},
        "beams": {"isr": True},
        "model": {"mass": {"e": 0.000511, "mu": 0.10566}},
    },
    {"process": "e+ e- > l+ l- vl vl~", "sqrt_s": 240, "cuts": ["central"], "beams": {"isr": True}},
]
SUM_SEEDS, SUM_PRECISION = range(100), 5e-3


def terms(card: dict) -> list[tuple[str, ...]]:
    generator = caliburn.load(card)
    runs = [generator.integrate(SUM_PRECISION, seed=seed).integrals for seed in SUM_SEEDS]
    rows = []
    for name in runs[0]:
        values, errors = np.array([(run[name].value, run[name].error) for run in runs]).T
        pulls = (values - (values.sum() - values) / (len(values) - 1)) / errors
        rows.append((f"`{name}`", f"{pulls.mean():+.2f}", f"{pulls.std(ddof=1):.2f}", f"{abs(pulls).max():.1f}"))
    return rows


if __name__ == "__main__" and sys.argv[1:] == ["sums"]:
    table(("subprocess", "mean", "width", "largest"), (line for card in SUMS for line in terms(card)))
elif __name__ == "__main__":
    names = ("eevv", "mumua", "mumubb", "isr-mumu-240")
    precision = float(sys.argv[1]) if sys.argv[1:] else PRECISION
    table(("case", "mean", "width", "largest", "runs with a warning"), (row(name, precision) for name in names))
