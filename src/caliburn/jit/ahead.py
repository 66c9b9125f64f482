"""Compiles on several cores, ahead of need.

When a run misses a kernel, it will soon miss the others that it has imported, but for the rare ones. Helpers take
those, the largest first. The run compiles what it needs next, unless a helper is at it; then it takes another one.
"""

import contextlib
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from functools import partial
from typing import TYPE_CHECKING

from caliburn.jit import cache

if TYPE_CHECKING:
    from caliburn.jit.helpers import Helper
    from caliburn.jit.kernels import Kernel

Progress = Callable[[str, float], None]

_MOST_HELPERS = 3  # with these the largest kernel sets the time
_WORTH_A_HELPER = 5_000  # bytes of Python's bytecode, which compile in the time that a helper takes to start

imported: list["Kernel"] = []  # Caliburn's own kernels, which a helper can import too


class Schedule:
    def __init__(self, cores: int, progress: Progress | None) -> None:
        self._cores, self._progress, self._process = cores, progress, os.getpid()
        self._lock = threading.Lock()
        self._sizes: dict[Kernel, int] = {}  # 0 for what the cache has
        self._waiting: list[Kernel] = []
        self._taken: dict[Kernel, Future[bytes | None]] = {}
        self._helpers: list[Helper] = []
        self._is_open = True

    def code_of(self, wanted: "Kernel") -> bytes:
        if os.getpid() != self._process:  # a fork has neither the threads nor the helpers
            return wanted.compile()
        self._plan(wanted)
        self._report()
        while not (wanted in self._taken and self._taken[wanted].done()) and (taken := self._take(wanted)):
            self._work_on(taken, taken.compile)
            self._report()
        code = self._taken[wanted].result() if wanted in self._taken else None
        self._report()
        return code or wanted.compile()

    def close(self) -> None:
        with self._lock:
            self._is_open, self._waiting, helpers = False, [], list(self._helpers)
        for helper in helpers:
            helper.stop()

    def _plan(self, wanted: "Kernel") -> None:
        from caliburn.jit.helpers import Helper

        with self._lock:
            for kernel in (wanted, *imported):
                if self._is_open and kernel not in self._sizes:
                    is_missing = kernel is wanted or not (kernel.is_loaded or kernel.stored())
                    self._sizes[kernel] = is_missing * _size(kernel)
                    self._waiting += [kernel] * (is_missing and kernel is not wanted)
            self._waiting.sort(key=self._sizes.__getitem__)
            if wanted in self._waiting:
                self._waiting.remove(wanted)
            useful = sum(map(self._sizes.__getitem__, self._waiting)) // _WORTH_A_HELPER
            with contextlib.suppress(OSError, RuntimeError):  # no more processes or threads
                while len(self._helpers) < min(self._cores - 1, _MOST_HELPERS, useful):
                    self._helpers.append(Helper())
                    threading.Thread(target=self._employ, args=self._helpers[-1:], daemon=True).start()

    def _take(self, preferred: "Kernel | None" = None) -> "Kernel | None":
        with self._lock:
            taken = preferred if preferred not in self._taken else None
            taken = taken or (self._waiting.pop() if self._waiting else None)
            if taken:
                self._taken[taken] = Future()
            return taken

    def _work_on(self, kernel: "Kernel", work: Callable[[], bytes | None]) -> bytes | None:
        code = None
        try:
            return (code := kernel.stored() or work())  # another job may have been faster
        finally:
            self._taken[kernel].set_result(code)

    def _employ(self, helper: "Helper") -> None:
        while kernel := self._take():
            if not self._work_on(kernel, partial(helper.compile, kernel.function)):
                break
        helper.close()
        with self._lock:
            self._helpers.remove(helper)

    def _report(self) -> None:
        with self._lock:
            done = sum(self._sizes.get(kernel, 0) for kernel, future in self._taken.items() if future.done())
            share = done / max(sum(self._sizes.values()), 1)
        if self._progress:
            self._progress("Compiling", share)


_schedules: list[Schedule] = []


@contextlib.contextmanager
def compiling_on(cores: int, progress: Progress | None = None) -> Iterator[None]:
    """Within this, missing kernels are compiled on so many cores. It costs nothing if none is missing."""
    _schedules.append(schedule := Schedule(cores, progress))
    try:
        yield
    finally:
        _schedules.remove(schedule)
        schedule.close()


def code_of(kernel: "Kernel") -> bytes:
    outermost = _schedules[:1]
    return outermost[0].code_of(kernel) if outermost else kernel.compile()


def _size(kernel: "Kernel") -> int:
    return sum(len(function.__code__.co_code) for function in cache.helpers_of(kernel.function))
