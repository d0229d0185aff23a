"""Proves that a home is intact, and that its results follow from its archive."""

import tempfile
from collections.abc import Iterator
from contextlib import closing, nullcontext
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from pipeline.audit import proofs
from pipeline.audit.as_of import open_current
from pipeline.errors import FloorwatchError, UsageError
from pipeline.progress import Progress
from pipeline.release import installed_release
from pipeline.rules.checks import graph_under
from pipeline.rules.graph import Graph
from pipeline.rules.stages import Baseline, dates_of_other_releases, judge_dates, update_conclusions
from pipeline.store.archive import Archive, files_named_in
from pipeline.store.database import Database
from pipeline.store.home import Home
from pipeline.store.journal import Journal
from pipeline.store.journal_tables import committed_head, settings_in_force
from pipeline.store.opening import apply_entries, copy_files, entries_after
from pipeline.store.parts import ArchivedTables

SHORTEST_HEAD = 8

_COMPARED = ("instances", "execution_results", "member_days", "alerts", "watchlist", "cases", "fines")


@dataclass(frozen=True)
class Proof:
    entries: int
    files: int
    rows: int
    loads_read_again: int
    dates_recomputed: int
    dates_of_others: int
    # Where another release did the work, and the installed one would do it otherwise.
    differing_files: list[str]
    differing_results: pl.DataFrame
    head: str
    run_of_head: int | None


def audit(home: Home, head: str | None, progress: Progress) -> Proof:
    """Proves the home on a copy of its database, or raises with the first thing that does not hold."""
    if head is not None and len(head) < SHORTEST_HEAD:
        raise UsageError(f"give at least {SHORTEST_HEAD} characters of the head")
    home.require()
    open_current(home, progress).close()
    archive = Archive(home)
    with tempfile.TemporaryDirectory(prefix="floorwatch-audit-") as folder:
        # The home is locked only for the copy, so a long audit does not block the night.
        with home.lock("audit") if home.is_writable else nullcontext():
            journal = Journal.read(home.journal)
            copy_files(home, Path(folder) / "stored.duckdb")
        found = next((entry for entry in journal.entries if head and entry.hash.startswith(head.lower())), None)
        if head and found is None:
            raise FloorwatchError(f"{head} is not in the journal's chain")
        with closing(Database.open(Path(folder) / "stored.duckdb")) as db:
            pending = entries_after(home, journal, committed_head(db))
            files = files_named_in(journal.entries)
            for file in progress.track(files, "Checking the archive"):
                archive.verified_path(file)
            apply_entries(db, archive, pending, is_verified=True)
            proved = _prove(db, archive, journal, progress)
    return Proof(len(journal.entries), len(files), *proved, journal.head, found.run if found else None)


def _prove(
    db: Database, archive: Archive, journal: Journal, progress: Progress
) -> tuple[int, int, int, int, list[str], pl.DataFrame]:
    entries = journal.entries
    parts, graph = (
        ArchivedTables(db, archive, entries, is_verified=True),
        graph_under(db, settings_in_force(db).rulebook),
    )
    rows = proofs.verify_tables(graph, parts, entries, progress)
    own_runs = {
        entry.run for entry in entries if entry.type == "run" and entry.body.get("release") == installed_release()
    }
    loads = [entry for entry in entries if entry.type == "load"]
    differing_files = proofs.verify_reading(db, archive, loads, own_runs, progress)
    differing_files += proofs.verify_corrections(db, archive, parts, entries, own_runs)
    own_dates = graph.column("days", "trade_date", "where release = $installed_release order by trade_date")
    proofs.verify_judging(graph, own_dates, progress)
    of_others, is_all_own = dates_of_other_releases(graph), own_runs == {entry.run for entry in entries}
    results = pl.DataFrame() if is_all_own else differing_results(graph, of_others, progress)
    return rows, len(loads), len(own_dates) + len(of_others), len(of_others), differing_files, results


def differing_results(graph: Graph, dates: list[date], progress: Progress) -> pl.DataFrame:
    """Judges these dates, and every case and fine, in place. So give it a copy of the database, and call it last."""
    stored, baseline = {f"stored_{table}": graph.copy(table) for table in _COMPARED}, Baseline.of(graph)
    judge_dates(graph, dates, progress)
    update_conclusions(graph.given(dates=dates, redo_from=date.min), baseline)
    return graph.frame("audit_differences", **stored)


def differences_in_words(differences: pl.DataFrame) -> Iterator[str]:
    for row in differences.iter_rows(named=True):
        which = " ".join(filter(None, [row["what"], row["check_id"], row["reference"]]))
        values = (str(row[name] or "none")[:200] for name in ("recorded", "recomputed"))
        yield "{}, {}, {}: recorded {}; recomputed {}".format(row["trade_date"], row["member_id"], which, *values)
