"""Copies the database for an analyst."""

from pathlib import Path

from pipeline.progress import Progress
from pipeline.record.read_only import open_read_only
from pipeline.store.database import quoted
from pipeline.store.home import Home

_OLDEST_FORMAT = "v1.0.0"  # DuckDB reads it from 1.1 on; 1.0.0 itself fails on some such files


def copy_for_analysts(home: Home, target: Path, progress: Progress) -> None:
    """Copies every table through the open connection: opening the file beside it would drop the process's lock."""
    with open_read_only(home, progress=progress) as view:
        db = view.graph.db

        db.execute(f"attach {quoted(target)} as analysis (read_write, storage_version {quoted(_OLDEST_FORMAT)})")
        for table in db.tables():
            db.execute(f"create table analysis.{table} as from {table}")
        db.execute("detach analysis")
