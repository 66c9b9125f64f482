"""Writing files so that no input is lost, and no output is ever incomplete under its final name."""

import errno
import os
import re
import shutil
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from caliburn.errors import InputError, quoted

PathLike = str | os.PathLike[str]

_CONTROL_CHARACTER = re.compile("[\x00-\x1f\x7f]")
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT)
_WRITE_PERMISSIONS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def writable(path: PathLike, inputs: Iterable[PathLike] = ()) -> Path:
    """The real path, once it is clear that a file can be put there, and that it is none of the `inputs`."""
    if _CONTROL_CHARACTER.search(Path(path).name):
        raise InputError(
            f"Cannot write {quoted(os.fspath(path))}: its name has a line break or another control character. "
            "Choose a plain name."
        )
    with refusing_unwritable(path):
        target = Path(os.path.realpath(os.path.expanduser(path)))
        if os.path.lexists(target):
            _refuse_to_replace(path, target, inputs)
        probe = _scratch_for(target)
        probe.touch()
        probe.unlink()
    return target


@contextmanager
def refusing_unwritable(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in _NO_ROOM:  # no fault of the input
            raise
        raise InputError(
            f"Cannot write '{path}': {error.strerror}. Choose a folder that exists and is yours."
        ) from None


def _refuse_to_replace(path: PathLike, target: Path, inputs: Iterable[PathLike]) -> None:
    if not target.is_file():
        raise InputError(f"Cannot write '{path}': it exists and is not a regular file. Give a file's name.")
    for source in map(os.path.expanduser, inputs):
        if os.path.exists(source) and target.samefile(source):
            raise InputError(
                f"'{source}' is both an input and the output. Choose another name for the output than '{path}'."
            )
    if not target.stat().st_mode & _WRITE_PERMISSIONS:  # a rename would replace it all the same
        raise InputError(f"Cannot write '{path}': it is write-protected. Remove it, or choose another name.")


def _scratch_for(target: Path) -> Path:
    return target.with_name(f".{target.name}.{os.urandom(4).hex()}.tmp")


def flush_to_disk(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def publish(complete: Path, target: Path) -> None:
    flush_to_disk(complete)
    try:
        complete.replace(target)
    except OSError as error:
        if error.errno != errno.EXDEV or complete.parent == target.parent:
            raise
        with atomic(target) as scratch:  # a link leads to another file system
            shutil.copyfile(complete, scratch)


@contextmanager
def atomic(target: Path) -> Iterator[Path]:
    """A scratch path, which takes the target's place if the block ends well and is removed otherwise."""
    scratch = _scratch_for(target)
    try:
        yield scratch
        publish(scratch, target)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(target: Path, text: str) -> None:
    with atomic(target) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="surrogateescape")
