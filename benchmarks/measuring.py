"""What the benchmarks share: the baseline, clocks and tables."""

import json
import math
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

REFERENCE = Path(__file__).parent.parent / "tests" / "reference"
CROSS_SECTIONS = {case["name"]: case for case in json.loads((REFERENCE / "cross-sections.json").read_text())}
SPEED = json.loads((REFERENCE / "speed.json").read_text())


class Usage(NamedTuple):
    cpu: float
    wall: float
    megabytes: float
    output: str

    @property
    def result(self) -> Any:
        return json.loads(self.output)


@cache
def yardstick_ratio() -> float:
    """This machine's time over the baseline machine's, for the expression in speed.json."""
    return median_seconds(lambda: sum(math.sin(i) for i in range(10_000_000)), 9) / SPEED["yardstick_seconds"]


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    model = next((line.partition(": ")[2] for line in lines if line.startswith("model name")), platform.machine())
    return (
        f"{model}, {os.cpu_count()} cores, Python {platform.python_version()}, yardstick ratio {yardstick_ratio():.3f}"
    )


def median_seconds(function: Callable[[], object], repeats: int = 5) -> float:
    def once() -> float:
        start = time.process_time()
        function()
        return time.process_time() - start

    return statistics.median(once() for _ in range(repeats))


def run_python(*arguments: object, **environment: str) -> Usage:
    """A whole process, in a scratch folder."""
    inherited = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        command = [sys.executable, *map(str, arguments)]
        child = subprocess.Popen(command, cwd=folder, env=inherited | environment, stdout=subprocess.PIPE, text=True)
        output = child.stdout.read() if child.stdout else ""
        _, status, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - start
    if status:
        raise RuntimeError(f"{command} failed")
    return Usage(usage.ru_utime + usage.ru_stime, wall, usage.ru_maxrss / 1024, output)


@contextmanager
def card_file(card: dict[str, Any]) -> Iterator[Path]:
    def entries(table: dict[str, Any]) -> list[str]:  # TOML writes all else as JSON does
        return [
            f"{key} = " + (f"{{ {', '.join(entries(value))} }}" if isinstance(value, dict) else json.dumps(value))
            for key, value in table.items()
        ]

    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "card.toml").write_text("\n".join(entries(card)))
        yield path


def generate(
    card: object, events: int, *flags: object, threads: int = 1, repeats: int = 3, **environment: str
) -> Usage:
    """The run with the median CPU time, of the seeds 1, 2, ..."""
    command = ("-m", "caliburn", "generate", card, "--events", events, "--threads", threads, "--output", "x.lhe.gz")
    runs = [
        run_python(*command, "--json", "--quiet", "--seed", seed + 1, *flags, **environment) for seed in range(repeats)
    ]
    return sorted(runs)[len(runs) // 2]


def table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print("| " + " | ".join(columns) + " |\n|" + " --- |" * len(columns))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
