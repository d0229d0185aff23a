"""Shares pure Python work with other processes, since threads would only take turns at it.

multiprocessing would import the caller's main module again, and leave its workers behind after a kill. These end
when their pipe closes.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from queue import SimpleQueue
from typing import Generic, TypeVar

from pipeline.runtime import collect_garbage_seldom, usable_cores

MOST_WORKERS = 3  # each takes some 100 MB

Result = TypeVar("Result")
Worker = subprocess.Popen[bytes]


class Crew(Generic[Result]):
    """Workers take the jobs from the first on, and the caller takes what is left from the last. It starts with none."""

    def __init__(self, get_ready: Callable[[], None]) -> None:
        """Each worker calls `get_ready` while it waits for its first job."""
        self._get_ready = get_ready
        self._workers: list[Worker] = []
        self._idle: SimpleQueue[Worker] = SimpleQueue()
        self._threads = ThreadPoolExecutor(1)  # one for each worker, to wait for it
        self._jobs: list[tuple[Callable[[], Result], Future[Result] | None]] = []

    @property
    def jobs_waiting(self) -> int:
        return len(self._jobs)

    def grow_to(self, size: int) -> None:
        """As far as there are cores to spare. Call it before the first job is given."""
        with suppress(OSError):  # a limit on processes only costs time
            while len(self._workers) < min(size, usable_cores() - 1, MOST_WORKERS):
                worker = _started_worker()
                self._workers.append(worker)
                self._idle.put(worker)
                _send(worker, self._get_ready)
        self._threads = ThreadPoolExecutor(max(len(self._workers), 1))

    def give(self, job: Callable[[], Result]) -> None:
        """The job and its result must pickle, and it must be safe to do twice."""
        self._jobs.append((job, self._threads.submit(self._by_a_worker, job) if self._workers else None))

    def results(self) -> Iterator[Result]:
        """Of every job, in no order."""
        while self._jobs:
            job, future = self._jobs.pop()
            yield job() if future is None or future.cancel() else future.result()

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)
        while self._workers:
            worker = self._workers.pop()
            worker.kill()
            worker.communicate()

    def _by_a_worker(self, job: Callable[[], Result]) -> Result:
        worker = self._idle.get()
        assert worker.stdout
        try:
            _send(worker, job)
            result: Result = pickle.load(worker.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            # It has ended. If the job was why, as on a full disk, that error is now raised here.
            worker.kill()
            return job()
        finally:
            self._idle.put(worker)
        return result


def _started_worker() -> Worker:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )


def _send(worker: Worker, job: Callable[[], object]) -> None:
    assert worker.stdin
    worker.stdin.write(pickle.dumps(job))
    worker.stdin.flush()


def _serve() -> None:
    collect_garbage_seldom()
    get_ready = pickle.load(sys.stdin.buffer)
    get_ready()
    while True:
        job = pickle.load(sys.stdin.buffer)
        pickle.dump(job(), sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
