"""A cut of the tape: the quotes in each window, and each exchange's last quote before the window opens."""

import base64
import io
import json
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Self

import polars as pl

from pipeline.errors import RefusedFileError
from pipeline.kinds import QUOTES
from pipeline.read.formats import parquet
from pipeline.read.non_records import OwnCount
from pipeline.read.streams import refusing
from pipeline.read.tables import FAULTS, empty_rows
from pipeline.read.times import trade_date

SERIES = ["trade_date", "symbol"]
WINDOWS = pl.Schema({"trade_date": pl.Date, "symbol": pl.String, "from_at": pl.Int64, "to_at": pl.Int64})
DAYS = pl.Schema({"trade_date": pl.Date, "first_at": pl.Int64, "last_at": pl.Int64})
_TABLES = {"windows": WINDOWS, "faults": FAULTS, "days": DAYS}
_METADATA_KEY = "floorwatch.cut"


def _no_quotes() -> pl.DataFrame:
    return empty_rows(QUOTES).with_columns(trade_date=pl.lit(None, pl.Date), file_number=pl.lit(None, pl.Int32))


@dataclass(frozen=True)
class Cut:
    quotes: pl.DataFrame = field(default_factory=_no_quotes)
    windows: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=WINDOWS))
    faults: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=FAULTS))
    days: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=DAYS))  # of the whole tape
    rows_read: int = 0
    source: str = ""  # which tape; a later cut of the same one replaces this
    warnings: tuple[str, ...] = ()  # sentences about the tape; they are not saved in the cut's file
    rows_passed_over: int = 0  # nor are these two
    own_count: OwnCount | None = None

    @property
    def dates(self) -> list[date]:
        return self.days["trade_date"].to_list()

    @property
    def rows_set_aside(self) -> int:
        return self.faults["line"].n_unique()

    @classmethod
    def merged(cls, parts: Iterable[Self]) -> Self:
        """Merges the cuts of a tape's parts, in any order, into the cut of the whole."""
        parts = [cls(), *parts]
        windows = pl.concat(part.windows for part in parts).unique().sort("from_at", *SERIES)
        # A date that only one part has is cut already.
        dates = pl.concat(part.windows["trade_date"].unique() for part in parts)
        is_shared = pl.col("trade_date").is_in(dates.filter(dates.is_duplicated()).implode())
        quotes = pl.concat(part.quotes for part in parts)
        cut_again = needed_quotes(quotes.filter(is_shared), windows.filter(is_shared))
        return cls(
            pl.concat([quotes.filter(~is_shared), cut_again]).sort("file_number", "line"),
            windows,
            pl.concat(part.faults for part in parts).sort("line", "column"),
            days_of(pl.concat(part.days for part in parts)),
            sum(part.rows_read for part in parts),
            warnings=tuple(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        )

    def as_parquet(self) -> bytes:
        """Serialises the cut as an ordinary quotes file, whose metadata says which windows it covers."""
        tables = {name: base64.b64encode(_as_parquet(getattr(self, name))).decode() for name in _TABLES}
        about = json.dumps({**tables, "rows_read": self.rows_read, "source": self.source})
        quotes = self.quotes.select(*QUOTES.columns, tape_line="line")
        quotes = quotes.with_columns(pl.col("quoted_at").cast(pl.Datetime("ns", "UTC")))
        return _as_parquet(quotes, {_METADATA_KEY: about})

    @classmethod
    def read(cls, path: Path) -> Self | None:
        """Reads a cut that `as_parquet` wrote. None for any other Parquet file."""
        with refusing(QUOTES.name), parquet.opened(path) as file:
            metadata = (file.metadata.metadata or {}).get(_METADATA_KEY.encode())
            if metadata is None:
                return None
            try:
                about = json.loads(metadata)
                for name, schema in _TABLES.items():
                    about[name] = pl.read_parquet(base64.b64decode(about[name])).cast(schema)
                quotes = pl.DataFrame(file.read()).with_columns(pl.col("quoted_at").dt.epoch("ns"), line="tape_line")
                quotes = quotes.with_columns(trade_date=trade_date(pl.col("quoted_at")), file_number=0)
                return cls(quotes.select(_no_quotes().columns).cast(_no_quotes().schema), **about)
            except (ValueError, KeyError, TypeError):
                raise RefusedFileError("a cut of the tape whose description is damaged; cut the tape again") from None

    def as_delivered(self) -> Self:
        """The cut as an ordinary inbox file: its rows are numbered from 1, and its tape's faults are dropped."""
        quotes = self.quotes.with_columns(line=pl.int_range(1, pl.len() + 1))
        return replace(self, quotes=quotes, rows_read=quotes.height, faults=self.faults.clear())


def days_of(spans: pl.DataFrame) -> pl.DataFrame:
    """The first and last quote of each date, from any number of such spans."""
    return spans.group_by("trade_date").agg(pl.min("first_at"), pl.max("last_at")).sort("trade_date")


def merged_windows(needs: pl.DataFrame) -> pl.DataFrame:
    """Merges windows that overlap or touch into disjoint ones, for each series and date."""
    # The series are laid end to end on one line of time, since polars would pay for each if they were groups.
    start = pl.struct(SERIES).rle_id().cast(pl.Int128) * 2**64
    reached = (start + pl.col("to_at")).cum_max().shift()
    opens = (start + pl.col("from_at") > reached + 1).fill_null(True)
    return (
        needs.sort(*SERIES, "from_at")
        .group_by(window=opens.cum_sum())
        .agg(pl.col(*SERIES, "from_at").first(), pl.col("to_at").max())
        .drop("window")
        .sort("from_at", *SERIES)
    )


def covers(windows: pl.DataFrame, needs: pl.DataFrame) -> bool:
    found = needs.sort("from_at").join_asof(windows.sort("from_at"), on="from_at", by=SERIES, check_sortedness=False)
    return (found["to_at_right"] >= found["to_at"]).fill_null(False).all()


def needed_quotes(quotes: pl.DataFrame, windows: pl.DataFrame) -> pl.DataFrame:
    # Each quote belongs to the next window of its series to close. One after the last belongs to none.
    last_moments = windows.lazy().group_by(SERIES).agg(last_at=pl.max("to_at"))
    in_time = quotes.lazy().join(last_moments, on=SERIES).filter(pl.col("quoted_at") <= pl.col("last_at"))
    by_start, by_end = in_time.sort("quoted_at"), windows.lazy().sort("to_at")
    placed = by_start.join_asof(
        by_end, left_on="quoted_at", right_on="to_at", by=SERIES, strategy="forward", check_sortedness=False
    ).collect()
    is_within = pl.col("quoted_at") >= pl.col("from_at")
    slot = [*SERIES, "to_at", "exchange"]
    last_before = placed.filter(~is_within).filter(pl.col("quoted_at") == pl.col("quoted_at").max().over(slot))
    prevailing = last_before.sort("sequence", "file_number", "line").unique(slot, keep="last")
    return pl.concat([prevailing, placed.filter(is_within)]).select(quotes.columns)


def _as_parquet(frame: pl.DataFrame, metadata: dict[str, str] | None = None) -> bytes:
    buffer = io.BytesIO()
    frame.write_parquet(buffer, metadata=metadata)
    return buffer.getvalue()
