"""Compares cross sections and mean masses under published luminosity spectra with their references.

    python benchmarks/spectra.py FOLDER

FOLDER holds the CIRCE2 files, as circe2/share/data of WHIZARD's source does.
"""

import json
import os
import sys

import awkward as ak
import numpy as np
from measuring import REFERENCE, table

import caliburn
from caliburn.sampling.result import with_error


def hard_masses(particles: ak.Array) -> np.ndarray:
    hard = particles[(particles.status == 1) & (particles.id != 22)].vector
    energy, *momentum = (ak.to_numpy(ak.sum(hard[name], axis=1)) for name in ("e", "px", "py", "pz"))
    return np.sqrt(energy**2 - sum(part**2 for part in momentum))


def row(case: dict) -> tuple[str, ...]:
    generator = caliburn.load(case["card"])
    result = generator.integrate(2e-4, seed=1)
    chunks = generator.stream(2_000_000, weighted=True, seed=1)  # unweighted ones lack a little of the low tail
    masses, weights = np.hstack([(hard_masses(one.particles), ak.to_numpy(one.eventinfo.weight)) for one in chunks])
    mean = np.average(masses, weights=weights)
    return (
        f"`{case['name']}`",
        with_error(result.value, result.error),
        with_error(case["cross_section_pb"], case["error_pb"]),
        f"{result.value / case['cross_section_pb'] - 1:+.2%}",
        with_error(mean, np.linalg.norm(weights * (masses - mean)) / weights.sum()),
        f"{case['mean_mass']}",
    )


if __name__ == "__main__":
    os.environ["CALIBURN_PATH"] = os.path.abspath(sys.argv[1])
    cases = [case for case in json.loads((REFERENCE / "cross-sections.json").read_text()) if case["group"] == "spectra"]
    table(("case", "Caliburn [pb]", "reference [pb]", "difference", "mean mass [GeV]", "reference"), map(row, cases))
