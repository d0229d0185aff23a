"""Takes in an inbox as a run would, in a copy of the home that is then thrown away."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext
from functools import partial
from pathlib import Path

from pipeline.intake.nightly import take_inbox
from pipeline.intake.taking_in import taking_in
from pipeline.progress import Progress
from pipeline.record.change import Change
from pipeline.store.database import Database
from pipeline.store.home import Home
from pipeline.store.opening import copy_files, open_to_write
from pipeline.store.scope import set_scope

_JOINS = {
    ("snapshots", "orders"): "Snapshots find their order",
    ("executions", "orders"): "executions find their order",
    ("executions", "snapshots"): "executions that name a Snapshot find it",
    ("traders", "members"): "members who trade are on the roster",
    ("roots", "classes"): "classes that trade are listed",
    ("series", "quotes"): "series of a Snapshot are on that day's tape",
}


def rehearse(home: Home, inbox: Path, config: Path | None, say: Callable[[str], None]) -> bool:
    """Shows how the files join, and the run's doubts and warnings. Says whether no file would be held."""
    with tempfile.TemporaryDirectory(prefix="floorwatch-check-") as folder:
        stage = _copy_of(home, Path(folder) / "home")
        take = partial(take_inbox, inbox, config, home)
        with stage.held("check"), taking_in(partial(_begin, stage), take, Progress()) as intake:
            db, run = intake.change.db, intake.change.journal.run
            shown = {*intake.hashes.seen, *intake.doubts}
            dates = db.column(
                "select distinct unnest(trade_dates) from loads where list_contains($shown, sha256)", shown=[*shown]
            )
            set_scope(db, dates)
            _show_joins(db, say)
            for file, text in db.execute("select file, text from warnings where run = $run", run=run).fetchall():
                say(f"Warning: {file}: {text}" if file else f"Warning: {text}")
            held = [hold.body for sha256, hold in intake.known.held.items() if sha256 in shown]
            for hold in held:
                say(f"{hold['file']}: in doubt, and would be held: {hold['sign']}. {hold['remedy']}")
    return not held


def _show_joins(db: Database, say: Callable[[str], None]) -> None:
    joins = {(row["kind"], row["other_kind"]): row for row in db.query("doubts/joins")}
    if joins:
        say("How the records join, with those that the home has:")
    for pair, text in _JOINS.items():
        if pair in joins:
            say(f"  {joins[pair]['found']:>9,} of {joins[pair]['records']:<9,} {text}")


def _copy_of(home: Home, folder: Path) -> Home:
    stage = Home(folder)
    stage.create()
    if home.database.exists() and home.journal.exists():
        with home.held("check") if home.is_writable else nullcontext():
            shutil.copyfile(home.journal, stage.journal)
            copy_files(home, stage.database)
        stage.archive.symlink_to(home.archive.absolute())  # only read: nothing is committed
    return stage


@contextmanager
def _begin(stage: Home, progress: Progress) -> Iterator[Change]:
    db, journal = open_to_write(stage)
    with closing(db):
        db.execute("begin")
        yield Change(stage, db, journal, "check", progress)
