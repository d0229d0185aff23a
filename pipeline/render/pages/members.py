"""A page for each member, for staff."""

from collections.abc import Iterator
from functools import partial

from pipeline.render import links, tables, words
from pipeline.render.common_tables import AGES_OUT, ENTRY_DATE, case_table
from pipeline.render.html import Draft, Files, page
from pipeline.render.pages import strength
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


def drafts(view: View, members: list[Row]) -> Iterator[tuple[Row, Draft]]:
    def of_members(relation: str, order: str) -> dict[object, list[Row]]:
        query = f"select * from {relation} where member_id in (select unnest($ids)) order by {order}"
        return grouped(view.db.rows(query, ids=[member["member_id"] for member in members]), "member_id")

    cases = of_members("listed_cases", "trade_date desc, advice")
    months = of_members("member_months", "first_day desc")
    history = of_members("(from fines where status = 'prior')", "occurred_on desc, reference")
    watched = strength.of_members(view, [member["member_id"] for member in members])
    for member in members:
        own = member["member_id"]
        yield (
            member,
            partial(_draw, member, cases.get(own, []), months.get(own, []), history.get(own, []), watched.get(own)),
        )


def _draw(member: Row, cases: list[Row], months: list[Row], history: list[Row], watch: Row | None) -> Files:
    listed = [
        case_table("cases", "The latest first", cases, "This member has no cases.", with_member=False),
        Table("months", "By month", _MONTHS, months, "No trading by this member is loaded."),
        Table("history", "Occurrences from history", _HISTORY, history),
    ]
    return page(links.member_page(member["member_id"]), "member.html", listed, member=member, watch=watch)
