"""The folder OUTPUT.partial, in which a run keeps all that it has until it ends."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from caliburn.errors import InputError
from caliburn.files.writing import refusing_unwritable

_WORK_FILE = re.compile(r"\d+\.(spool|h5|parquet|hepmc|json)|checkpoint\.json|\.(checkpoint|\d+)\.json\.\w+\.tmp")


class PartialFolder:
    def __init__(self, target: Path) -> None:
        self._target, self._path = target, target.with_name(target.name + ".partial")
        self._lock, self.checkpoint = self._path / "lock", self._path / "checkpoint.json"

    def spool(self, piece: int) -> Path:
        return self._path / f"{piece}.spool"

    def showered(self, piece: int) -> Path:
        return self._path / f"{piece}.hepmc"

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Makes the folder, and keeps other runs out of it. At the end it goes, unless it has a checkpoint."""
        with refusing_unwritable(self._path):
            self._path.mkdir(exist_ok=True)
            names = os.listdir(self._path)
            if names and self._lock.name not in names:
                raise InputError(
                    f"A run keeps its work in '{self._path}', but that folder has other files. "
                    "Move it, or choose another output."
                )
            lock = self._lock.open("ab")
        with lock:
            if not _acquire(lock.fileno()):
                raise InputError(f"Another run is writing '{self._target}'. Give each job its own output.")
            try:
                yield
            finally:
                if not self.checkpoint.exists():
                    lock.close()  # Windows cannot remove an open file
                    with suppress(OSError):  # it holds files that are not the run's
                        self._lock.unlink()
                        self._path.rmdir()

    def clear(self) -> None:
        """Removes the run's work, and nothing else."""
        for name in filter(_WORK_FILE.fullmatch, os.listdir(self._path)):
            with suppress(OSError):
                (self._path / name).unlink()


def _acquire(descriptor: int) -> bool:
    """Whether no other process holds the lock. The system releases it however this process ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:  # some network file systems have no locks
        pass
    return True
