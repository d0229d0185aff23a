"""Takes in an inbox as a run would, in a copy of the home that is then thrown away."""

import shutil
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from pathlib import Path

from pipeline.intake.inbox import Inbox
from pipeline.intake.taking_in import take_in
from pipeline.models.graph import Graph
from pipeline.progress import Progress
from pipeline.record.change import Change
from pipeline.store.home import Home
from pipeline.store.opening import copy_files, open_to_write

_JOINS = {
    ("snapshots", "orders"): "Snapshots find their order",
    ("executions", "orders"): "executions find their order",
    ("executions", "snapshots"): "executions that name a Snapshot find it",
    ("traders", "members"): "members who trade are on the roster",
    ("roots", "classes"): "classes that trade are listed",
    ("series", "quotes"): "series of a Snapshot are on that day's tape",
}


def rehearse(home: Home, inbox: Path, config: Path | None, say: Callable[[str], None]) -> bool:
    """Shows how the files join, and the run's warnings. Says whether no file would be quarantined."""
    with tempfile.TemporaryDirectory(prefix="floorwatch-check-") as folder:
        stage = _copy_of(home, Path(folder) / "home")
        with stage.lock("check"), ExitStack() as opened:
            db, journal = open_to_write(stage)
            opened.callback(db.close)
            change = Change(stage, db, journal, "check", Progress())
            intake, _ = take_in(change, Inbox(inbox, config, home))
            run, shown = change.journal.run, {*intake.hashes.seen, *intake.quarantine}
            dates = db.column(
                "select distinct unnest(trade_dates) from loads where list_contains($shown, sha256)", shown=[*shown]
            )
            _show_joins(change.graph.given(dates=dates), say)
            for file, text in db.execute("select file, text from warnings where run = $run", run=run).fetchall():
                say(f"Warning: {file}: {text}" if file else f"Warning: {text}")
            quarantined = [entry.body for sha256, entry in intake.known.quarantined.items() if sha256 in shown]
            for body in quarantined:
                say(f"{body['file']}: would be quarantined: {body['sign']}. {body['remedy']}")
    return not quarantined


def _show_joins(graph: Graph, say: Callable[[str], None]) -> None:
    joins = {(row["kind"], row["other_kind"]): row for row in graph.rows("record_joins")}
    if joins:
        say("How the records join, with those that the home has:")
    for pair, text in _JOINS.items():
        if pair in joins:
            say(f"  {joins[pair]['found']:>9,} of {joins[pair]['records']:<9,} {text}")


def _copy_of(home: Home, folder: Path) -> Home:
    stage = Home(folder)
    stage.create()
    if home.database.exists() and home.journal.exists():
        with home.lock("check") if home.is_writable else nullcontext():
            shutil.copyfile(home.journal, stage.journal)
            copy_files(home, stage.database)
        stage.archive.symlink_to(home.archive.absolute())  # only read: nothing is committed
    return stage
