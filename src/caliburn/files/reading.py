"""Reads event files: LHE and LHEH5 from any generator, and Parquet. A file's first bytes tell its format."""

import errno
import importlib.util
import os
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral
from types import ModuleType
from typing import Any, Protocol

from isal import isal_zlib

from caliburn.errors import InputError, quoted
from caliburn.files.event_columns import EventColumns
from caliburn.files.lhe_reader import LheReader
from caliburn.files.preamble import NewerFormatError, Preamble
from caliburn.files.writing import PathLike
from caliburn.warning_log import warn

_HDF5_SIGNATURE, _PARQUET_SIGNATURE = b"\x89HDF\r\n\x1a\n", b"PAR1"
_DAMAGE: tuple[Any, ...] = (ValueError, LookupError, EOFError, OSError, isal_zlib.error)
_OTHER_ARCHIVES = {b"BZh": "bzip2", b"\xfd7zXZ": "xz", b"\x28\xb5\x2f\xfd": "zstd", b"PK\x03\x04": "zip"}


class Reader(Protocol):
    preamble: Preamble

    def batches(self, weights: bool = True) -> Iterator[EventColumns]:
        """The events, once, in batches of bounded size. `weights` asks for those beside the main one."""


@contextmanager
def open_events(path: PathLike) -> Iterator[Reader]:
    """Whatever goes wrong in the block counts as damage to the file, so the block should only read."""
    with _refusing_damage(path, "event"), open(os.path.expanduser(path), "rb") as file:
        start = file.peek(len(_HDF5_SIGNATURE))
        if start.startswith(_HDF5_SIGNATURE):
            import h5py

            from caliburn.files.lheh5_reader import LheH5Reader

            with _refusing_damage(path, "LHEH5"), h5py.File(file, "r") as tables:
                yield LheH5Reader(tables)
        elif start.startswith(_PARQUET_SIGNATURE):
            with _refusing_damage(path, "Parquet"):
                yield _parquet_reader(path).ParquetReader(file)
        elif archive := next((name for magic, name in _OTHER_ARCHIVES.items() if start.startswith(magic)), None):
            raise InputError(f"'{path}' is packed with {archive}. Unpack it first; only gzip is read as it is.")
        else:
            with _refusing_damage(path, "LHE"):
                yield LheReader(file, os.fspath(path))


def _parquet_reader(path: PathLike) -> ModuleType:
    if not importlib.util.find_spec("pyarrow"):
        raise InputError(f"Reading '{path}' needs pyarrow. Install Caliburn with its extra 'parquet'.")
    from caliburn.files import parquet_reader

    return parquet_reader


@contextmanager
def _refusing_damage(path: PathLike, kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except NewerFormatError as error:
        raise InputError(f"'{path}' has the format version {error}. Upgrade Caliburn to read it.") from None
    except (FileNotFoundError, PermissionError, IsADirectoryError, NotADirectoryError) as error:
        raise InputError(f"Cannot read '{path}': {error.strerror or os.strerror(errno.ENOENT)}.") from None
    except _DAMAGE as error:
        problem = f"it lacks {error}" if isinstance(error, KeyError) else str(error).strip().partition("\n")[0]
        raise InputError(f"'{path}' is not a complete {kind} file ({problem}). Copy or generate it again.") from None


def preamble_in(path: PathLike) -> Preamble:
    with open_events(path) as reader:
        return reader.preamble


def checked_batches(reader: Reader, path: PathLike, weights: bool = True) -> Iterator[EventColumns]:
    """The reader's batches, and then a warning for each count that is not what the file announces."""
    events = miscounted = 0
    for batch in reader.batches(weights):
        events += len(batch)
        miscounted += int((batch.sizes != batch.info["nparticles"]).sum())
        yield batch
    if reader.preamble.events not in (None, events):
        warn(
            f"The header of '{path}' gives {reader.preamble.events:,} as the number of events, but the file has "
            f"{events:,}. Unless it was edited on purpose, copy or generate it again."
        )
    if miscounted:
        warn(
            f"In {miscounted:,} of the events of '{path}', the first number is not the number of particle lines. "
            "The lines were read as they stand; check what wrote them."
        )


def read(path: PathLike) -> Any:
    """The events of an LHE, LHEH5 or Parquet file, as an awkward array in pylhe's layout. A name that ends
    in .parquet may also be a folder, a pattern or a URL."""
    name = os.path.expanduser(path)
    if name.lower().endswith(".parquet") and not os.path.isfile(name):
        with _refusing_damage(path, "Parquet"):
            return _parquet_reader(path).read_dataset(name)
    with open_events(path) as reader:
        if whole := getattr(reader, "whole", None):  # Parquet holds the array itself, perhaps with fields of a user's
            return whole()
        return EventColumns.joined(list(checked_batches(reader, path))).to_awkward()


def read_chunks(path: PathLike, *, chunk: int = 100_000) -> Iterator[Any]:
    """The events of `read` as arrays of `chunk` events, in memory that does not grow with the file."""
    if not isinstance(chunk, Integral) or chunk < 1:
        raise InputError(f"chunk must be a whole number of at least 1, not {quoted(chunk)}.")
    return _chunks(path, int(chunk))


def _chunks(path: PathLike, chunk: int) -> Iterator[Any]:
    held: list[EventColumns] = []
    with open_events(path) as reader:
        for batch in checked_batches(reader, path):
            held.append(batch)
            if sum(map(len, held)) >= chunk:
                rest = EventColumns.joined(held)
                while len(rest) >= chunk:
                    yield rest.sliced(0, chunk).to_awkward()
                    rest = rest.sliced(chunk, None)
                held = [rest]
    if sum(map(len, held)):
        yield EventColumns.joined(held).to_awkward()
