"""How fast event files are read: Caliburn's own, and files in the layouts of other generators."""

import itertools
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from isal import igzip
from measuring import median_seconds, run_python, table

import caliburn
from caliburn.files.inspection import inspect

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from lhe_styles import STYLES, declared, event_texts, file_text, rwgt

EVENTS = 200_000
DISTINCT_EVENTS = 1000  # repeated to fill a file; they are far longer than gzip's window
PYLHE_EVENTS = 2000
PDF_VARIATIONS = range(100)


def _files(folder: Path) -> Iterator[tuple[str, Path]]:
    for suffix in ("lhe", "lhe.gz", "h5", "parquet"):
        path = folder / f"{suffix}.{suffix}"  # a stem of its own, for Pythia's settings
        caliburn.load("eevv").write(path, EVENTS, seed=1)
        yield f"Caliburn, `eevv`, `.{suffix}`", path
    many = STYLES["MadGraph"]._replace(header=declared(PDF_VARIATIONS), closing=rwgt(PDF_VARIATIONS))
    for name, style in (STYLES | {f"MadGraph with {len(PDF_VARIATIONS)} weights": many}).items():
        text = file_text(style, event_texts(style, DISTINCT_EVENTS) * (EVENTS // DISTINCT_EVENTS)).encode()
        for suffix, content in (("lhe", text), ("lhe.gz", igzip.compress(text))):
            (folder / f"a.{suffix}").write_bytes(content)
            yield f"{name}, `.{suffix}`", folder / f"a.{suffix}"


def _rates(path: Path) -> list[str]:
    import pylhe

    def by_pylhe() -> None:
        with closing(pylhe.LHEFile.fromfile(path).events) as events:
            pylhe.to_awkward(itertools.islice(events, PYLHE_EVENTS))

    ours = (lambda: caliburn.read(path), lambda: inspect(path), lambda: inspect(path, with_histograms=True))
    rates = [f"{EVENTS / median_seconds(function, 3) / 1000:,.0f}" for function in ours]
    return [*rates, "" if path.suffix == ".parquet" else f"{PYLHE_EVENTS / median_seconds(by_pylhe, 3) / 1000:.1f}"]


def inspecting() -> None:
    """The whole command, start included."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for events in (1000, 100_000, 1_000_000):
            path = Path(folder, f"{events}.lhe.gz")
            run_python("-m", "caliburn", "generate", "eevv", "--events", events, "--seed", 1, "--output", path, "-q")
            run = sorted(run_python("-m", "caliburn", "inspect", path, "--quiet") for _ in range(3))[1]
            rows.append((f"{events:,}", f"{run.cpu:.2f}", f"{run.megabytes:.0f}"))
    table(("events", "CPU s", "MB"), rows)


def reading() -> None:
    with tempfile.TemporaryDirectory() as folder:
        table(
            ("1,000 events a CPU second", "bytes an event", "`read`", "`inspect`", "with histograms", "pylhe"),
            ((name, f"{path.stat().st_size / EVENTS:,.0f}", *_rates(path)) for name, path in _files(Path(folder))),
        )
