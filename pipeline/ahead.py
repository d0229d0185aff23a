"""Overlaps work that releases the interpreter: parsing, copying, hashing, queries."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


@contextmanager
def background(threads: int = 1) -> Iterator[ThreadPoolExecutor]:
    """On leaving, as after an error or Ctrl-C, the work that has not begun is dropped."""
    pool = ThreadPoolExecutor(threads)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def worked_ahead(work: Callable[[Item], Result], items: Iterable[Item], threads: int) -> Generator[Result, None, None]:
    """Like map, with up to `threads` results under way. Unlike Executor.map it never takes in the whole input."""
    pending: deque[Future[Result]] = deque()
    with background(threads) as pool:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
