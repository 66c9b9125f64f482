"""CPU time of `caliburn integrate` to a precision of 1e-4, beside another release.

    python benchmarks/precision.py OTHER/src [case ...]

Each is a whole process on one thread, with its kernels compiled before. The other release takes a few minutes.
"""

import json
import sys
import tempfile
from pathlib import Path

from measuring import REFERENCE, Usage, machine, run_python, table

from caliburn.sampling.result import with_error

PRECISION = 1e-4
CASES = {case["name"]: case["card"] for case in json.loads((REFERENCE / "cross-sections.json").read_text())}


def entries(card: dict) -> list[str]:
    """In TOML, whose other values are written as in JSON."""
    return [
        f"{key} = " + (f"{{ {', '.join(entries(value))} }}" if isinstance(value, dict) else json.dumps(value))
        for key, value in card.items()
    ]


def timed(card: Path, source: Path) -> Usage:
    command = ("-m", "caliburn", "integrate", card, "--threads", 1, "--seed", 1, "--json", "--quiet", "--precision")
    run_python(*command, 1e-2, PYTHONPATH=str(source))
    return run_python(*command, PRECISION, PYTHONPATH=str(source))


def described(run: Usage) -> str:
    result = run.result
    return f"{run.cpu:.1f} s, {result['points']:,} points: {with_error(result['cross_section_pb'], result['error_pb'])}"


def row(name: str, other: Path) -> tuple[str, ...]:
    with tempfile.TemporaryDirectory() as folder:
        card = Path(folder) / "card.toml"
        card.write_text("\n".join(entries(CASES[name])))
        theirs, ours = timed(card, other), timed(card, Path(__file__).resolve().parent.parent / "src")
    return f"`{name}`", described(theirs), described(ours), f"{theirs.cpu / ours.cpu:.1f}"


if __name__ == "__main__":
    if len(sys.argv) < 2 or not (Path(sys.argv[1]) / "caliburn").is_dir():
        sys.exit(__doc__)
    print(machine())
    names = sys.argv[2:] or ("eevv", "cc20", "mumua")
    table(("case", "other release", "this one", "gain"), (row(name, Path(sys.argv[1]).resolve()) for name in names))
