"""Times a process and reads its peak memory."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Cost:
    seconds: float
    gigabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.gigabytes:.2f} GB"


def python(*words: object) -> Cost:
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, words)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: python {' '.join(map(str, words))}")
    return Cost(time.perf_counter() - started, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 2**-10 * 1e9))


def floorwatch(*words: object) -> Cost:
    return python("-m", "pipeline", *words)


def by_turns(rounds: int, *works: Callable[[], Cost]) -> list[Cost]:
    """The median time and the highest memory of each. Taking turns spreads a noisy machine's moods over all."""
    costs = [[work() for work in works] for _ in range(rounds)]
    return [
        Cost(statistics.median(cost.seconds for cost in own), max(cost.gigabytes for cost in own))
        for own in zip(*costs, strict=True)
    ]


def show(work: str, cost: Cost, against: str, other: Cost, target: str) -> None:
    print(f"| {work} | {cost} | {against} | {other} | {cost.seconds / other.seconds:.2f} | {target} |", flush=True)
