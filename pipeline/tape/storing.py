"""The tape in the database: the windows that records need, and the cuts that serve them."""

from datetime import date

import polars as pl

from pipeline.kinds import QUOTES
from pipeline.store.database import Database
from pipeline.store.records import mark_changed
from pipeline.store.scope import set_scope
from pipeline.tape.cut import WINDOWS, Cut, merged_windows
from pipeline.tape.scan import dates_of


def needed_windows(db: Database, dates: list[date]) -> pl.DataFrame:
    set_scope(db, dates)
    db.run("tape/needs")
    return merged_windows(db.frame("select * from tape_needs semi join scope using (trade_date)").cast(WINDOWS))


def stored_windows(db: Database, sha256: str) -> pl.DataFrame:
    tape = "select tape_id from tapes where sha256 = $sha256"
    query = f"select trade_date, symbol, from_at, to_at from tape_windows where tape_id in ({tape})"
    return db.frame(query, sha256=sha256)


def replaces_a_tape(db: Database, cut: Cut, file: str) -> bool:
    query = "select 1 from tapes where file = $file and first_at <= $last_at and $first_at <= last_at"
    return bool(db.value(query, file=file, first_at=cut.first_at, last_at=cut.last_at))


def store_cut(db: Database, cut: Cut, load_id: int, file: str, sha256: str) -> None:
    """A tape that is cut again keeps its name and its rank among the others."""
    tape_id, file = db.execute("select tape_id, file from tapes where sha256 = $sha256", sha256=sha256).fetchone() or (
        load_id,
        file,
    )
    forget_tape(db, sha256)
    db.connection.execute(
        "insert into tapes values (?, ?, ?, ?, ?, ?)",
        [tape_id, sha256, file, cut.source or sha256, cut.first_at, cut.last_at],
    )
    db.insert("tape_windows", cut.windows.with_columns(tape_id=tape_id))
    db.insert(QUOTES.name, cut.quotes.drop("file_number").with_columns(tape_id=tape_id))
    mark_changed(db, QUOTES, dates_of(cut))


def forget_tape(db: Database, sha256: str) -> None:
    for tape in db.rows("delete from tapes where sha256 = $sha256 returning *", sha256=sha256):
        for table in ("tape_windows", QUOTES.name):
            db.execute(f"delete from {table} where tape_id = $tape_id", tape_id=tape["tape_id"])
        mark_changed(db, QUOTES, dates_of(Cut(first_at=tape["first_at"], last_at=tape["last_at"])))
