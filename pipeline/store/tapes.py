"""The tape in the database: the windows that records need, and the cuts that serve them."""

import polars as pl

from pipeline.kinds import QUOTES
from pipeline.read.tape.cut import Cut
from pipeline.store.database import Database
from pipeline.store.parts import TAPE_TABLES


def stored_windows(db: Database, sha256: str) -> pl.DataFrame:
    tape = "select tape_id from tapes where sha256 = $sha256"
    query = f"select trade_date, symbol, from_at, to_at from tape_windows where tape_id in ({tape})"
    return db.frame(query, sha256=sha256)


def replaces_a_tape(db: Database, cut: Cut, file: str) -> bool:
    both = db.frame("from tapes where file = $file", file=file).join(cut.days, on="trade_date", suffix="_new")
    return ((both["first_at"] <= both["last_at_new"]) & (both["first_at_new"] <= both["last_at"])).any()


def store_cut(db: Database, cut: Cut, load_id: int, file: str, sha256: str) -> None:
    """Stores a cut. A tape that is cut again keeps its name and its rank among the others."""
    earlier = db.rows("select tape_id, file from tapes where sha256 = $sha256", sha256=sha256)
    tape_id, file = earlier[0].values() if earlier else (load_id, file)
    forget_tape(db, sha256)
    about = {"sha256": sha256, "file": file, "source": cut.source or sha256}
    days = cut.days.with_columns(pl.lit(value).alias(name) for name, value in about.items())
    for table, rows in (("tapes", days), ("tape_windows", cut.windows), (QUOTES.name, cut.quotes.drop("file_number"))):
        db.insert(table, rows.with_columns(tape_id=tape_id))
    db.changed_dates[QUOTES.name].update(cut.dates)
    db.mark_dirty(TAPE_TABLES, [tape_id])


def forget_tape(db: Database, sha256: str) -> None:
    if days := db.rows("from tapes where sha256 = $sha256", sha256=sha256):
        for table in TAPE_TABLES:
            db.write(table, f"delete from {table} where tape_id = $tape_id", tape_id=days[0]["tape_id"])
        db.changed_dates[QUOTES.name].update(day["trade_date"] for day in days)
        db.mark_dirty(TAPE_TABLES, [days[0]["tape_id"]])
