"""Finds cases, members and records, and explains any record."""

import re
from datetime import date
from urllib.parse import urlencode

from flask import Blueprint
from werkzeug import Response

from pipeline.desk import forms
from pipeline.desk.answers import desk, own_page
from pipeline.errors import UsageError
from pipeline.render import words
from pipeline.render.common_tables import case_table
from pipeline.render.tables import MEMBER, TRADE_DATE, Column, Table
from pipeline.render.terminal.explanation import explain
from pipeline.store.database import Row

routes = Blueprint("search", __name__, url_prefix="/desk")

_MOST_FOUND = 200
_DATE = re.compile(r"(?<!\S)(?:(?P<iso>\d{4}-\d\d-\d\d)|(?P<month>\d\d?)/(?P<day>\d\d?)/(?P<year>\d{4}))(?![^\s/])/?")


def _record_page(record: Row) -> str:
    return "desk/record?" + urlencode({"date": record["trade_date"], "id": record["record_id"]})


_RECORDS = [
    TRADE_DATE,
    Column("Record", lambda record: f"{record['kind']} {record['record_id']}", link=_record_page),
    Column("Order", "order_id"),
    MEMBER,
    Column("Series", lambda record: "; ".join(map(words.series, record["symbols"]))),
]
_MEMBERS = [MEMBER, Column("Firm", "firm"), Column("Role", lambda member: words.role(member["role"]))]


@routes.get("/search")
def search() -> Response:
    typed = forms.text("q")
    day, wanted = _split(typed)
    with desk().replica.reading() as view:
        found: dict[str, list[Row]] = {"cases": [], "members": [], "records": []}
        if typed:
            for what in found:
                found[what] = view.graph.rows(f"found_{what}", words=wanted.lower(), day=day, most=_MOST_FOUND)
        listed = [
            case_table("cases", "Cases", found["cases"], ""),
            Table("members", "Members", _MEMBERS, found["members"], ""),
            Table("records", "Records, the latest first", _RECORDS, found["records"], ""),
        ]
        has_day = bool(view.graph.rows("days", "where trade_date = $day", day=day))
        return own_page("search", listed, view.stamp, typed=typed, day=day if has_day else None, most=_MOST_FOUND)


@routes.get("/record")
def record() -> Response:
    day, record_id = forms.day("date"), forms.text("id")
    if day is None:
        raise UsageError("name the record's date")
    with desk().replica.reading() as view:
        named = [row for row in view.graph.rows("records_of_day", day=day) if row["record_id"] == record_id]
        cases = view.graph.rows("found_cases", words=f"{day}/{record_id}".lower(), day=None, most=_MOST_FOUND)
        about = {"explanation": explain(view, day, record_id), "record": named[0], "day": day}
        return own_page(
            "record", [case_table("cases", "Its cases", cases, "No case lists it.")], view.stamp, 200, **about
        )


def _split(typed: str) -> tuple[date | None, str]:
    """The date in a search, and the rest. Ids may repeat from day to day, so the two go well together."""
    found = _DATE.search(typed)
    if found is None:
        return None, typed
    try:
        if found["iso"]:
            day = date.fromisoformat(found["iso"])
        else:
            day = date(int(found["year"]), int(found["month"]), int(found["day"]))
    except ValueError:
        return None, typed
    return day, (typed[: found.start()] + typed[found.end() :]).strip()
