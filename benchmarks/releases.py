"""Times this code beside another release, as whole processes that take turns. Nothing else should run meanwhile.

git worktree add OTHER 0dc24b7                        release 0.1.0
python benchmarks/releases.py OTHER/src               everything; the other release needs ten minutes
python benchmarks/releases.py OTHER/src hard first    only these, of: hard events precision first
"""

import json
import math
import statistics
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from measuring import CROSS_SECTIONS, REFERENCE, SPEED, Usage, card_file, machine, run_python, table, yardstick_ratio
from whole_runs import MAIN_CARDS

from caliburn.sampling.result import with_error

OWN = Path(__file__).resolve().parent.parent / "src"
HARD = json.loads((REFERENCE / "hard.json").read_text())
PRECISION, PRECISE_CASES = 1e-4, ("eevv", "cc20", "mumua")
Run = Callable[[Path, int], Usage]  # of the source and the seed


def caliburn(source: Path, seed: int, *arguments: object, **environment: str) -> Usage:
    flags = "--seed", seed, "--json", "--quiet"
    return run_python("-m", "caliburn", *arguments, *flags, PYTHONPATH=str(source), **environment)


def generating(card: object, events: int) -> Run:
    flags = "--events", events, "--threads", 1, "--output", "x.lhe.gz"
    return lambda source, seed: caliburn(source, seed, "generate", card, *flags)


def in_turns(run: Run, other: Path, repeats: int) -> tuple[list[Usage], list[Usage]]:
    """The other release's runs and this one's, each from the fastest to the slowest."""
    pairs = [(run(other, seed), run(OWN, seed)) for seed in range(1, repeats + 1)]
    return sorted(pair[0] for pair in pairs), sorted(pair[1] for pair in pairs)


def median(runs: Sequence[Usage]) -> Usage:
    return runs[len(runs) // 2]


def warm_up(other: Path) -> None:
    """Compiles the kernels, with those for ISR, cuts and identical particles."""
    flags = "--sqrt-s", 240, "--set", "beams.isr=true", "--set", 'cuts=["central"]', "--output", "x.lhe.gz"
    for source in (other, OWN):
        caliburn(source, 1, "generate", "e+ e- > mu+ mu- a a", "--events", 3000, *flags)


def mean_of(runs: Sequence[Usage]) -> tuple[float, float]:
    values, errors = zip(*((run.result["cross_section_pb"], run.result["error_pb"]) for run in runs))
    return statistics.mean(values), math.hypot(*errors) / len(runs)


def hard(other: Path) -> None:
    """The other release runs once, as it may take minutes."""
    rows, gains = [], []
    for case in HARD:
        with card_file(case["card"]) as card:
            run = generating(card, case["events"])
            theirs, ours = [run(other, 1)], sorted(run(OWN, seed) for seed in (1, 2, 3))
        print(f"{case['name']}: {theirs[0].cpu:.1f} s against {median(ours).cpu:.1f} s", file=sys.stderr)
        gains.append(median(theirs).cpu / median(ours).cpu)
        (old, old_error), (new, error) = mean_of(theirs), mean_of(ours)
        rows.append((
            f"`{case['card']['process']}`", case["card"]["sqrt_s"], f"{case['events']:,}", f"{median(theirs).cpu:.1f}",
            f"{median(ours).cpu:.1f}", f"{gains[-1]:.1f}", f"{max(run.megabytes for run in ours):.0f}",
            f"{min(run.result['unweighting_efficiency'] for run in ours):.1%}",
            f"{max(run.result['overweight_fraction'] for run in ours):.2%}",
            with_error(new / old, math.hypot(error, old_error) / old),
        ))  # fmt: skip
    columns = (
        "process",
        "√s",
        "events",
        "other, CPU s",
        "CPU s",
        "gain",
        "MB",
        "efficiency",
        "overweight",
        "σ / other's",
    )
    table(columns, rows)
    print(f"\nGeometric mean of the gains: {statistics.geometric_mean(gains):.2f}")


def events(other: Path) -> None:
    rows = []
    for card in MAIN_CARDS:
        baseline = SPEED["madevent"][card]
        theirs, ours = (median(runs).cpu for runs in in_turns(generating(card, baseline["events"]), other, 7))
        factor = baseline["cpu_seconds"] * yardstick_ratio() / ours
        rows.append((f"`{card}`", f"{theirs:.2f}", f"{ours:.2f}", f"{theirs / ours:.2f}", f"{factor:.0f}"))
    table(("100,000 events", "other, CPU s", "CPU s", "gain", "times faster than MadEvent"), rows)


def precision(other: Path) -> None:
    def integrating(card: Path) -> Run:
        flags = "--precision", PRECISION, "--threads", 1
        return lambda source, seed: caliburn(source, seed, "integrate", card, *flags)

    def described(run: Usage) -> str:
        return f"{run.cpu:.1f} s, {run.result['points']:,} points: {with_error(*mean_of([run]))}"

    rows = []
    for name in PRECISE_CASES:
        with card_file(CROSS_SECTIONS[name]["card"]) as card:
            caliburn(OWN, 1, "integrate", card)  # compiles what only integration needs
            theirs, ours = map(median, in_turns(integrating(card), other, 1))
        rows.append((f"`{name}`", described(theirs), described(ours), f"{theirs.cpu / ours.cpu:.1f}"))
    table(("to 10⁻⁴", "other release", "this one", "gain"), rows)


def first(other: Path) -> None:
    def with_empty_cache(source: Path, seed: int) -> Usage:
        with tempfile.TemporaryDirectory() as empty:
            flags = "--events", 10_000, "--output", "x.lhe.gz"
            return caliburn(source, seed, "generate", "eevv", *flags, NUMBA_CACHE_DIR=empty)

    walls = [statistics.median(run.wall for run in runs) for runs in in_turns(with_empty_cache, other, 3)]
    row = "10,000 events of `eevv`", *(f"{wall:.1f}" for wall in walls), f"{walls[0] / walls[1]:.1f}"
    table(("with an empty cache", "other, wall s", "wall s", "gain"), [row])


SECTIONS = {section.__name__: section for section in (hard, events, precision, first)}

if __name__ == "__main__":
    if len(sys.argv) < 2 or not (Path(sys.argv[1]) / "caliburn").is_dir() or set(sys.argv[2:]) - SECTIONS.keys():
        sys.exit(__doc__)
    print(machine())
    warm_up(folder := Path(sys.argv[1]).resolve())
    for name in sys.argv[2:] or SECTIONS:
        print(f"\n## {name}\n", flush=True)
        SECTIONS[name](folder)
