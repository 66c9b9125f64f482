"""Benchmarks of the command as a whole process."""

import statistics
from pathlib import Path

from measuring import CROSS_SECTIONS, SPEED, card_file, generate, run_python, table, yardstick_ratio

MAIN_CARDS = ("eevv", "cc10", "cc20", "mumua", "mumubb")
TOPS = "(t > b w+, w+ > {}), (t~ > b~ w-, w- > {})"
PROCESS_COLUMNS = ("process", "√s", "subprocesses", "events", "CPU s", "efficiency", "MB")


def events() -> None:
    generate("cc10", 100, repeats=1)  # warms the cache
    rows, factors = [], {}
    for card, baseline in [*SPEED["madevent"].items(), ("tt6f", {"events": 10_000})]:
        run = generate(card, baseline["events"])
        madevent = baseline.get("cpu_seconds", 0) * yardstick_ratio()
        factors[card] = madevent / run.cpu
        comparison = (f"{madevent:.0f}", f"{factors[card]:.0f}") if madevent else ("", "")
        quality = f"{run.result['unweighting_efficiency']:.1%}", f"{run.result['overweight_fraction']:.3%}"
        rows.append(
            (f"`{card}`", f"{baseline['events']:,}", f"{run.cpu:.2f}", *comparison, *quality, f"{run.megabytes:.0f}")
        )
    table(("card", "events", "CPU s", "MadEvent s", "times faster", "efficiency", "overweight", "MB"), rows)
    print(f"\nGeometric mean of the first five: {statistics.geometric_mean(factors[c] for c in MAIN_CARDS):.0f}")


def protons() -> None:
    """Needs the `shower` extra, for its parton densities."""
    generate("lhc-zjj", 100, repeats=1)  # warms the cache
    rows, factors = [], []
    for case in (case for case in CROSS_SECTIONS.values() if case.get("group") == "protons" and "madevent" in case):
        count, madevent = case["madevent"]["events"], case["madevent"]["cpu_seconds"] * yardstick_ratio()
        with card_file(case["card"]) as card:
            run = generate(card, count, repeats=5)
        factors.append(madevent / run.cpu)
        rows.append((
            f"`{case['card']['process']}`", f"{count:,}", f"{run.cpu:.2f}", f"{madevent:.0f}", f"{factors[-1]:.0f}",
            f"{run.result['unweighting_efficiency']:.1%}", f"{run.megabytes:.0f}",
        ))  # fmt: skip
    table(("process", "events", "CPU s", "MadEvent s", "times faster", "efficiency", "MB"), rows)
    print(f"\nGeometric mean: {statistics.geometric_mean(factors):.0f}")


def stages() -> None:
    script = Path(__file__).with_name("stage_clock.py")
    runs = {card: sorted(run_python(script, card) for _ in range(3))[1] for card in MAIN_CARDS}
    names = list(runs["eevv"].result)
    rows = [(name, *(f"{run.result[name]:.2f}" for run in runs.values())) for name in names]
    table(("CPU s", *(f"`{card}`" for card in runs)), rows)


def scaling() -> None:
    rows = []
    for card in ("eevv", "cc10"):
        small, one, two = (generate(card, 100_000), generate(card, 1_000_000), generate(card, 1_000_000, threads=2))
        rows.append((
            f"`{card}`", f"{small.cpu:.2f} s, {small.megabytes:.0f} MB", f"{one.cpu:.2f} s, {one.megabytes:.0f} MB",
            f"{one.wall:.2f} s", f"{two.wall:.2f} s", f"{one.wall / two.wall:.2f}",
        ))  # fmt: skip
    table(("card", "10⁵ events", "10⁶ events", "wall, 1 thread", "wall, 2 threads", "speed-up"), rows)


def beams() -> None:
    rows = []
    for process, energy, spread in (("e+ e- > mu+ mu- h", 240, 0.00165), ("e+ e- > mu- vm~ u d~", 163, 0.00105)):
        real = ("--set", "beams.isr=true", "--set", f"beams.energy_spread={spread}")
        times = [generate(process, 500_000, "--sqrt-s", energy, *flags).cpu for flags in ((), real)]
        rows.append((f"`{process}` at {energy} GeV", *(f"{t:.2f}" for t in times), f"{times[1] / times[0]:.2f}"))
    table(("500,000 events", "plain, CPU s", "with ISR and spread", "ratio"), rows)


def _process_row(process: str, energy: float, events: int, repeats: int) -> tuple[object, ...]:
    loops = ("--set", "model.higgs_loops=true", "--set", "model.yukawa.c=0.69") if "h > all" in process else ()
    run = generate(process, events, "--sqrt-s", energy, *loops, repeats=repeats)
    efficiency = f"{run.result['unweighting_efficiency']:.1%}"
    counts = len(run.result["subprocesses"]), f"{events:,}"
    return f"`{process}`", energy, *counts, f"{run.cpu:.1f}", efficiency, f"{run.megabytes:.0f}"


def chains() -> None:
    tops, any_tops = TOPS.format("mu+ vm", "d u~"), TOPS.format("all all", "all all")
    cases = [
        ("e+ e- > z h, z > mu+ mu-, h > b b~", 240),
        ("e+ e- > z h, z > l+ l-, h > all all", 240),
        (f"e+ e- > t t~ h, {tops}, h > b b~", 1000),
        (f"e+ e- > t t~ h, {any_tops}, h > all all", 1000),
        (f"e+ e- > t t~ t t~, {tops}", 2000),
    ]
    table(PROCESS_COLUMNS, (_process_row(*case, 100_000, 3) for case in cases))


def large() -> None:
    processes = ("e+ e- > b b~ mu+ vm d u~ h", "e+ e- > b b~ b b~ mu+ vm d u~ QCD=0")
    table(PROCESS_COLUMNS, (_process_row(process, 1000, 1000, 1) for process in processes))


def start() -> None:
    help_ = sorted(run_python("-m", "caliburn", "--help") for _ in range(3))[1]
    small = generate("e+ e- > mu+ mu-", 10_000, "--sqrt-s", 91.2)
    rows = {
        "`caliburn --help`": help_,
        "10,000 events of `e+ e- > mu+ mu-`": small,
    }
    table(("run", "wall s", "MB"), [(name, f"{run.wall:.2f}", f"{run.megabytes:.0f}") for name, run in rows.items()])


def production() -> None:
    """Needs 2 GB of scratch space."""
    runs = {threads: generate("cc10", 10_000_000, threads=threads, repeats=1) for threads in (1, 2)}
    rows = [
        (n, f"{r.wall:.0f}", f"{r.cpu:.0f}", f"{r.megabytes:.0f}", f"{r.result['overweight_fraction']:.3%}")
        for n, r in runs.items()
    ]
    table(("10⁷ events of `cc10`, threads", "wall s", "CPU s", "MB", "overweight"), rows)
