"""What the values of a row must satisfy, as a pandera schema for each kind."""

from functools import cache
from threading import Lock

import pandera.polars as pa
import polars as pl

from pipeline.kinds import DECISIONS, KINDS, SNAPSHOTS, Kind, Need, Type
from pipeline.read.cells import dtype_of

NEEDS_A_VALUE = "needs a value"

_ONE_AT_A_TIME = Lock()  # pandera makes no promise about a schema that two threads share
_VALUE = pl.first()
_BY_TYPE = {
    Type.QUANTITY: (_VALUE > 0, "must be above zero"),
    Type.COUNT: (_VALUE >= 0, "cannot be negative"),
    Type.PRICE: (_VALUE >= 0, "cannot be negative"),
}
# Rules that look across a row: the column at fault, what must hold, and the reason.
_ACROSS = {
    SNAPSHOTS.name: [
        (
            "ended_at",
            pl.col("ended_at").is_not_null() | (pl.col("outcome") == "expired"),
            "needs a value unless the Snapshot expired",
        ),
        ("ended_at", pl.col("ended_at") >= pl.col("taken_at"), "is before taken_at"),
    ],
    DECISIONS.name: [
        (name, pl.col(name).is_not_null() | pl.col("decision").is_null(), "a decision needs this too")
        for name in ("reviewer", "reason")
    ],
}


def value_faults(kind: Kind, rows: pl.DataFrame) -> pl.DataFrame:
    """The line, column and reason of each value that fails its schema."""
    faults = [pl.DataFrame(schema={"line": pl.Int64, "column": pl.String, "reason": pl.String})]
    try:
        # Validate a DataFrame: on a LazyFrame pandera would skip the value checks.
        with _ONE_AT_A_TIME:
            _schema(kind.name).validate(rows, lazy=True)
    except pa.errors.SchemaErrors as errors:
        for error in errors.schema_errors:
            if error.check_output is None:
                raise
            is_null = isinstance(error.check, str)
            column, reason = (error.schema.name, NEEDS_A_VALUE) if is_null else (error.check.name, error.check.error)
            failed = rows.filter(~error.check_output.lazy().collect().to_series())
            faults.append(failed.select("line", column=pl.lit(column), reason=pl.lit(reason)))
    return pl.concat(faults)


@cache
def _schema(kind_name: str) -> pa.DataFrameSchema:
    columns = {
        name: pa.Column(
            dtype_of(column),
            checks=[_check(name, *_BY_TYPE[column.type], of_column=True)] if column.type in _BY_TYPE else [],
            nullable=column.need is not Need.VALUE,
        )
        for name, column in KINDS[kind_name].columns.items()
    }
    return pa.DataFrameSchema(columns, checks=[_check(*rule) for rule in _ACROSS.get(kind_name, [])])


def _check(column: str, holds: pl.Expr, reason: str, of_column: bool = False) -> pa.Check:
    def test(data: pa.PolarsData) -> pl.LazyFrame:
        rows = data.lazyframe.select(column) if of_column else data.lazyframe
        return rows.select(holds.fill_null(True))

    return pa.Check(test, name=column, error=reason)
