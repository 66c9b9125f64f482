"""Where batches run. Results always come back in order, so that the place cannot change them."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from typing import Any, Protocol, TypeVar

Output = TypeVar("Output")
Progress = Callable[[str, float], None]  # what is going on, and the share of it that is done

_BATCHES_PER_THREAD = 2  # one that runs, and one that waits for it
_SPARE_BATCHES = 12  # keep the threads busy while the caller waits for the disk
_ITEMS_PER_LOOK = 32  # asking a cluster for its size takes a round trip


def no_progress(activity: str, share: float) -> None:
    pass


class Executor(Protocol):
    def map(
        self, function: Callable[[Any, Any], Output], context: Any, items: Iterable[Any]
    ) -> Generator[Output, None, None]:
        """function(context, item) for each item. It works only a little ahead, so `items` may be endless."""


class Threads:
    def __init__(self, count: int) -> None:
        self.count = count

    def map(
        self, function: Callable[[Any, Any], Output], context: Any, items: Iterable[Any]
    ) -> Generator[Output, None, None]:
        if self.count == 1:
            yield from (function(context, item) for item in items)
            return
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(self.count) as pool:
            ahead = _BATCHES_PER_THREAD * self.count + _SPARE_BATCHES
            yield from in_order(lambda item: pool.submit(function, context, item), items, lambda: ahead)


def in_order(
    submit: Callable[[Any], Any],
    items: Iterable[Any],
    ahead: Callable[[], int],
    result: Callable[[Any], Any] = lambda future: future.result(),
) -> Generator[Any, None, None]:
    """The results of the futures that `submit` makes, with `ahead()` more under way. A cluster may grow."""
    running: deque[Any] = deque()
    limit = 0
    try:
        for index, item in enumerate(items):
            limit = ahead() if index % _ITEMS_PER_LOOK == 0 else limit
            running.append(submit(item))
            while len(running) > limit:
                yield result(running.popleft())
        while running:
            yield result(running.popleft())
    finally:
        for future in running:
            future.cancel()
