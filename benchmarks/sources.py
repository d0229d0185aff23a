"""A night as an order system's own tables, beside the same night as plain files.

python -m benchmarks.sources PLAIN_INBOX SPLIT_INBOX
"""

import os
import shutil
import sys
from functools import partial
from pathlib import Path

from benchmarks.floors import CROWDED
from benchmarks.measure import by_turns, python, show
from benchmarks.nights import on_empty_home

_CONFIG = """
[[source]]
tables = { tickets = "ticket_*.csv", legs = "leg_*.csv", events = "event_*.csv", fills = "fill_*.csv" }
orders = "select * exclude (source), [tickets.source, legs.source] as source from tickets join legs using (order_id)"
executions = "select * from fills"
snapshots = '''
select
    taken.* exclude (source), taken.event_time as taken_at, ended.event_time as ended_at, ended.event as outcome,
    [taken.source, ended.source] as source
from events as taken
left join events as ended on taken.snapshot_id = ended.snapshot_id and ended.event <> 'taken'
where taken.event = 'taken'
'''
"""


def sources(folder: Path) -> None:
    """`INBOX` names a plain night of one date to use, in the place of a simulated one."""
    plain, split, config = folder / "plain", folder / "split", folder / "floorwatch.toml"
    shutil.copytree(os.environ["INBOX"], plain) if "INBOX" in os.environ else CROWDED.written_to(plain)
    python("-m", "benchmarks.sources", plain, split)
    config.write_text(_CONFIG)
    whole_legs = shutil.copytree(split, folder / "whole-legs")
    shutil.copy(plain / "executions.csv", whole_legs / "fill_1.csv")
    as_files, one_fill, two_fills = by_turns(
        3,
        partial(on_empty_home, plain),
        *(partial(on_empty_home, inbox, "--config", config) for inbox in (whole_legs, split)),
    )
    show("a night as tickets, legs, events and a fill for each leg", one_fill, "as plain files", as_files)
    show("the same with two fills a leg", two_fills, "as plain files", as_files)


def _split(plain: Path, split: Path) -> None:
    import polars as pl

    from pipeline.kinds import ORDERS, TRAIL_KINDS

    shutil.copytree(plain, split, ignore=shutil.ignore_patterns(*(f"{kind.name}.csv" for kind in TRAIL_KINDS)))
    orders, snapshots, executions = (pl.read_csv(plain / f"{k.name}.csv", infer_schema=False) for k in TRAIL_KINDS)
    of_legs = [column.name for column in ORDERS.row if column.name in orders.columns]
    orders.drop(of_legs).unique("order_id", maintain_order=True).write_csv(split / "ticket_1.csv")
    orders.select("order_id", *of_legs).write_csv(split / "leg_1.csv")

    taken = snapshots.drop("outcome", "ended_at").rename({"taken_at": "event_time"}).with_columns(event=pl.lit("taken"))
    ended = snapshots.select("snapshot_id", event="outcome", event_time="ended_at")
    events = pl.concat([taken, ended.unique("snapshot_id", maintain_order=True)], how="diagonal")
    events.sort("snapshot_id", maintain_order=True).write_csv(split / "event_1.csv")

    quantity = pl.col("quantity").cast(pl.Int64)
    halves = pl.concat_list(quantity - quantity // 2, quantity // 2)
    fills = executions.with_columns(quantity=halves, fill_id=pl.lit([1, 2])).explode("quantity", "fill_id")
    fills.filter(pl.col("quantity") > 0).write_csv(split / "fill_1.csv")


if __name__ == "__main__":
    _split(*map(Path, sys.argv[1:]))
