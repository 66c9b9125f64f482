"""Keeps the user's settings for numba away from our kernels."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

from caliburn.errors import InputError

# The first is the place of our cache too. numba refuses a change of the second once it has started threads.
_KEPT = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS")
# Spelt out, as the environment overrules a file .numba_config.yaml.
_NEEDED = {"NUMBA_DISABLE_JIT": "0", "NUMBA_BOUNDSCHECK": "0", "NUMBA_DEBUGINFO": "0", "NUMBA_OPT": "3"}


@contextmanager
def numba_defaults() -> Iterator[None]:
    """A kernel cannot run as Python or raise an IndexError, and code that is cached must not be a debug build."""
    if re.fullmatch(r"0+|-\d+", threads := os.environ.get("NUMBA_NUM_THREADS", "").strip()):
        raise InputError(f"NUMBA_NUM_THREADS is {threads}, with which numba cannot start. Unset it, or make it 1.")
    hidden = {
        name: os.environ.pop(name) for name in list(os.environ) if name.startswith("NUMBA_") and name not in _KEPT
    }
    os.environ.update(_NEEDED)
    try:
        _reload_settings()
        with _without_extensions():
            yield
    finally:
        for name in _NEEDED:
            del os.environ[name]
        os.environ.update(hidden)
        _reload_settings()


@contextmanager
def _without_extensions() -> Iterator[None]:
    """numba would import those of awkward and vector, for half a second. It still does for the user's own code."""
    from numba.core import entrypoints

    were_loaded, entrypoints._already_initialized = getattr(entrypoints, "_already_initialized", False), True
    try:
        yield
    finally:
        entrypoints._already_initialized = were_loaded


def _reload_settings() -> None:
    from numba.core import config

    config.reload_config()
