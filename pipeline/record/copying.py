"""Copies the database for an analyst."""

from pathlib import Path

from pipeline.progress import Progress
from pipeline.record.looking import looking_at
from pipeline.store.database import quoted
from pipeline.store.home import Home

_OLDEST_READER = "v1.0.0"


def copy_for_analysts(home: Home, target: Path, progress: Progress) -> None:
    """Through the one connection that keeps runs out: opening the file beside it would drop the process's lock."""
    with looking_at(home, progress=progress) as (db, _):
        tables = db.column(
            "select table_name from information_schema.tables where table_catalog = current_database() order by 1"
        )
        db.execute(f"attach {quoted(target)} as analysis (read_write, storage_version {quoted(_OLDEST_READER)})")
        for table in tables:
            db.execute(f"create table analysis.{table} as from {table}")
        db.execute("detach analysis")
