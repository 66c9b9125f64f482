"""Runs batches on a Dask cluster, whose workers and scheduler may come and go."""

import logging
import pickle
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from typing import Any

import cloudpickle
import distributed

from caliburn.errors import InputError, quoted
from caliburn.sampling.execution import Output, in_order
from caliburn.version import __version__
from caliburn.warning_log import warn

_BATCHES_PER_THREAD = 3  # one that runs, one on its way there and one on its way back
_CONNECT_SECONDS = 10  # to reach a scheduler, or to find it again
_SILENCE_SECONDS = 60  # a scheduler that does not answer for so long is lost; a busy one takes seconds
_PATIENCE_SECONDS = 2  # how long to wait for a batch before asking whether there are any workers
_NAMED_WORKERS = 3  # in one message


class ClusterLostError(ConnectionError):
    """No fault of the input: the run keeps what it has, and can be resumed."""


class Cluster:
    """Batches are pure functions of their numbers, so Dask can run them again when a worker is lost."""

    def __init__(self, client: Any) -> None:
        self._client, self._is_waiting = client, False
        self._address = getattr(client.scheduler, "address", "its address")
        stranger, self._task = _worker_functions(__version__)
        with self._noticing_loss():
            self._threads()
            _refuse(sorted(filter(None, client.run(stranger, on_error="ignore").values())))

    def map(
        self, function: Callable[[Any, Any], Output], context: Any, items: Iterable[Any]
    ) -> Generator[Output, None, None]:
        with self._noticing_loss():
            # A task, unlike scattered data, survives the loss of every worker that holds its result.
            work = self._client.submit(bytes, cloudpickle.dumps((function, context)), pure=False)

            def submit(item: Any) -> Any:
                return self._client.submit(self._task, work, item, pure=False)

            yield from in_order(submit, items, lambda: _BATCHES_PER_THREAD * max(self._threads(), 1), self._result)

    def _threads(self) -> int:
        if self._client.status != "running":
            raise ConnectionError
        return sum(self._client.sync(self._client.scheduler.ncores, callback_timeout=_SILENCE_SECONDS).values())

    def _result(self, future: Any) -> Any:
        while True:
            try:
                strangers, result = future.result(timeout=_PATIENCE_SECONDS)
            except TimeoutError:
                was_waiting, self._is_waiting = self._is_waiting, not self._threads()
                if self._is_waiting and not was_waiting:
                    warn(f"Waiting for workers: the Dask scheduler at {self._address} has none.")
            else:
                _refuse(strangers)
                return result

    @contextmanager
    def _noticing_loss(self) -> Iterator[None]:
        try:
            yield
        except distributed.KilledWorker as error:
            raise ClusterLostError(
                f"Several workers died on one batch, the last at {error.last_worker.address}. Look at their logs, "
                "and at their limits on memory"
            ) from None
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, CancelledError | OSError):
                raise
            raise ClusterLostError(f"Lost the Dask scheduler at {self._address}") from None


def _worker_functions(release: str) -> tuple[Callable[..., Any], Callable[..., Any]]:
    """Local functions travel as code, so these two run on a worker with any Caliburn, or none."""

    def stranger(dask_worker: Any) -> str:
        try:
            import caliburn

            if caliburn.__version__ == release:
                from caliburn.run import cluster  # noqa: F401

                return ""
            found = f"Caliburn {caliburn.__version__}"
        except ImportError as error:
            found = f"no complete Caliburn {release} ({error})"
        name = "" if dask_worker.name == dask_worker.address else f"'{dask_worker.name}' at "
        return f"{name}{dask_worker.address} has {found}"

    def task(work: bytes, item: Any) -> tuple[list[str], Any]:
        """Every batch checks, as a worker may join at any time."""
        if found := stranger(distributed.get_worker()):
            return [found], None
        from caliburn.run.cluster import unpacked

        function, context = unpacked(work)
        return [], function(context, item)

    return stranger, task


@lru_cache(maxsize=4)  # a worker may serve a few runs at once
def unpacked(work: bytes) -> Any:
    return pickle.loads(work)


def _refuse(strangers: list[str]) -> None:
    if strangers:
        others = len(strangers) - _NAMED_WORKERS
        raise InputError(
            f"This is Caliburn {__version__}, but the worker {'; '.join(strangers[:_NAMED_WORKERS])}"
            + f"; {others} more differ too" * (others > 0)
            + ". Install the same release on all workers."
        )


@contextmanager
def connected(scheduler: str, local_workers: int) -> Iterator[Cluster]:
    """`scheduler` is an address, or "local"."""
    with ExitStack() as stack:
        target = scheduler
        if scheduler == "local":
            options = {"threads_per_worker": 1, "dashboard_address": None, "silence_logs": logging.CRITICAL}
            target = stack.enter_context(distributed.LocalCluster(n_workers=local_workers, host="127.0.0.1", **options))
        stack.enter_context(_dask_silenced())
        try:
            if target is scheduler:  # a client with an unknown scheme would hang while it closes
                distributed.comm.get_address_host(scheduler)
            client = distributed.Client(target, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at {quoted(scheduler)} ({error}). Give an address such as "
                "tcp://host:8786, or 'local'."
            ) from None
        stack.callback(_close, client)
        yield Cluster(client)


def _close(client: Any) -> None:
    with suppress(OSError):  # the scheduler is gone, and that has been reported
        client.close()


@contextmanager
def _dask_silenced() -> Iterator[None]:
    """It would log a lost scheduler many times over, with tracebacks."""
    levels = {log: log.level for log in map(logging.getLogger, ("distributed", "distributed.client"))}
    for log in levels:
        log.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for log, level in levels.items():
            log.setLevel(level)
