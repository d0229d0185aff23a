"""Names the installed release by everything that can change a result."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

from pipeline import __version__, resources

ONLY_SHOWS = {"cli", "desk", "publish", "simulate", "_bundled", "pages", "exports", "explain", "backtest", "calibrate"}
_LIBRARIES = ("charset-normalizer", "duckdb", "openpyxl", "pandera", "polars", "pyarrow")


def installed_release() -> str:
    """The version, and a hash of the rules: a site that edits one line of a check has another release."""
    return _release_of(resources.PACKAGE, resources.SQL)


@cache
def _release_of(*folders: Path) -> str:
    parts = [version(library) for library in _LIBRARIES]
    for folder in folders:
        for path in sorted(folder.iterdir()):
            if path.name not in (*ONLY_SHOWS, "__pycache__"):
                parts.append(resources.digest_of(path))
    return f"{__version__}+{hashlib.sha256(''.join(parts).encode()).hexdigest()[:12]}"
