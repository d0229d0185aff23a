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
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from queue import SimpleQueue
from typing import Generic, TypeVar

from pipeline.ahead import background
from pipeline.runtime import collect_garbage_seldom

Result = TypeVar("Result")
Worker = subprocess.Popen[bytes]


class Crew(Generic[Result]):
    """Workers take the jobs from the first on, and the caller takes what is left from the last."""

    def __init__(self, workers: list[Worker], threads: ThreadPoolExecutor) -> None:
        self._threads = threads if workers else None
        self._idle: SimpleQueue[Worker] = SimpleQueue()
        for worker in workers:
            self._idle.put(worker)
        self._jobs: list[tuple[Callable[[], Result], Future[Result] | None]] = []

    @property
    def jobs_given(self) -> int:
        """Since the last `results`."""
        return len(self._jobs)

    def give(self, job: Callable[[], Result]) -> None:
        """The job and its result must pickle, and it must be safe to do twice."""
        self._jobs.append((job, self._threads.submit(self._by_a_worker, job) if self._threads else None))

    def results(self) -> Iterator[Result]:
        """Of every job, in no order."""
        while self._jobs:
            job, future = self._jobs.pop()
            yield job() if future is None or future.cancel() else future.result()

    def _by_a_worker(self, job: Callable[[], Result]) -> Result:
        worker = self._idle.get()
        assert worker.stdin and worker.stdout
        try:
            worker.stdin.write(pickle.dumps(job))
            worker.stdin.flush()
            result: Result = pickle.load(worker.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            # It has ended. If the job was why, as on a full disk, that error is now raised here.
            return job()
        finally:
            self._idle.put(worker)
        return result


def spare_cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (usable or 1) - 1


@contextmanager
def crew_of(size: int, module: str) -> Iterator[Crew[Result]]:
    """Each worker imports the module while it waits for its first job. Without any, the caller does all."""
    with ExitStack() as stack:
        workers = []
        with suppress(OSError):  # a limit on processes only costs time
            for _ in range(size):
                workers.append(stack.enter_context(_worker(module)))
        yield Crew(workers, stack.enter_context(background(max(size, 1))))


@contextmanager
def _worker(module: str) -> Iterator[Worker]:
    worker = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, module],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )
    try:
        yield worker
    finally:
        worker.kill()
        worker.communicate()


def _serve(module: str) -> None:
    collect_garbage_seldom()
    import_module(module)
    while True:
        job = pickle.load(sys.stdin.buffer)
        pickle.dump(job(), sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve(sys.argv[1])
