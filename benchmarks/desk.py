"""A decision at the desk, from the click to the answer that says it is on disk."""

import os
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, HTTPErrorProcessor, ProxyHandler, build_opener

from benchmarks.measure import FLOORWATCH, HERE, Cost

REQUESTS = ("a case's page", "its consequence", "recording it")
ROUNDS = 7


class _AsAnswered(HTTPErrorProcessor):
    """Follows no redirect, so that the next page is timed apart."""

    def http_response(self, request: object, response: object) -> object:
        return response


class Reviewer:
    """Signs in, and confirms one case after another."""

    def __init__(self, address: str, link: str) -> None:
        self._address, self._rounds = address, list[list[float]]()
        self._browser = build_opener(ProxyHandler({}), HTTPCookieProcessor(), _AsAnswered)
        self._browser.open(link)
        queue = self._browser.open(f"{address}/desk/queue").read().decode()
        self._page = re.findall(r'class="button main" href="([^"]+)"', queue)[0]

    def confirm_next(self) -> None:
        form, seconds = None, []
        for _ in REQUESTS:
            started = time.perf_counter()
            answer = self._browser.open(self._address + self._page, form)
            hidden = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', answer.read().decode())
            seconds.append(time.perf_counter() - started)
            fields = {name: value for name, value in hidden if name != "offered_check"}
            form = urlencode(fields | {"action": "confirm", "reason": "Bench"}).encode()
        self._page = answer.headers["Location"]
        self._rounds.append(seconds)

    @property
    def seconds(self) -> dict[str, float]:
        """The median time of each request."""
        return dict(zip(REQUESTS, map(statistics.median, zip(*self._rounds, strict=True)), strict=True))


@contextmanager
def at_the_desk(home: Path) -> Iterator[Reviewer]:
    command = [sys.executable, *FLOORWATCH, "serve", "--port", "0", "--home", str(home)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=os.environ | {"PYTHONPATH": str(HERE)}
    ) as server:
        try:
            assert server.stdout is not None
            yield Reviewer(*(server.stdout.readline().split()[-1].rstrip("/") for _ in range(2)))
        finally:
            server.kill()


def decide_at_the_desk(home: Path, review: Cost) -> None:
    with at_the_desk(home) as reviewer:
        for _ in range(ROUNDS):
            reviewer.confirm_next()
    for work, took in reviewer.seconds.items():
        print(f"| at the desk: {work} | {took:.2f} s | `review` | {review} | {took / review.seconds:.2f} | |")
