"""Generates 100,000 events of a card with a clock on each stage, and prints the CPU seconds as JSON."""

import contextlib
import io
import json
import sys
import time
from collections import Counter
from collections.abc import Callable
from importlib import import_module
from typing import Any

from caliburn.cli import main

STAGES = {
    "set-up and loading kernels": [
        "integrand.groups:Group.integrand",
        "amplitudes.expressions:Expressions.tape",
        "amplitudes.recursion:Recursion.factors",
        "jit.kernels:Kernel.load",
    ],
    "mappings": ["phasespace.space:PhaseSpace.generate"],
    "cuts": ["integrand.differential:Selection.passing", "integrand.differential:packed"],
    "amplitudes": ["integrand.differential:evaluate"],
    "channel densities": ["phasespace.space:PhaseSpace.weigh", "sampling.mixture:add_up"],
    "random numbers and grids": ["sampling.optimizer:draw", "sampling.sampler:draw"],
    "updating weights and grids": ["sampling.optimizer:Optimizer.iterate"],
    "unweighting": ["run.event_source:EventSource.__init__", "run.event_source:_finish"],
    "helicities, colours, resonances": ["events.record:Recorder.record"],
    "formatting": ["files.lhe_text:_text_of"],
    "compression": ["files.formats:gzipped_events"],
}

seconds: Counter[str] = Counter()
stack = ["start-up and imports"]
last = 0.0


def switch() -> None:
    global last
    now = time.process_time()
    seconds[stack[-1]] += now - last
    last = now


def clocked(stage: str, function: Callable[..., Any]) -> Callable[..., Any]:
    def wrapper(*arguments: Any, **keywords: Any) -> Any:
        switch()
        stack.append(stage)
        try:
            return function(*arguments, **keywords)
        finally:
            switch()
            stack.pop()

    return wrapper


for stage, places in STAGES.items():
    for place in places:
        module, _, path = place.partition(":")
        *owners, name = path.split(".")
        owner = import_module(f"caliburn.{module}")
        owner = getattr(owner, owners[0]) if owners else owner
        setattr(owner, name, clocked(stage, getattr(owner, name)))
switch()
stack[0] = "writing and the rest"
sys.argv[1:] = ["generate", sys.argv[1], *["--events", "100000", "--threads", "1", "--seed", "1", "--quiet"]]
with contextlib.redirect_stdout(io.StringIO()):
    main()
switch()
print(json.dumps({stage: seconds[stage] for stage in ("start-up and imports", *STAGES, stack[0])} | {"total": last}))
