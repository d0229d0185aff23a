"""Shares pure Python work with other processes, since threads would only take turns at it.

A pool of multiprocessing would run the caller's main module again, and leave its workers behind after a kill. These
end when their pipe closes.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from queue import SimpleQueue
from typing import Any, Generic, TypeVar

from pipeline.runtime import collect_garbage_seldom, usable_cores

_MOST_WORKERS = 3  # each takes some 100 MB

Result = TypeVar("Result")


class _Worker:
    def __init__(self, get_ready: Callable[[], None]) -> None:
        self._pipe, its_end = Pipe()
        with its_end:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                stdin=its_end.fileno(),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
        self._pipe.send(get_ready)

    def do(self, job: Callable[[], Any], pickled: bytes) -> Any:
        try:
            self._pipe.send_bytes(pickled)
            return self._pipe.recv()
        except (OSError, EOFError):
            # The process has ended. If the job was why, as on a full disk, that error is now raised here.
            return job()

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._pipe.close()


class Crew(Generic[Result]):
    """Workers take the jobs from the first on, and the caller takes what is left from the last. It starts with none."""

    def __init__(self, get_ready: Callable[[], None]) -> None:
        """Each worker calls `get_ready` while it waits for its first job."""
        self._get_ready = get_ready
        self._workers: list[_Worker] = []
        self._idle: SimpleQueue[_Worker] = SimpleQueue()
        self._waiters: ThreadPoolExecutor | None = None
        self._jobs: list[tuple[Callable[[], Result], Future[Result] | None]] = []

    @property
    def jobs_waiting(self) -> int:
        return len(self._jobs)

    def grow_to(self, size: int) -> None:
        """As far as there are cores to spare. Call it before the first job is given."""
        with suppress(OSError):  # a limit on processes only costs time
            while len(self._workers) < min(size, usable_cores() - 1, _MOST_WORKERS):
                self._workers.append(_Worker(self._get_ready))
                self._idle.put(self._workers[-1])
        if self._workers:
            # Two for each worker: one waits for its answer, while the other pickles its next job.
            self._waiters = ThreadPoolExecutor(2 * len(self._workers))

    def give(self, job: Callable[[], Result]) -> None:
        """The job and its result must pickle, and it must be safe to do twice."""
        self._jobs.append((job, self._waiters.submit(self.do, job) if self._waiters else None))

    def do(self, job: Callable[[], Result]) -> Result:
        """Waits for the next worker that is free. If there is none at all, the caller does the job."""
        if not self._workers:
            return job()
        pickled, worker = pickle.dumps(job, pickle.HIGHEST_PROTOCOL), self._idle.get()
        try:
            result: Result = worker.do(job, pickled)
        finally:
            self._idle.put(worker)
        return result

    def results(self) -> Iterator[Result]:
        """Of every job, in no order."""
        while self._jobs:
            job, future = self._jobs.pop()
            yield job() if future is None or future.cancel() else future.result()

    def close(self) -> None:
        if self._waiters:
            self._waiters.shutdown(cancel_futures=True)
        while self._workers:
            self._workers.pop().close()


def _serve() -> None:
    collect_garbage_seldom()
    pipe = Connection(sys.stdin.fileno())
    get_ready = pipe.recv()
    get_ready()
    while True:
        job = pipe.recv()
        pipe.send(job())


if __name__ == "__main__":
    _serve()
