"""Each member's page for staff, and their monthly report card, which names nobody else."""

from collections.abc import Iterator

from pipeline import words
from pipeline.publish import links, tables
from pipeline.publish.common_tables import AGES_OUT, ENTRY_DATE, add_orders, case_table, every_case, orders_of
from pipeline.publish.gaps import Caveats
from pipeline.publish.html import Page
from pipeline.publish.pages.watchlist import evidence_of_members
from pipeline.publish.tables import OCCURRENCE, Column, Table
from pipeline.publish.view import View
from pipeline.store.database import Row, grouped


def _card_link(month: Row) -> str | None:
    return links.card_page(month["member_id"], month["first_day"]) if month["has_card"] else None


_MONTHS = [
    Column("Report card", "first_day", words.month, _card_link, "date"),
    *tables.counts("orders", "executions", "snapshots", "abandoned"),
    tables.ABANDONED_RATE,
    tables.count("Slow", "slow"),
    tables.SLOW_RATE,
]
_HISTORY = [Column("Reference", "reference"), Column("Advice", "advice"), ENTRY_DATE, OCCURRENCE, AGES_OUT]
_TREND = [
    Column("Month", "trend_month", words.month, style="date"),
    *tables.counts("snapshots", "abandoned"),
    tables.ABANDONED_RATE,
    tables.rate("Floor's abandoned rate", "floor_abandoned", "floor_snapshots"),
    tables.count("Slow", "slow"),
    tables.SLOW_RATE,
    tables.rate("Floor's slow rate", "floor_slow", "floor_submitted"),
]
_DAYS = [
    tables.dated("Trade date", "trade_date"),
    *tables.counts("snapshots", "executed", "rejected", "abandoned", "slow"),
]


def member_pages(view: View, members: list[Row]) -> Iterator[Page]:
    ids = [member["member_id"] for member in members]
    from_history = "where status = 'prior' and member_id in (select unnest($ids)) order by occurred_on desc, reference"
    history = grouped(view.graph.rows("fines", from_history, ids=ids), "member_id")
    cases = grouped(every_case(view), "member_id")
    months = grouped(view.shared_rows("card_pages")[::-1], "member_id")
    evidence, caveat = evidence_of_members(view, ids), Caveats.of(view).text
    add_orders(view.graph, [drop for watch in evidence.values() for drop in watch["drops"]])
    for own, member in zip(ids, members, strict=True):
        listed = [
            case_table("cases", "The latest first", cases.get(own, []), "This member has no cases.", with_member=False),
            Table("months", "By month", _MONTHS, months.get(own, []), "No trading by this member is loaded."),
            Table("history", "Occurrences from history", _HISTORY, history.get(own, [])),
        ]
        orders = orders_of(evidence.get(own, {}).get("drops", []))
        context = {"member": member, "watch": evidence.get(own), "caveat": caveat, "orders": orders}
        yield Page(links.member_page(own), "member.html", listed, context)


def card_pages(view: View, cards: list[Row]) -> Iterator[Page]:
    months = {"first": min(card["first_day"] for card in cards), "last": max(card["last_date"] for card in cards)}
    figures, trends, days = (
        grouped(view.graph.rows(name, **months), "member_id", "first_day")
        for name in ("card_figures", "card_trends", "card_days")
    )
    caveats, letterhead = Caveats.of(view), view.procedure.letterhead
    for card in cards:
        key = (card["member_id"], card["first_day"])
        listed = [
            Table("trend", "Six-month trend", _TREND, trends[key]),
            Table("days", "Each day on which you took a Snapshot", _DAYS, days.get(key, []), ""),
        ]
        caveat = caveats.within((trends[key][0]["trend_month"], card["last_date"])).text
        context = {"member": card, "card": figures[key][0], "caveat": caveat, "letterhead": letterhead}
        yield Page(links.card_page(*key), "card.html", listed, context, standalone=True)
