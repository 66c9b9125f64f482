"""Threads on this machine, or a Dask cluster."""

import logging
import os
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from caliburn.errors import InputError, quoted
from caliburn.sampling.execution import Executor, Output, Threads, in_order


def threads_of(count: int | None) -> Threads:
    """By default, as many as the process has cores to run on."""
    if count is None:
        count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not 1 <= count <= 1024:
        raise InputError(f"The number of threads must lie between 1 and 1024; got {count}.")
    return Threads(count)


class Cluster:
    """Batches are pure functions of their numbers, so Dask can run them again when a worker is lost."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def map(
        self, function: Callable[[Any, Any], Output], context: Any, items: Iterable[Any]
    ) -> Generator[Output, None, None]:
        import cloudpickle

        # A task, unlike scattered data, survives the loss of every worker that holds its result.
        shared = self._client.submit(cloudpickle.loads, cloudpickle.dumps(context), pure=False)

        def ahead() -> int:
            return 3 * max(sum(self._client.nthreads().values()), 1)

        yield from in_order(lambda item: self._client.submit(function, shared, item, pure=False), items, ahead)


@contextmanager
def executor_of(scheduler: Any, threads: Threads) -> Iterator[Executor]:
    """`scheduler` is None, "local", an address, or a `distributed.Client`."""
    if not isinstance(scheduler, str):
        yield threads if scheduler is None else Cluster(scheduler)
        return
    try:
        import distributed
    except ImportError:
        raise InputError("A scheduler needs Dask. Install Caliburn with its extra 'dask'.") from None
    with ExitStack() as stack:
        target = scheduler
        if scheduler == "local":
            options = {"threads_per_worker": 1, "dashboard_address": None, "silence_logs": logging.CRITICAL}
            target = stack.enter_context(distributed.LocalCluster(n_workers=threads.count, host="127.0.0.1", **options))
        try:
            if target is scheduler:  # a client with an unknown scheme would hang while it closes
                distributed.comm.get_address_host(scheduler)
            client = stack.enter_context(distributed.Client(target, timeout=10, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at {quoted(scheduler)} ({error}). Give an address such as "
                "tcp://host:8786, or 'local'."
            ) from None
        yield Cluster(client)
