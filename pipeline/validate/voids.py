"""Handles void rows, which withdraw a record. Only the record's key is read from them."""

from datetime import date

import polars as pl

from pipeline.clock import NEW_YORK
from pipeline.kinds import VOID, Kind
from pipeline.read.dates import parse_date
from pipeline.read.header import Header
from pipeline.validate.schemas import NEEDS_A_VALUE

IS_VOID = pl.col(VOID.name).fill_null(False)


def has_voids(kind: Kind, rows: pl.DataFrame) -> bool:
    return VOID.name in kind.columns and bool(rows[VOID.name].any())


def with_bare_dates(header: Header, rows: pl.DataFrame, unreadable: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Accepts a bare date in place of a void row's time, since the record's key holds only the trade date."""
    void_lines = rows.filter(IS_VOID)["line"].implode()
    for name in header.kind.dated_by:
        written = unreadable.filter(pl.col("line").is_in(void_lines), pl.col("column") == name)
        days = {line: _date_in(value, header) for line, value in written.select("line", "value").iter_rows()}
        dated = pl.DataFrame({"line": list(days), "day": list(days.values())}, {"line": pl.Int64, "day": pl.Date})
        dated = dated.drop_nulls().with_columns(column=pl.lit(name))
        midnight = pl.col("day").cast(pl.Datetime("ns")).dt.replace_time_zone(NEW_YORK.key).dt.epoch("ns")
        rows = rows.update(dated.select("line", midnight.alias(name)), on="line")
        unreadable = unreadable.join(dated, on=["line", "column"], how="anti")
    return rows, unreadable


def reduced_to_keys(kind: Kind, rows: pl.DataFrame, unreadable: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Empties the other cells of each withdrawn record, and drops their faults. `rows` are grouped into records."""
    counting = [*kind.identity, *kind.dated_by, VOID.name]
    is_withdrawn = IS_VOID.any().over("first_row")
    lines = rows.filter(is_withdrawn)["line"].implode()
    emptied = (pl.when(~is_withdrawn).then(name).alias(name) for name in kind.columns if name not in counting)
    is_moot = pl.col("line").is_in(lines) & ~pl.col("column").is_in(counting).fill_null(True)
    return rows.with_columns(emptied), unreadable.filter(~is_moot)


def key_faults(kind: Kind, voids: pl.DataFrame) -> pl.DataFrame:
    lacking = {kind.identity[0]: pl.col(kind.identity[0]).is_null()}
    if kind.dated_by:
        lacking[kind.dated_by[0]] = pl.col("trade_date").is_null()
    return pl.concat(
        voids.filter(applies).select("line", column=pl.lit(name), reason=pl.lit(NEEDS_A_VALUE))
        for name, applies in lacking.items()
    )


def _date_in(text: str, header: Header) -> date | None:
    try:
        return parse_date(text.strip(), header.layout.date_order)
    except ValueError:
        return None
