"""Each member's page for staff, and their monthly report card, which names nobody else."""

from collections.abc import Iterator

from pipeline import words
from pipeline.publish import links, tables
from pipeline.publish.common_tables import AGES_OUT, ENTRY_DATE, add_orders, case_table, orders_of
from pipeline.publish.gaps import Caveats
from pipeline.publish.html import Page
from pipeline.publish.pages.watchlist import of_members
from pipeline.publish.tables import OCCURRENCE, Column, Table
from pipeline.publish.view import View
from pipeline.store.database import Row, grouped

_MONTHS = [
    Column(
        "Report card", "first_day", words.month, lambda row: links.card_page(row["member_id"], row["first_day"]), "date"
    ),
    *(tables.count(words.sentence(name), name) for name in ("orders", "executions", "snapshots", "abandoned")),
    tables.rate("Abandoned rate", "abandoned", "snapshots"),
    tables.count("Slow", "slow"),
    tables.rate("Slow rate", "slow", "submitted"),
]
_HISTORY = [Column("Reference", "reference"), Column("Advice", "advice"), ENTRY_DATE, OCCURRENCE, AGES_OUT]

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


def member_pages(view: View, members: list[Row]) -> Iterator[Page]:
    ids = [member["member_id"] for member in members]

    def by_member(name: str, rest: str) -> dict[object, list[Row]]:
        return grouped(view.graph.rows(name, f"where member_id in (select unnest($ids)) {rest}", ids=ids), "member_id")

    cases = by_member("listed_cases", "order by trade_date desc, advice")
    months = by_member("member_months", "order by first_day desc")
    history = by_member("fines", "and status = 'prior' order by occurred_on desc, reference")
    watched, caveat = of_members(view, ids), Caveats.of(view).text
    add_orders(view.graph, [drop for watch in watched.values() for drop in watch["drops"]])
    for own, member in zip(ids, members, strict=True):
        yield _member_page(
            member,
            cases.get(own, []),
            months.get(own, []),
            history.get(own, []),
            {"watch": watched.get(own), "caveat": caveat, "orders": orders_of(watched.get(own, {}).get("drops", []))},
        )


def _member_page(member: Row, cases: list[Row], months: list[Row], history: list[Row], context: Row) -> Page:
    listed = [
        case_table("cases", "The latest first", cases, "This member has no cases.", with_member=False),
        Table("months", "By month", _MONTHS, months, "No trading by this member is loaded."),
        Table("history", "Occurrences from history", _HISTORY, history),
    ]
    return Page(links.member_page(member["member_id"]), "member.html", listed, context | {"member": member})


def card_pages(view: View, cards: list[Row]) -> Iterator[Page]:
    months = {"first": min(card["first_day"] for card in cards), "last": max(card["last_date"] for card in cards)}
    figures = grouped(view.graph.rows("card_figures", **months), "member_id", "first_day")
    trends = grouped(view.graph.rows("card_trends", **months), "member_id", "first_day")
    days = grouped(view.graph.rows("card_days", **months), "member_id", "first_day")
    caveats = Caveats.of(view)
    for card in cards:
        key = (card["member_id"], card["first_day"])
        caveat = caveats.within((min(row["trend_month"] for row in trends[key]), card["last_date"])).text
        yield _card_page(
            card,
            figures[key][0],
            trends[key],
            days.get(key, []),
            {"caveat": caveat, "letterhead": view.procedure.letterhead},
        )


def _card_page(card: Row, figures: Row, trend: list[Row], days: list[Row], context: Row) -> Page:
    listed = [
        Table("trend", "Six-month trend", _TREND, trend),
        Table("days", "Each day on which you took a Snapshot", _DAYS, days, ""),
    ]
    path = links.card_page(card["member_id"], card["first_day"])
    return Page(path, "card.html", listed, context | {"member": card, "card": figures}, standalone=True)
