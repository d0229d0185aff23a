"""Proves that a home is intact, and that its results follow from its archive."""

import os
import tempfile
from contextlib import closing, nullcontext
from dataclasses import dataclass
from pathlib import Path

import duckdb

from pipeline.errors import FloorwatchError, UsageError
from pipeline.jobs.replay import replay
from pipeline.judge.checks import logic_version
from pipeline.kinds import QUOTES, RECORD_KINDS
from pipeline.progress import Progress
from pipeline.store.archive import Archive
from pipeline.store.database import Database, Row
from pipeline.store.home import Home
from pipeline.store.journal import Journal, settle_draft
from pipeline.store.opening import copy_database, head_on_disk, require_in_step

SHORTEST_HEAD = 8
# Causes before effects, so that the first difference is the one that matters.
_FIRST = ["journal", "runs", "loads", "decisions", *(kind.name for kind in (*RECORD_KINDS, QUOTES))]
_LAST = ["instances", "alerts", "cases", "fines"]


@dataclass(frozen=True)
class Proof:
    entries: int
    files: int
    rows: int
    head: str
    run_of_head: int | None


def audit(home: Home, head: str | None, progress: Progress) -> Proof:
    """Raises with the first thing that does not hold."""
    if head is not None and len(head) < SHORTEST_HEAD:
        raise UsageError(f"give at least {SHORTEST_HEAD} characters of the head")
    home.require()
    with tempfile.TemporaryDirectory(prefix="floorwatch-audit-") as folder:
        stored = Path(folder) / "stored.duckdb"
        # The home is held only for the copy, so a long audit does not block the night.
        with home.held("audit") if os.access(home.path, os.W_OK) else nullcontext():
            committed = head_on_disk(home)
            if committed:
                settle_draft(home.journal, committed)
            journal = Journal.read(home.journal)
            copy_database(home, stored)
        found = next((entry for entry in journal.entries if head and entry.hash.startswith(head.lower())), None)
        if head and found is None:
            raise FloorwatchError(f"{head} is not in the journal's chain")
        require_in_step(home, journal, committed or "none")
        with closing(replay(journal.entries, Archive(home), Path(folder) / "replayed.duckdb", progress)) as db:
            rows = _compare(db, stored, journal)
    files = len({entry.body.get("archived") for entry in journal.entries} - {None})
    return Proof(len(journal.entries), files, rows, journal.head, found.run if found else None)


def _compare(db: Database, stored: Path, journal: Journal) -> int:
    tables = set(db.column("select table_name from duckdb_tables() where not temporary"))
    quoted_path = str(stored).replace("'", "''")
    db.execute(f"attach '{quoted_path}' as stored (read_only)")
    rows = 0
    for table in [*_FIRST, *sorted(tables - {*_FIRST, *_LAST}), *_LAST]:
        columns = ", ".join(f'"{name}"' for name in db.column(f"select column_name from (describe {table})"))
        has, should = (f"select {columns} from {name}" for name in (f"stored.{table}", table))
        try:
            extra, lacking = (
                db.rows(f"from ({a} except all {b}) order by all limit 1") for a, b in ((has, should), (should, has))
            )
        except duckdb.Error as error:
            raise FloorwatchError(
                f"the database's table {table} cannot be read: {str(error).splitlines()[0]}"
            ) from None
        if extra or lacking:
            last_run = journal.last("run")
            is_upgraded = last_run and last_run.body["logic"] != logic_version()
            hint = (
                "\nThe last run used other rule SQL than this floorwatch; audit again after a run"
                if is_upgraded
                else ""
            )
            raise FloorwatchError(f"the database's table {table} {_difference(extra, lacking)}{hint}")
        rows += db.value(f"select count(*) from {table}")
    return rows


def _difference(extra: list[Row], lacking: list[Row]) -> str:
    def shown(row: Row, names: list[str]) -> str:
        return ", ".join(f"{name} = {str(row[name])[:100]}" for name in names)

    row = (extra or lacking)[0]
    if extra and lacking:
        differing = [name for name in row if row[name] != lacking[0][name]]
        same = [name for name in row if name not in differing][:3]
        return f"has {shown(row, differing)} where the record gives {shown(lacking[0], differing)} ({shown(row, same)})"
    verb = "has a row that the archive and the journal do not give" if extra else "lacks a row"
    return f"{verb}: {shown(row, list(row)[:6])}"
