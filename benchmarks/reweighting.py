"""What further weights cost: fifty points of a SMEFT fit against one run.

It needs SMEFTsim_U35_MwScheme_UFO in a folder of CALIBURN_PATH.
"""

import tempfile
from pathlib import Path

import numpy as np
from measuring import generate, table

POINTS = 50
COEFFICIENTS = ("cHW", "cHB", "cHWB", "cHl1", "cHl3", "cHe", "cHDD", "cHbox")
CARD = """
process = "e+ e- > mu+ mu- h NP<=1"
sqrt_s = 240
cuts = ["m(mu+, mu-) > 20"]
[model]
ufo = "SMEFTsim_U35_MwScheme_UFO"
restriction = "SMlimit_massless"
"""


def _parameters(values: np.ndarray) -> str:
    return "{ " + ", ".join(f"{name} = {value:.3f}" for name, value in zip(COEFFICIENTS, values)) + " }"


def reweighting() -> None:
    """The sample is the Standard Model's, and the direct run is that of the first point."""
    points = np.random.default_rng(1).uniform(-0.5, 0.5, (POINTS, len(COEFFICIENTS)))
    weights = "".join(f"p{number} = {{ parameters = {_parameters(point)} }}\n" for number, point in enumerate(points))
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        one, fit = Path(folder, "one.toml"), Path(folder, "fit.toml")
        one.write_text(f"{CARD}parameters = {_parameters(points[0])}\n")
        fit.write_text(f"{CARD}[weights]\n{weights}")
        for events in (10_000, 100_000):
            direct, reweighted = generate(str(one), events), generate(str(fit), events)
            results = (
                f"{r['cross_section_pb']:.5g} ± {r['error_pb']:.2g}"
                for r in (direct.result, reweighted.result["weights"][0])
            )
            times = f"{direct.cpu:.2f}", f"{reweighted.cpu:.2f}", f"{reweighted.cpu / direct.cpu:.1f}"
            rows.append((f"{events:,}", *times, *results))
    table(("events", "one run, CPU s", f"{POINTS} weights, CPU s", "in runs", "direct, pb", "reweighted, pb"), rows)
