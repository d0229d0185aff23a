"""A decision at the desk, from the click to the answer that says it is on disk."""

import re
import statistics
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, HTTPErrorProcessor, OpenerDirector, ProxyHandler, build_opener

from benchmarks.measure import Cost

_ROUNDS = 7


class _AsAnswered(HTTPErrorProcessor):
    """Follows no redirect, so that the next page is timed apart."""

    def http_response(self, request: object, response: object) -> object:
        return response


def decide_at_the_desk(home: Path, review: Cost) -> None:
    command = [sys.executable, "-m", "pipeline", "serve", "--port", "0", "--home", str(home)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            address, link = (server.stdout.readline().split()[-1].rstrip("/") for _ in range(2))
            browser = build_opener(ProxyHandler({}), HTTPCookieProcessor(), _AsAnswered)
            browser.open(link)
            queue = browser.open(f"{address}/desk/queue").read().decode()
            page, rounds = re.findall(r'class="button main" href="([^"]+)"', queue)[0], []
            for _ in range(_ROUNDS):
                page, seconds = _confirm(browser, address, page)
                rounds.append(seconds)
        finally:
            server.kill()
    for work, own in zip(("a case's page", "its consequence", "recording it"), zip(*rounds, strict=True), strict=True):
        took = statistics.median(own)
        print(f"| at the desk: {work} | {took:.1f} s | `review` | {review} | {took / review.seconds:.2f} | | |")


def _confirm(browser: OpenerDirector, address: str, page: str) -> tuple[str, list[float]]:
    """Returns the next case's page, and the time of each of the three requests."""
    form, seconds = None, []
    for _ in range(3):
        started = time.perf_counter()
        answer = browser.open(address + page, form)
        hidden = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', answer.read().decode())
        seconds.append(time.perf_counter() - started)
        fields = {name: value for name, value in hidden if name != "offered_check"}
        form = urlencode(fields | {"action": "confirm", "reason": "Bench"}).encode()
    return answer.headers["Location"], seconds
