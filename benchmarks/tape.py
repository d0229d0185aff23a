"""The cut of a large Parquet tape, beside a bare scan for the same series."""

import sys
from datetime import datetime
from functools import partial
from pathlib import Path

from benchmarks.measure import by_turns, floorwatch, python, show
from pipeline.clock import NEW_YORK, SECOND_NS

QUOTES, SERIES, SNAPSHOTS = 50_000_000, 200_000, 5_000

_OPEN_NS = int(datetime(2021, 3, 8, 9, 30, tzinfo=NEW_YORK).timestamp()) * SECOND_NS
_SESSION_NS = 390 * 60 * SECOND_NS
_TICKER = "printf('O:R%d211217%s%08d', {n} // 400, if({n} % 2 = 0, 'C', 'P'), ({n} % 400 // 2 + 1) * 1000)"
_SCAN = """
import duckdb, sys
wanted = f"select symbol from read_csv('{sys.argv[2]}')"
duckdb.sql(f"from read_parquet('{sys.argv[1]}') where ticker in ({wanted})").to_arrow_table()
"""
_HASH = "import hashlib, sys; hashlib.file_digest(open(sys.argv[1], 'rb'), 'sha256')"


def cut(folder: Path) -> None:
    tape, double, inbox, home = (folder / name for name in ("tape.parquet", "double.parquet", "inbox", "home"))
    python("-m", __name__, folder)  # apart, since a child process starts with its parent's peak memory
    floorwatch("run", inbox, "--home", home, "--quiet")
    cut_of = partial(floorwatch, "tape", "cut", "--home", home, "--output", folder / "cut.parquet")
    scan = partial(python, "-c", _SCAN, tape, inbox / "snapshots.csv")
    whole, bare, twice, hashing = by_turns(
        5, partial(cut_of, tape), scan, partial(cut_of, double), partial(python, "-c", _HASH, tape)
    )
    size = f"{QUOTES:,} quotes ({tape.stat().st_size / 1e9:.2f} GB)"
    show(f"cutting {size}", whole, "a bare scan for those series", bare)
    show("cutting twice as many", twice, "cutting those", whole)
    show("hashing the first tape", hashing, "cutting it", whole)


def _write(folder: Path) -> None:
    """In time order with the series shuffled, so that no row group can be skipped."""
    import duckdb

    for name, count in (("tape", QUOTES), ("double", 2 * QUOTES)):
        duckdb.sql(f"""
            copy (
                select {_TICKER.format(n="n")} as ticker, (n % 900 + step) / 100 as bid_price,
                    (n % 900 + step + 5) / 100 as ask_price, i as sequence_number,
                    {_OPEN_NS} + i * {_SESSION_NS // count} as sip_timestamp
                from (
                    select i, (hash(i) % {SERIES})::int as n, (hash(-i) % 20)::int as step from range({count}) as t(i)
                )
            ) to '{folder / name}.parquet'
        """)
    (folder / "inbox").mkdir()
    duckdb.sql(f"""
        copy (
            select 'S' || i as snapshot_id, 'O' || i as order_id, 'M' || i % 40 as member_id,
                timestamp '2021-03-08 09:31:00' + to_milliseconds(i * 4601) as taken_at, 'rejected' as outcome,
                taken_at + interval 5 second as ended_at, {_TICKER.format(n=f"(i * {SERIES // SNAPSHOTS})")} as symbol
            from range({SNAPSHOTS}) as t(i)
        ) to '{folder}/inbox/snapshots.csv'
    """)


if __name__ == "__main__":
    _write(Path(sys.argv[1]))
