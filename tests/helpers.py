"""What the tests share."""

import json
import math
import os
import subprocess
import sys
from collections import Counter
from pathlib import Path

import awkward as ak
import numpy as np
from scipy import optimize, stats

import caliburn

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "caliburn"]


def reference(name):
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())


def has_its_model(case):
    """benchmarks/models.py checks the cases whose models are not on PyPI, and benchmarks/spectra.py the spectra."""
    return case["card"].get("model", {}).get("ufo", "ufo_").startswith("ufo_") and case.get("group") != "spectra"


CROSS_SECTIONS = {case["name"]: case for case in reference("cross-sections") if has_its_model(case)}
MODEL = CROSS_SECTIONS["eevv"]["card"]["model"]


def card(process, sqrt_s, *cuts, **tables):
    return {"process": process, "sqrt_s": sqrt_s, "cuts": list(cuts), **tables}


def sigma(*arguments, precision=2e-3, **tables):
    return caliburn.load(card(*arguments, **tables)).integrate(precision, seed=1)


def run(*arguments, cwd=None, env=None, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | (env or {}),
        capture_output=True,
        text=True,
        **options,
    )


def run_json(*arguments, **options):
    done = run(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def agree(result, value, error=0.0, slack=0.0):
    return abs(result.value - value) < 4 * math.hypot(result.error, error) + slack * abs(value)


def same_shape(first, second):
    """The p-value of a two-sample χ² test."""
    return stats.chi2_contingency([first, second]).pvalue


def square(p):
    return p[..., 0] ** 2 - (p[..., 1:] ** 2).sum(axis=-1)


def boost(p, frame):
    """From the rest frame of `frame` to the frame in which it is given."""
    mass = np.sqrt(square(frame))
    energy = (p[..., 0] * frame[..., 0] + (p[..., 1:] * frame[..., 1:]).sum(axis=-1)) / mass
    along = (p[..., 0] + energy) / (frame[..., 0] + mass)
    return np.concatenate([energy[..., None], p[..., 1:] + along[..., None] * frame[..., 1:]], axis=-1)


def random_point(masses, sqrt_s, rng):
    """Beams and final legs with these masses. The point is valid, not uniformly distributed."""

    def balanced(directions, masses):
        def legs(scale):
            return np.column_stack([np.hypot(masses, scale * np.linalg.norm(directions, axis=1)), scale * directions])

        return legs(optimize.brentq(lambda scale: legs(scale)[:, 0].sum() - sqrt_s, 0, 1e9, xtol=1e-14, rtol=1e-15))

    directions = rng.normal(size=(len(masses) - 2, 3))
    beams = balanced(np.array([[0, 0, 1.0], [0, 0, -1.0]]), masses[:2])
    return np.concatenate([beams, balanced(directions - directions.mean(axis=0), masses[2:])])


def momenta_of(particles):
    """[event, particle, (E, px, py, pz)], for events with equal numbers of particles."""
    return np.stack([ak.to_numpy(particles.vector[name]) for name in ("e", "px", "py", "pz")], axis=-1)


def final_state(events):
    return events.particles[events.particles.status == 1]


def summed(events, codes):
    """The sum of the first final particle of each code."""
    final = final_state(events)
    return sum(momenta_of(final[final.id == code][:, :1])[:, 0] for code in codes)


def imbalance(events):
    sign = 1 * (events.particles.status == 1) - 1 * (events.particles.status == -1)
    return max(ak.max(abs(ak.sum(sign * events.particles.vector[name], axis=1))) for name in ("e", "px", "py", "pz"))


PYTHIA = """
import collections, json, sys, pythia8mc
pythia = pythia8mc.Pythia("", False)
assert pythia.readFile(sys.argv[1]) and pythia.init()
accepted, final = 0, collections.Counter()
for _ in range(int(sys.argv[2])):
    if pythia.next():
        accepted += 1
        final.update(p.idAbs() for p in pythia.event if p.isFinal())
pythia.stat()
sigma = 1e9 * pythia.infoPython().sigmaGen()
print("RESULT", json.dumps({"accepted": accepted, "final": final, "cross_section_pb": sigma}))
"""


def pythia_run(commands, events):
    """`final` counts the final particles by their codes, and `log` is all that Pythia printed."""
    command = [sys.executable, "-c", PYTHIA, commands, str(events)]
    log = subprocess.run(command, cwd=commands.parent, capture_output=True, text=True, check=True).stdout
    result = json.loads(log.partition("RESULT")[2].splitlines()[0])
    return result | {"final": Counter({int(code): n for code, n in result["final"].items()}), "log": log}
