"""The command line. Each command imports its own work, so that `--help` starts at once."""

import io
import os
import sys

from pipeline.cli import (
    calibrate,
    casework,
    closing,
    deliveries,
    desk,
    nightly,
    prices,
    record,
    results,
    sources,
    whatif,
)
from pipeline.cli.app import DEFAULT_HOME, app
from pipeline.cli.console import failures_explained
from pipeline.errors import UnknownCaseError, UsageError
from pipeline.runtime import tune_process

__all__ = [
    "app",
    "calibrate",
    "casework",
    "closing",
    "deliveries",
    "desk",
    "main",
    "nightly",
    "prices",
    "record",
    "results",
    "sources",
    "whatif",
]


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
