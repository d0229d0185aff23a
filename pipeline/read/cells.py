"""Applies a parser to a column of cells, and gives each cell's value or the reason why it has none."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import polars as pl
import pyarrow as pa

from pipeline.kinds import InputColumn, Type
from pipeline.read.limits import MAX_FIELD_CHARACTERS

PRICE_PLACES = 4
_DTYPES: dict[Type, pl.DataType] = {
    Type.FLAG: pl.Boolean(),
    Type.DATE: pl.Date(),
    Type.PRICE: pl.Decimal(18, PRICE_PLACES),
    **dict.fromkeys((Type.QUANTITY, Type.COUNT), pl.Int32()),
    **dict.fromkeys((Type.TIME, Type.SEQUENCE), pl.Int64()),
}


class Parsed(NamedTuple):
    """Row for row: the value, or why there is none. An empty cell has neither."""

    values: pl.Series
    reasons: pl.Series | None = None


@cache
def dtype_of(column: InputColumn) -> pl.DataType:
    return pl.Enum(column.codes) if column.type is Type.CODE else _DTYPES.get(column.type, pl.String())


def each(cells: pl.Series, parse: Callable[[str], Any], dtype: pl.DataType | type[pl.DataType]) -> Parsed:
    """Parses the cells one by one. A ValueError from `parse` becomes that cell's reason."""
    values, reasons = [], []
    for cell in cells.to_list():
        value = reason = None
        if cell and len(cell) > MAX_FIELD_CHARACTERS:
            reason = f"over the limit of {MAX_FIELD_CHARACTERS:,} characters in a field"
        elif cell and (text := cell.strip()):
            try:
                value = parse(text)
            except ValueError as error:
                reason = str(error)
        values.append(value)
        reasons.append(reason)
    faults = pl.Series(reasons, dtype=pl.String) if any(reasons) else None
    if isinstance(dtype, pl.Decimal):  # Arrow builds decimals ten times as fast as polars
        return Parsed(pl.Series(pa.array(values, pa.decimal128(dtype.precision, dtype.scale))), faults)
    return Parsed(pl.Series(values, dtype=dtype), faults)


def by_distinct(cells: pl.Series, parse: Callable[[pl.Series], Parsed]) -> Parsed:
    """Parses each distinct value once. Prices, codes and symbols repeat, so this is what makes reading fast."""
    if not cells.count():
        return Parsed(parse(cells.clear()).values.clear(len(cells)))
    # Arrow finds the spellings and each cell's place among them in one pass, where polars takes two.
    encoded = cells.to_arrow(compat_level=pl.CompatLevel.newest()).dictionary_encode()
    values, reasons = parse(pl.Series(encoded.dictionary))
    places = pl.Series(encoded.indices.view(pa.uint32()))
    return Parsed(values.gather(places), None if reasons is None else reasons.gather(places))


def plain_or_else(cells: pl.Series, plain: pl.Series, parse: Callable[[pl.Series], Parsed]) -> Parsed:
    """Completes `plain`, the result of a fast path, by giving the cells that it left null to the full parser."""
    if plain.null_count() == cells.null_count():
        return Parsed(plain)
    rest = pl.select(pl.when(plain.is_null()).then(cells)).to_series()
    values, reasons = by_distinct(rest, parse)
    return Parsed(plain.fill_null(values), reasons)


def from_rules(parts: pl.DataFrame, value: pl.Expr, faults: list[tuple[pl.Expr, str]]) -> Parsed:
    """Evaluates `value` for each row, or gives the first fault that applies. `parts` has the trimmed cell as `text`."""
    first_fault = pl.coalesce(pl.when(applies).then(pl.lit(why)) for applies, why in faults)
    reason = pl.when(pl.col("text") != "").then(first_fault)
    result = parts.with_columns(reason=reason).select(
        "reason", value=pl.when(pl.col("reason").is_null() & (pl.col("text") != "")).then(value)
    )
    return Parsed(result["value"], result["reason"] if result["reason"].count() else None)


def as_text(cells: pl.Series) -> pl.Series:
    """A typed column as it would be written, so that every format meets the same parsers."""
    if cells.dtype == pl.Float64 and cells.count():
        # Fifteen digits, as spreadsheets show: the rest is binary noise, not a fifth decimal.
        distinct = cells.unique().drop_nulls()
        return cells.replace_strict(distinct, [f"{value:.15G}" for value in distinct], return_dtype=pl.String)
    if isinstance(cells.dtype, pl.Decimal) and cells.dtype.scale:
        return cells.cast(pl.String).str.strip_chars_end("0").str.strip_suffix(".")  # 352.000 as an id is 352
    return cells.cast(pl.String)
