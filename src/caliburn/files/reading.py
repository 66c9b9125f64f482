"""Reads any LHE file, through pylhe."""

import os
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import msgspec

from caliburn.errors import InputError
from caliburn.files.header import EVENT_FILE_FORMAT, Header


@contextmanager
def refusing_damage(path: str | os.PathLike[str]) -> Iterator[None]:
    """pylhe only warns when a file breaks off, which would pass for a shorter sample."""
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Parse Error", RuntimeWarning)
        try:
            yield
        except InputError:
            raise
        except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
            raise InputError(f"Cannot read '{path}': {error.strerror}.") from None
        except (RuntimeWarning, ValueError, LookupError, EOFError, OSError, zlib.error, StopIteration) as error:
            raise InputError(f"'{path}' is not a complete LHE file ({error}). Copy or generate it again.") from None


def open_lhe(path: str | os.PathLike[str]) -> Any:
    import pylhe

    with refusing_damage(path):
        return pylhe.LHEFile.fromfile(Path(path))


def chunks_of(path: str | os.PathLike[str], events: int = 10_000) -> Iterator[Any]:
    import pylhe
    import vector

    vector.register_awkward()
    file = open_lhe(path)
    remaining, lheh5_header = iter(file.events), file.version is None and header_of(file, path)
    while True:
        with refusing_damage(path):
            chunk = pylhe.to_awkward(islice(remaining, events))
        if not len(chunk):
            return
        if lheh5_header:
            chunk["eventinfo", "weight"] = chunk.eventinfo.weight / lheh5_header.lheh5_weight_unit
        yield chunk


def read(path: str | os.PathLike[str]) -> Any:
    """The events of an LHE, LHEH5 or Parquet file, as an awkward array in pylhe's layout."""
    import awkward as ak
    import vector

    vector.register_awkward()
    if str(path).lower().endswith(".parquet"):
        with refusing_damage(path):
            return ak.from_parquet(path)
    return ak.concatenate(list(chunks_of(path)) or [ak.Array([])])


def header_of(file: Any, path: str | os.PathLike[str]) -> Header | None:
    """What Caliburn wrote into a file that pylhe has opened; None for another generator's file."""
    text = header_element(file, "caliburn")
    if not text:
        return None
    with refusing_damage(path):
        try:
            version = msgspec.json.decode(text)["format"]
            if version > EVENT_FILE_FORMAT:
                raise InputError(f"'{path}' has the format version {version}. Upgrade Caliburn to read it.")
            return msgspec.json.decode(text, type=Header)
        except (msgspec.DecodeError, TypeError) as error:
            raise ValueError(error) from None


def header_element(file: Any, tag: str) -> str:
    elements = file.header.extra_elements if file.header else []
    return next((element.text or "" for element in elements if element.tag == tag), "").strip()
