"""Threads on this machine, or a Dask cluster."""

import importlib.util
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from caliburn.errors import InputError
from caliburn.jit.ahead import compiling_on
from caliburn.sampling.execution import Executor, Progress, Threads

MAX_THREADS = 1024  # more than any one machine has cores; each holds batches in memory


def threads_of(count: int | None) -> Threads:
    """By default, as many as the process has cores to run on."""
    if count is None:
        count = min(_usable_cores(), MAX_THREADS)
    if not 1 <= count <= MAX_THREADS:
        raise InputError(f"The number of threads must lie between 1 and {MAX_THREADS}; got {count}.")
    return Threads(count)


def _usable_cores() -> int:
    """Only Linux tells which cores a batch system has left to the process."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def compiling_with(threads: Threads, progress: Progress | None = None) -> AbstractContextManager[None]:
    return compiling_on(min(threads.count, _usable_cores()), progress)


@contextmanager
def executor_of(scheduler: Any, threads: Threads) -> Iterator[Executor]:
    """`scheduler` is None, "local", an address, or a `distributed.Client`."""
    with compiling_with(threads), _executor_of(scheduler, threads) as executor:
        yield executor


@contextmanager
def _executor_of(scheduler: Any, threads: Threads) -> Iterator[Executor]:
    if scheduler is None:
        yield threads
        return
    if not importlib.util.find_spec("distributed"):
        raise InputError("A scheduler needs Dask. Install Caliburn with its extra 'dask'.")
    from caliburn.run.cluster import Cluster, connected

    if isinstance(scheduler, str):
        with connected(scheduler, threads.count) as cluster:
            yield cluster
    else:
        yield Cluster(scheduler)
