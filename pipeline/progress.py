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

    def track(self, items: Sequence[T], label: str) -> Iterator[T]:
        return iter(items)


class Deferred(Progress):
    """Keeps its lines back, for work that may be undone."""

    def __init__(self, shown: Progress) -> None:
        self._shown = shown
        self._lines: list[tuple[Callable[[str], None], str]] | None = []

    def step(self, text: str) -> None:
        self._say(self._shown.step, text)

    def warn(self, text: str) -> None:
        self._say(self._shown.warn, text)

    def track(self, items: Sequence[T], label: str) -> Iterator[T]:
        return self._shown.track(items, label)

    def committed(self, run: int) -> None:
        self._shown.committed(run)

    def forget(self) -> None:
        """Drops the lines so far."""
        self._lines = []

    def release(self) -> None:
        """Shows the lines so far, and later ones at once."""
        lines, self._lines = self._lines or [], None
        for show, text in lines:
            show(text)

    def _say(self, show: Callable[[str], None], text: str) -> None:
        if self._lines is None:
            show(text)
        else:
            self._lines.append((show, text))
