"""How a job tells what it is doing. The command line decides what to show of it."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")


class Progress:
    """Shows nothing."""

    def step(self, text: str) -> None:
        """Something was done."""

    def warn(self, text: str) -> None:
        """Something needs a person."""

    def committed(self, run: int) -> None:
        """The command's run counts from here on, whatever fails later."""

    def publishing_failed(self, error: Exception) -> None:
        """The pages could not be drawn. What the command recorded counts all the same."""
        raise error

    def track(self, items: Sequence[T], label: str) -> Iterator[T]:
        return iter(items)


class Deferred(Progress):
    """Keeps its lines back, for work that may be undone."""

    def __init__(self, shown: Progress) -> None:
        self._shown = shown
        self._lines: list[tuple[Callable[[str], None], str]] = []

    def step(self, text: str) -> None:
        self._lines.append((self._shown.step, text))

    def warn(self, text: str) -> None:
        self._lines.append((self._shown.warn, text))

    def track(self, items: Sequence[T], label: str) -> Iterator[T]:
        return self._shown.track(items, label)

    def forget(self) -> None:
        self._lines.clear()

    def release(self) -> None:
        for show, text in self._lines:
            show(text)
