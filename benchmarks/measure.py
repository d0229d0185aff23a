"""Times a process and reads its peak memory."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).parents[1]
FLOORWATCH = ("-P", "-m", "pipeline")


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float  # of all threads; on a busy machine it says more than the clock does
    gigabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.cpu_seconds:.1f} s CPU, {self.gigabytes:.2f} GB"


def python(*words: object, env: dict[str, str] | None = None, status: int = 0) -> Cost:
    started = time.perf_counter()
    command = [sys.executable, *map(str, words)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | (env or {}))
    _, ending, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(ending) != status:
        raise SystemExit(f"failed: python {' '.join(map(str, words))}")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 2**10)
    return Cost(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, peak_bytes / 1e9)


def floorwatch(*words: object, env: dict[str, str] | None = None, tree: Path = HERE) -> Cost:
    """`tree` is the source tree whose floorwatch is run."""
    return python(*FLOORWATCH, *words, env={"PYTHONPATH": str(tree)} | (env or {}))


def by_turns(rounds: int, *works: Callable[[], Cost]) -> list[Cost]:
    """The median times and the highest memory of each. Taking turns spreads a noisy machine's moods over all."""
    costs = [[work() for work in works] for _ in range(int(os.environ.get("ROUNDS") or rounds))]
    return [
        Cost(
            statistics.median(cost.seconds for cost in own),
            statistics.median(cost.cpu_seconds for cost in own),
            max(cost.gigabytes for cost in own),
        )
        for own in zip(*costs, strict=True)
    ]


def show(work: str, cost: Cost, against: str, other: Cost) -> None:
    ratios = f"{cost.seconds / other.seconds:.2f} | {cost.cpu_seconds / other.cpu_seconds:.2f}"
    print(f"| {work} | {cost} | {against} | {other} | {ratios} |", flush=True)
