"""Where a command file goes. One that its owner wrote or edited is never replaced."""

import re
import zlib
from contextlib import suppress
from itertools import chain, count
from pathlib import Path

from caliburn.files.naming import SUFFIXES, stem_of
from caliburn.warning_log import warn

_SEAL = "! Caliburn replaces this file only while it is unedited. Checksum: {:08x}\n"
_LONGEST = 2_000_000  # bytes; ours are shorter, even with every decay of a supersymmetric spectrum
_SOURCE = re.compile(r"^Beams:frameType = \d+$", re.MULTILINE)
# Release 0.1.0 wrote no checksum.
_UNSEALED = re.compile(
    r"! Pythia 8 settings for this sample, written by Caliburn\nBeams:frameType = 4\nBeams:LHEF = .*\n"
    r"Main:numberOfEvents = \d+\n\n! The beams .*\nPDF:lepton = off\nPartonLevel:ISR = off\nPartonLevel:MPI = off\n"
    r"(Photon:ProcessType = 4\n)?"
    r"(\n! Each event .*\nLesHouches:matchInOut = off\nCheck:epTolErr = (\S+)\nCheck:epTolWarn = \3\n)?"
)


def sealed(text: str) -> str:
    return text + _SEAL.format(zlib.crc32(text.encode(errors="surrogateescape")))


def free_path(events: Path, text: str) -> Path:
    """NAME.cmnd for NAME.lhe; if that is taken, NAME.lhe.cmnd, then NAME.lhe.2.cmnd and so on."""
    usual = events.with_name(stem_of(events) + ".cmnd")
    numbers = chain([""], (f".{number}" for number in count(2)))
    others = (events.with_name(f"{events.name}{number}.cmnd") for number in numbers)
    path = next(path for path in chain([usual], others) if _may_replace(path, text))
    if path != usual:
        warn(
            f"'{usual.name}' is kept, as it was edited or serves another file. "
            f"Pythia's settings for '{events.name}' are in '{path.name}'."
        )
    return path


def _may_replace(path: Path, text: str) -> bool:
    """The settings for an LHE file and for an LHEH5 file do not replace each other."""
    if path.is_symlink():
        return False
    if not path.exists():
        return True
    if not path.is_file() or path.stat().st_size > _LONGEST:
        return False
    try:
        old = path.read_text(encoding="utf-8", errors="surrogateescape")
    except PermissionError:
        return False
    return _is_unedited(old) and _SOURCE.findall(old) == _SOURCE.findall(text)


def _is_unedited(text: str) -> bool:
    return text == sealed(text[: -len(_SEAL.format(0))]) or bool(_UNSEALED.fullmatch(text))


def edited_beside(events: Path) -> Path | None:
    """NAME.cmnd for NAME.lhe, if its owner has changed it."""
    if events.name.lower().endswith(SUFFIXES):
        path = events.with_name(stem_of(events) + ".cmnd")
        with suppress(OSError):
            if path.is_file() and path.stat().st_size <= _LONGEST:
                return None if _is_unedited(path.read_text(encoding="utf-8", errors="surrogateescape")) else path
    return None
