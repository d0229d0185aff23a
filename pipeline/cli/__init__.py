"""The command line. Each command imports its own work, so that `--help` starts at once."""

import atexit
import gc
import io
import os
import sys

from pipeline.cli import casework, nightly, results, setup, whatif
from pipeline.cli.app import app
from pipeline.cli.console import failures_explained
from pipeline.cli.options import DEFAULT_HOME
from pipeline.errors import UnknownCaseError, UsageError

__all__ = ["app", "casework", "main", "nightly", "results", "setup", "whatif"]


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")  # cron's locale is often plain ASCII
    # Together these save a twentieth of a short command. Imports and reports make millions of objects and few cycles,
    # which Python would walk often, and once more as it ends. numpy's threads would spin on every core, unused.
    gc.set_threshold(30_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with failures_explained():
        try:
            app(arguments, prog_name="floorwatch")
        except UnknownCaseError as error:
            if any(word.startswith("--home") for word in arguments or sys.argv):
                raise
            home = os.environ.get("FLOORWATCH_HOME") or DEFAULT_HOME
            raise UsageError(f"in {home}, {error} (--home names another home)") from None
