"""Warnings about physics. Each goes to the logger `caliburn`, and to the result of the run that it bears on."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_open_lists: ContextVar[tuple[list[str], ...]] = ContextVar("open_lists", default=())
_muted = ContextVar("muted", default=False)


def warn(message: str) -> None:
    lists = _open_lists.get()
    if _muted.get():
        return
    if not (lists and message in lists[-1]):
        logging.getLogger("caliburn").warning(message)
    for messages in lists:
        if message not in messages:
            messages.append(message)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """The list of this thread's warnings within the block, each once, whatever the logger is set to show."""
    messages: list[str] = []
    token = _open_lists.set((*_open_lists.get(), messages))
    try:
        yield messages
    finally:
        _open_lists.reset(token)


@contextmanager
def muted_warnings() -> Iterator[None]:
    token = _muted.set(True)
    try:
        yield
    finally:
        _muted.reset(token)
