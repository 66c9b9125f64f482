"""Runs the benchmarks and prints their tables, in Markdown. Nothing else should run meanwhile.

    python benchmarks/run.py                 all but `large`, `production` and `reweighting`, in a few minutes
    python benchmarks/run.py events stages   only these

The peers need: pip install ".[benchmark]"
"""

import os
import sys
from importlib import import_module

from measuring import machine

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Whole runs come first: a child's peak memory counts what its parent held when it started.
SECTIONS = {
    **dict.fromkeys(("events", "protons", "stages", "scaling", "beams", "start"), "whole_runs"),
    **dict.fromkeys(("chains", "large", "production"), "whole_runs"),
    "reweighting": "reweighting",
    **dict.fromkeys(("inspecting", "reading"), "reading"),
    **dict.fromkeys(("amplitudes", "set_up"), "kernels"),
    **dict.fromkeys(("madspace", "vegas"), "peers"),
}

if __name__ == "__main__":
    chosen = set(sys.argv[1:]) or SECTIONS.keys() - {"large", "production", "reweighting"}
    if unknown := chosen - SECTIONS.keys():
        sys.exit(f"Unknown sections {sorted(unknown)}. Choose from: {' '.join(SECTIONS)}")
    print(machine())
    for name, module in SECTIONS.items():
        if name in chosen:
            print(f"\n## {name}\n", flush=True)
            getattr(import_module(module), name)()
