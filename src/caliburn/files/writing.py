"""Writing files so that none is ever incomplete under its final name."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from caliburn.errors import InputError

PathLike = str | os.PathLike[str]


def writable(path: PathLike) -> Path:
    """The real path, once it is clear that a file can be put there."""
    try:
        target = Path(path).expanduser().resolve()
        if target.exists() and not target.is_file():
            raise InputError(f"Cannot write '{path}': it exists and is not a regular file. Give a file's name.")
        probe = _scratch_for(target)
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(
            f"Cannot write '{path}': {error.strerror}. Choose a folder that exists and is yours."
        ) from None
    return target


def _scratch_for(target: Path) -> Path:
    return target.with_name(f".{target.name}.{os.urandom(4).hex()}.tmp")


def flush_to_disk(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def publish(complete: Path, target: Path) -> None:
    flush_to_disk(complete)
    complete.replace(target)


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
