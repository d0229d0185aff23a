"""A member's monthly report card. It may be handed to the member, so it names nobody else."""

from collections.abc import Iterator

from pipeline.render import links, tables, words
from pipeline.render.caveats import Caveats
from pipeline.render.html import Page
from pipeline.render.tables import Column, Table
from pipeline.render.view import View, grouped
from pipeline.store.database import Row

_TREND = [
    Column("Month", "trend_month", words.month, style="date"),
    tables.count("Snapshots", "snapshots"),
    tables.count("Abandoned", "abandoned"),
    tables.rate("Abandoned rate", "abandoned", "snapshots"),
    tables.rate("Floor's abandoned rate", "floor_abandoned", "floor_snapshots"),
    tables.count("Slow", "slow"),
    tables.rate("Slow rate", "slow", "submitted"),
    tables.rate("Floor's slow rate", "floor_slow", "floor_submitted"),
]
_DAYS = [
    tables.dated("Trade date", "trade_date"),
    *(tables.count(words.sentence(name), name) for name in ("snapshots", "executed", "rejected", "abandoned", "slow")),
]


def pages(view: View, cards: list[Row]) -> Iterator[Page]:
    months = {"first": min(card["first_day"] for card in cards), "last": max(card["last_date"] for card in cards)}
    figures = grouped(view.graph.rows("card_figures", **months), "member_id", "first_day")
    trends = grouped(view.graph.rows("card_trends", **months), "member_id", "first_day")
    days = grouped(view.graph.rows("card_days", **months), "member_id", "first_day")
    caveats = Caveats.of(view)
    for card in cards:
        key = (card["member_id"], card["first_day"])
        caveat = caveats.within((min(row["trend_month"] for row in trends[key]), card["last_date"])).text
        yield _page(
            card,
            figures[key][0],
            trends[key],
            days.get(key, []),
            {"caveat": caveat, "letterhead": view.procedure.letterhead},
        )


def _page(card: Row, figures: Row, trend: list[Row], days: list[Row], context: Row) -> Page:
    listed = [
        Table("trend", "Six-month trend", _TREND, trend),
        Table("days", "Each day on which you took a Snapshot", _DAYS, days, ""),
    ]
    path = links.card_page(card["member_id"], card["first_day"])
    return Page(path, "card.html", listed, context | {"member": card, "card": figures}, standalone=True)
