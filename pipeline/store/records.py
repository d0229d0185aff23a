"""Stores records and cuts of the tape. A correction or a void supersedes a record, and an unchanged one is skipped."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from pipeline.kinds import QUOTES, VOID, Kind
from pipeline.read.tape.cut import Cut
from pipeline.store.database import LOAD_SHIFT, Database, on_dates
from pipeline.store.parts import TAPE_TABLES, WHOLE


@dataclass(frozen=True)
class Stored:
    rows_loaded: int = 0
    records_corrected: int = 0
    records_voided: int = 0
    repeats_records: bool = False


def with_record_keys(rows: pl.DataFrame, load_id: int) -> pl.DataFrame:
    """A delivery's rows as they are stored and archived. Their key holds the load and the record's first line."""
    return rows.with_columns(
        record_key=pl.col("record_line") + load_id * LOAD_SHIFT, is_first_row=pl.col("line") == pl.col("record_line")
    ).drop("record_line")


def void_rows(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.filter(VOID.name) if VOID.name in rows.columns and rows[VOID.name].any() else rows[:0]


def still_void_keys(db: Database, kind: Kind, rows: pl.DataFrame) -> list[int]:
    """The keys of voided records that have come again unchanged. They stay void, unless their row says void = false."""
    if VOID.name not in kind.columns:
        return []
    # A record is void if a file superseded it and gave no new version. A retraction does not count.
    voided = f"""(
        select * from superseded_{kind.name} anti join {kind.name} using ({", ".join(kind.key)})
        anti join (select unnest([load_id, retracted_by]) as superseded_by from loads where retracted_by > 0) as undone
            using (superseded_by)
        where {kind_on_dates(kind, trade_dates(kind, rows))}
        qualify superseded_by = max(superseded_by) over (partition by {", ".join(kind.key)})
    )"""
    if not db.value(f"select 1 from superseded_{kind.name} limit 1"):
        return []
    known = _compare(db, kind, voided, rows.filter(pl.col(VOID.name).is_null()))
    return sorted(known.filter(~pl.col("differs"))["new_key"])


def still_corrected_keys(
    db: Database, kind: Kind, rows: pl.DataFrame, given_before: Callable[[], pl.DataFrame]
) -> list[int]:
    """The keys of records that have come again unchanged, after another file corrected them."""
    differing = _compare(db, kind, kind.name, rows).filter("differs")["new_key"]
    if differing.is_empty():
        return []
    with db.registered("given_before", given_before()):
        known = _compare(db, kind, "given_before", rows.filter(pl.col("record_key").is_in(differing.implode())))
    return sorted(known.filter(~pl.col("differs"))["new_key"])


def store_records(db: Database, kind: Kind, rows: pl.DataFrame, load_id: int, outdated: Sequence[int] = ()) -> Stored:
    """Stores a file that comes after all others. If every row is simply added, the caller archives `rows` as a part."""
    if outdated:
        rows = rows.filter(~pl.col("record_key").is_in(outdated))
    known = _compare(db, kind, kind.name, rows)
    superseded = known.filter("differs")
    if superseded.height:
        _supersede(db, kind, "select old_key from redelivered where differs", load_id)
    added = _new_versions(rows, known)
    db.insert(kind.name, added)
    voids = void_rows(rows)
    voids = voids.filter(voids["record_key"].is_in(superseded["new_key"].implode())) if voids.height else voids
    changed = sorted({*trade_dates(kind, added), *trade_dates(kind, voids)})
    db.changed_dates[kind.name].update(changed)
    repeats = bool(known.height or outdated)
    stored = Stored(added.height + voids.height, superseded.height - voids.height, voids.height, repeats)
    if stored.rows_loaded and not is_simply_added(stored, rows):
        _mark_dirty(db, kind, changed)
    return stored


def is_simply_added(stored: Stored, rows: pl.DataFrame) -> bool:
    return not stored.repeats_records and stored.rows_loaded == rows.height


def apply_in_order(db: Database, kind: Kind, deliveries: Iterable[pl.DataFrame]) -> None:
    """Fills the table `restated` with the records that these deliveries leave."""
    db.execute(f"create or replace temp table restated as from {kind.name} limit 0")
    for rows in deliveries:
        known = _compare(db, kind, "restated", rows)
        if known.height:
            db.execute("delete from restated where record_key in (select old_key from redelivered where differs)")
        db.insert("restated", _new_versions(rows, known))


def adopt_reapplied(db: Database, kind: Kind, dates: list[date], seq: int) -> int:
    """Makes `restated` the records of these dates, or all of a kind that has none. Returns how many it superseded."""
    stored = f"(select * from {kind.name} where {kind_on_dates(kind, dates)})"
    db.execute(f"create or replace temp table outgoing as from {stored} anti join restated using (record_key)")
    db.execute(f"delete from restated where record_key in (select record_key from {stored})")
    changed = []
    if kind.dated_by:
        changed = db.column("select trade_date from outgoing union select trade_date from restated")
    _supersede(db, kind, "select record_key from outgoing", seq)
    db.write(kind.name, f"insert into {kind.name} by name from restated")
    db.changed_dates[kind.name].update(changed)
    _mark_dirty(db, kind, changed)
    return int(db.value("select count(distinct record_key) from outgoing"))


def trade_dates(kind: Kind, rows: pl.DataFrame) -> list[date]:
    return sorted(rows["trade_date"].unique()) if kind.dated_by and rows.height else []


def kind_on_dates(kind: Kind, dates: list[date]) -> str:
    """An SQL condition for the records of these dates, or all of a kind that has none."""
    return on_dates(dates) if kind.dated_by else "true"


def _mark_dirty(db: Database, kind: Kind, dates: list[date]) -> None:
    db.mark_dirty([kind.name, f"superseded_{kind.name}"], dates if kind.dated_by else [WHOLE])


def _new_versions(rows: pl.DataFrame, known: pl.DataFrame) -> pl.DataFrame:
    left_out = pl.concat([known["new_key"].filter(~known["differs"]), void_rows(rows)["record_key"]])
    if len(left_out):
        rows = rows.filter(~pl.col("record_key").is_in(left_out.implode()))
    return rows.drop(VOID.name, strict=False)


def _compare(db: Database, kind: Kind, table: str, rows: pl.DataFrame) -> pl.DataFrame:
    """Each incoming record that the table has already, and whether it differs. They are also in `redelivered`."""
    stored = f"(select * from {table} where {kind_on_dates(kind, trade_dates(kind, rows))})"
    if rows.is_empty() or not db.value(f"select 1 from {stored} limit 1"):
        return pl.DataFrame(schema={"new_key": pl.Int64, "differs": pl.Boolean})
    same_key = " and ".join(f'old."{name}" is not distinct from new."{name}"' for name in kind.key)
    # A column with a default is empty only where the file lacks it, and then it corrects nothing.
    given = (name for name, column in kind.stored.items() if column.default is None or rows[name].count())
    content = ", ".join(f'"{name}"' for name in given)
    # A void row has lost the values that a record needs, so it always differs.
    with db.registered("incoming", rows):
        db.execute(f"""
            create or replace temp table redelivered as
            with pairs as (
                select old.record_key as old_key, new.record_key as new_key
                from {stored} as old inner join incoming as new on {same_key}
                where old.is_first_row and new.is_first_row
            ),
            versions as (
                select new_key, {content} from {stored} inner join pairs on record_key = old_key
                union all
                select new_key, {content} from incoming inner join pairs on record_key = new_key
            ),
            differing as (select new_key from versions group by new_key, {content} having count(*) = 1)
            select *, new_key in (from differing) as differs from pairs
        """)
    return db.frame("select new_key, differs from redelivered")


def _supersede(db: Database, kind: Kind, keys: str, seq: int) -> None:
    """Moves these records to their kind's superseded table. None is dropped: a decision may rest on it."""
    chosen = f"from {kind.name} where record_key in ({keys})"
    superseded = f"superseded_{kind.name}"
    db.write(superseded, f"insert into {superseded} by name select *, {seq} as superseded_by {chosen}")
    db.write(kind.name, f"delete {chosen}")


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
