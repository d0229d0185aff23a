"""On a floor too thin to compare members, a page for each month that lists its every Snapshot."""

from collections.abc import Iterator

from pipeline.judge.checks import title_of
from pipeline.render import links, tables, words
from pipeline.render.caveats import Caveats
from pipeline.render.html import Page
from pipeline.render.particulars import add_orders, order_link, orders_of
from pipeline.render.tables import MEMBER, TRADE_DATE, Column, Table
from pipeline.render.view import View, grouped
from pipeline.store.database import Row


def _what_became(snapshot: Row) -> str:
    outcome = words.sentence(snapshot["outcome"])
    if snapshot["elapsed_ns"] is not None:
        return f"{outcome}, slow" if snapshot["is_slow"] else outcome
    if snapshot["doomed_because"]:
        return f"{outcome}, doomed: {snapshot['doomed_because']}"
    fate = "followed up" if snapshot["followed_up_at"] else "abandoned"
    return f"{outcome}, {fate}" + "; validity unverified" * (not snapshot["is_valid"])


_COLUMNS = [
    TRADE_DATE,
    Column("Taken", lambda snapshot: words.time(snapshot["taken_at"])),
    MEMBER,
    Column("Snapshot", "snapshot_id", link=order_link),
    Column("Order", "order_id"),
    tables.count("Legs", "legs"),
    Column("Took", lambda snapshot: words.seconds(snapshot["elapsed_ns"])),
    Column("Allowed", lambda snapshot: words.seconds(snapshot["allowance_ns"])),
    Column("What became of it", _what_became),
    tables.money("Gain by the move", "move_gain_dollars"),
    tables.money("Gain when traded", "trade_gain_dollars"),
    Column("Instance of", lambda snapshot: "; ".join(map(title_of, snapshot["checks"]))),
]


def pages(view: View, months: list[Row]) -> Iterator[Page]:
    first_days, last = [month["first_day"] for month in months], max(month["last_date"] for month in months)
    rows = view.graph.rows("month_snapshots", months=first_days, first=min(first_days), last=last)
    add_orders(view.graph, rows)
    snapshots = grouped(rows, "first_day")
    caveats = Caveats.of(view)
    for first_day, month in zip(first_days, months, strict=True):
        table = Table("all", "In the order taken", _COLUMNS, snapshots.get(first_day, []))
        context = {"first_day": first_day, "caveat": caveats.within((first_day, month["last_date"])).text}
        yield Page(links.month_page(first_day), "month.html", [table], context | {"orders": orders_of(table.rows)})
