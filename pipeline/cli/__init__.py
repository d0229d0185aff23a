"""The command line. Each command imports its own work, so that `--help` starts at once."""

import io
import os
import sys

from pipeline.cli import casework, nightly, results, setup, whatif
from pipeline.cli.app import DEFAULT_HOME, app
from pipeline.cli.console import failures_explained
from pipeline.errors import UnknownCaseError, UsageError
from pipeline.runtime import tune_process

__all__ = ["app", "casework", "main", "nightly", "results", "setup", "whatif"]


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")  # cron's locale is often plain ASCII
    tune_process()
    with failures_explained():
        try:
            app(arguments, prog_name="floorwatch")
        except UnknownCaseError as error:
            if any(word.startswith("--home") for word in arguments or sys.argv):
                raise
            home = os.environ.get("FLOORWATCH_HOME") or DEFAULT_HOME
            raise UsageError(f"in {home}, {error} (--home names another home)") from None
