"""Commands in processes of their own, forked from one that has done the imports.

Importing and compiling take half of a small spawned run. A test of how floorwatch starts needs `spawned` instead.
"""

import atexit
import json
import os
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from pathlib import Path

from support.site import ROOT


class Forked:
    """What the tests use of a Popen."""

    def __init__(self, out, err, news):
        self.stdout, self._stderr, self._news = os.fdopen(out), err and os.fdopen(err), os.fdopen(news)
        self.pid, self.returncode = int(self._news.readline()), None
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    def _watch(self):
        with self._news:
            self.returncode = int(self._news.readline())

    def poll(self):
        return self.returncode

    def wait(self, timeout):
        self._watcher.join(timeout)
        return self.returncode

    def kill(self, how=signal.SIGKILL):
        if self.returncode is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, how)

    def terminate(self):
        self.kill(signal.SIGTERM)

    def communicate(self, timeout=300):
        with ThreadPoolExecutor(2) as pool:
            texts = pool.map(_drained, (self.stdout, self._stderr))
            if self.wait(timeout) is None:
                self.kill()
                raise TimeoutError(f"process {self.pid} ran for over {timeout} s")
            return tuple(texts)


def _drained(stream):
    if stream:
        with stream:
            return stream.read()


class ForkServer:
    """Runs the floorwatch that is in this folder."""

    def __init__(self, tree):
        self._requests, theirs = socket.socketpair()
        with theirs:
            command = [sys.executable, "-P", Path(__file__).with_name("fork_server.py"), tree, str(theirs.fileno())]
            self._process = subprocess.Popen(command, stdin=subprocess.DEVNULL, pass_fds=[theirs.fileno()])
        atexit.register(self.close)

    def __call__(self, *words, before="", env=None, stderr=None):
        environment = {key: value for key, value in os.environ.items() if key != "FLOORWATCH_DEBUG"} | (env or {})
        request = json.dumps({"words": list(map(str, words)), "before": before, "env": environment})
        pipes = os.pipe(), (None, os.dup(stderr.fileno())) if stderr else os.pipe(), os.pipe()
        ours, theirs = zip(*pipes, strict=True)
        socket.send_fds(self._requests, [b"!"], theirs)
        self._requests.sendall(request.encode() + b"\n")
        for end in theirs:
            os.close(end)
        return Forked(*ours)

    def close(self):
        self._requests.close()
        self._process.wait(60)


@cache
def _of_this_tree():
    return ForkServer(ROOT)


def forked(*words, **options):
    """Like `spawned`."""
    return _of_this_tree()(*words, **options)
