"""How a job tells what it is doing. The command line decides what to show of it."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")


class Progress:
    """Shows nothing."""

    def step(self, text: str) -> None:
        """Something was done."""

    def warn(self, text: str) -> None:
        """Something needs a person."""

    def track(self, items: Sequence[T], label: str) -> Iterator[T]:
        return iter(items)
