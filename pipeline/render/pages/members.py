"""A page for each member, for staff."""

from collections.abc import Iterator

from pipeline.render import links, tables, words
from pipeline.render.caveats import Caveats
from pipeline.render.common_tables import AGES_OUT, ENTRY_DATE, case_table
from pipeline.render.html import Page
from pipeline.render.pages import strength
from pipeline.render.particulars import add_orders, orders_of
from pipeline.render.tables import OCCURRENCE, Column, Table
from pipeline.render.view import View, grouped
from pipeline.store.database import Row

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


def pages(view: View, members: list[Row]) -> Iterator[Page]:
    ids = [member["member_id"] for member in members]

    def by_member(name: str, rest: str) -> dict[object, list[Row]]:
        return grouped(view.graph.rows(name, f"where member_id in (select unnest($ids)) {rest}", ids=ids), "member_id")

    cases = by_member("listed_cases", "order by trade_date desc, advice")
    months = by_member("member_months", "order by first_day desc")
    history = by_member("fines", "and status = 'prior' order by occurred_on desc, reference")
    watched, caveat = strength.of_members(view, ids), Caveats.of(view).text
    add_orders(view.graph, [drop for watch in watched.values() for drop in watch["drops"]])
    for own, member in zip(ids, members, strict=True):
        yield _page(
            member,
            cases.get(own, []),
            months.get(own, []),
            history.get(own, []),
            {"watch": watched.get(own), "caveat": caveat, "orders": orders_of(watched.get(own, {}).get("drops", []))},
        )


def _page(member: Row, cases: list[Row], months: list[Row], history: list[Row], context: Row) -> Page:
    listed = [
        case_table("cases", "The latest first", cases, "This member has no cases.", with_member=False),
        Table("months", "By month", _MONTHS, months, "No trading by this member is loaded."),
        Table("history", "Occurrences from history", _HISTORY, history),
    ]
    return Page(links.member_page(member["member_id"]), "member.html", listed, context | {"member": member})
