"""The names of event files: their endings, the pieces of a split run, and symbolic links."""

import os
import re
from pathlib import Path

from caliburn.errors import InputError
from caliburn.files.writing import PathLike

HEPMC_SUFFIXES = (".hepmc", ".hepmc.gz", ".hepmc3", ".hepmc3.gz")
SUFFIXES = (".lhe.gz", ".lhe", ".lhe.h5", ".lheh5", ".h5", ".hdf5", ".parquet", *HEPMC_SUFFIXES)


def suffix_of(path: Path) -> str:
    for suffix in SUFFIXES:
        if path.name.lower().endswith(suffix):
            return path.name[-len(suffix) :]
    raise InputError(f"Cannot tell the format of '{path}'. End its name in one of: {' '.join(SUFFIXES)}.")


def is_hepmc(path: Path) -> bool:
    return path.name.lower().endswith(HEPMC_SUFFIXES)


def stem_of(path: Path) -> str:
    return path.name.removesuffix(suffix_of(path))


def event_path(path: PathLike) -> Path:
    """An absolute name that tells the file's format. A link gives way to its target only if that ends alike."""
    given = Path(os.path.expanduser(path))
    real = Path(os.path.realpath(given))
    return real if real.name.endswith(suffix_of(given)) else Path(os.path.realpath(given.parent), given.name)


def piece_paths(whole: Path, pieces: int) -> list[Path]:
    """Refuses other files that a pattern for these would match, as they would pass for a part of the sample."""
    stem, suffix = stem_of(whole), suffix_of(whole)
    names = [f"{stem}.{piece:04d}{suffix}" for piece in range(1, pieces + 1)]
    is_piece = re.compile(rf"{re.escape(stem)}\.\d{{4,}}{re.escape(suffix)}").fullmatch
    if others := sorted(set(filter(is_piece, os.listdir(whole.parent))).difference(names)):
        listed = f"'{others[0]}'" + f" to '{others[-1]}'" * (len(others) > 1)
        raise InputError(
            f"This run ends with '{names[-1]}', so {listed}, of an earlier run, would pass for a part of it. "
            "Move or remove the earlier run's files, or choose another output."
        )
    return [whole.with_name(name) for name in names]
