"""On a floor too thin to compare members, a page for each month that lists its every Snapshot."""

from collections.abc import Iterator
from datetime import date
from functools import partial

from pipeline.judge.checks import title_of
from pipeline.render import links, tables, words
from pipeline.render.html import Draft, Files, page
from pipeline.render.tables import MEMBER, TRADE_DATE, Column, Table
from pipeline.render.view import View, grouped
from pipeline.store.database import Row


def _what_became(snapshot: Row) -> str:
    outcome = words.sentence(snapshot["outcome"])
    if snapshot["elapsed_ns"] is not None:
        return f"{outcome}, slow" if snapshot["is_slow"] else outcome
    if snapshot["doomed_because"]:
        return f"{outcome}, doomed: {snapshot['doomed_because']}"
    sequel = "followed up" if snapshot["followed_up_at"] else "abandoned"
    return f"{outcome}, {sequel}" + "; validity unverified" * (not snapshot["is_valid"])


_COLUMNS = [
    TRADE_DATE,
    Column("Taken", lambda snapshot: words.time(snapshot["taken_at"])),
    MEMBER,
    Column("Snapshot", "snapshot_id"),
    Column("Order", "order_id"),
    tables.count("Legs", "legs"),
    Column("Took", lambda snapshot: words.seconds(snapshot["elapsed_ns"])),
    Column("Allowed", lambda snapshot: words.seconds(snapshot["allowance_ns"])),
    Column("What became of it", _what_became),
    tables.money("Gain by the move", "move_gain_dollars"),
    tables.money("Gain when traded", "trade_gain_dollars"),
    Column("Instance of", lambda snapshot: "; ".join(map(title_of, snapshot["checks"]))),
]


def drafts(view: View, months: list[Row]) -> Iterator[tuple[Row, Draft]]:
    first_days = [month["trade_date"] for month in months]
    last_day = max(month["last_date"] for month in months)
    snapshots = grouped(
        view.db.query("pages/month/snapshots", months=first_days, first=min(first_days), last=last_day), "first_day"
    )
    for month, first_day in zip(months, first_days, strict=True):
        yield month, partial(_draw, first_day, snapshots.get(first_day, []))


def _draw(first_day: date, snapshots: list[Row]) -> Files:
    table = Table("all", "In the order taken", _COLUMNS, snapshots)
    return page(links.month_page(first_day), "month.html", [table], first_day=first_day)
