"""Connects to DuckDB, with a limit on its memory and a folder for what does not fit.

Those belong to the machine and change no result, so they come from the environment and stay out of the journal.
"""

import hashlib
import os
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pipeline.errors import UsageError

if TYPE_CHECKING:
    import duckdb

_SETTINGS: dict[str, Any] = dict.fromkeys(
    ("autoinstall_known_extensions", "autoload_known_extensions", "enable_external_file_cache"), False
)
# These take a sixth of a small night to plan, and save a large one nothing.
NEEDLESS_OPTIMIZERS = (
    "aggregate_function_rewriter,aggregate_reuse,common_subplan,duplicate_groups,join_elimination,"
    "outer_join_simplification,partial_aggregate_pushdown,projection_placement,projection_pullup,"
    "redundant_order_keys,self_join_aggregate,statistics_propagation,window_self_join"
)
MEMORY_LIMIT, SPILL_FOLDER = "FLOORWATCH_MEMORY_LIMIT", "FLOORWATCH_SPILL_FOLDER"

_UNITS = {"mb": 10**6, "gb": 10**9, "tb": 10**12, "mib": 2**20, "gib": 2**30, "tib": 2**40}
_LEAST_BYTES, _MOST_BYTES = 100 * 10**6, 1000 * 10**12
_THIS_PROCESS = os.urandom(8)


@dataclass(frozen=True)
class Limits:
    memory_bytes: int | None
    spill_folder: Path | None

    @classmethod
    def of_site(cls) -> Self:
        """Reads the limits from the environment. A variable that is empty counts as not set."""
        size, folder = os.environ.get(MEMORY_LIMIT, "").strip(), os.environ.get(SPILL_FOLDER, "")
        return cls(_bytes_in(size) if size else None, _usable_folder(folder) if folder else None)

    def as_settings(self, database: Path | None) -> dict[str, str]:
        settings = {}
        if self.memory_bytes:
            settings["memory_limit"] = f"{self.memory_bytes} bytes"
        # A database in memory would spill into the working folder.
        if folder := self.spill_folder or (None if database else Path(tempfile.gettempdir())):
            settings["temp_directory"] = str(folder / _spill_folder_name(database))
        return settings


def connect(path: Path | None, read_only: bool = False) -> "duckdb.DuckDBPyConnection":
    """No path gives a database in memory."""
    import duckdb  # late, since --help checks the limits too

    settings = _SETTINGS | {"disabled_optimizers": NEEDLESS_OPTIMIZERS} | Limits.of_site().as_settings(path)
    return set_up_session(duckdb.connect(path.absolute() if path else ":memory:", read_only, settings))


def set_up_session(connection: "duckdb.DuckDBPyConnection") -> "duckdb.DuckDBPyConnection":
    """Makes a session independent of the machine's zone and locale. A cursor does not inherit these settings."""
    return connection.execute("set TimeZone = 'UTC'; set Calendar = 'gregorian'; set enable_progress_bar = false")


def _bytes_in(size: str) -> int:
    found = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?) ?([a-z]+)", size.lower())
    if not found or found[2] not in _UNITS:
        raise UsageError(f"{MEMORY_LIMIT} is {size!r}; write a size with its unit, such as 1GB or 800MB")
    count = float(found[1]) * _UNITS[found[2]]
    if not _LEAST_BYTES <= count <= _MOST_BYTES:
        raise UsageError(f"{MEMORY_LIMIT} is {size!r}; it must be between 100MB and 1000TB")
    return int(count)


def _usable_folder(name: str) -> Path:
    if not os.path.isdir(name):  # noqa: PTH112  never raises
        raise UsageError(f"{SPILL_FOLDER} is {name!r}, which is no folder; make it first")
    if not os.access(name, os.W_OK | os.X_OK):
        raise UsageError(f"{SPILL_FOLDER} is {name!r}, which this user may not write to")
    return Path(name).absolute()


def _spill_folder_name(database: Path | None) -> str:
    """The name of a spill folder for this database and process alone.

    DuckDB names its spill files alike for every database, so each needs a folder. It makes and removes that itself.
    Connections to one file in one process share a database, and must agree on its settings.
    """
    which = bytes(database.resolve()) if database else os.urandom(8)
    return f"floorwatch-{os.getpid()}-{hashlib.sha256(_THIS_PROCESS + which).hexdigest()[:12]}"
