"""Finds cases, members and records, and explains any record."""

import re
from contextlib import suppress
from datetime import date
from decimal import Decimal
from urllib.parse import urlencode

from flask import Blueprint
from werkzeug import Response

from pipeline import words
from pipeline.desk import answers
from pipeline.desk.answers import desk, own_page, text
from pipeline.errors import UsageError
from pipeline.publish.common_tables import case_table
from pipeline.publish.explanation import explain
from pipeline.publish.tables import MEMBER, TRADE_DATE, Column, Table
from pipeline.store.database import Row

routes = Blueprint("search", __name__, url_prefix="/desk")

_MOST_FOUND = 200
_MONTH = r"(?P<name>jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATES = [
    r"(?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d)",
    r"(?P<month>\d\d?)/(?P<day>\d\d?)/(?P<year>\d{4})",
    rf"{_MONTH} (?P<day>\d\d?),? (?P<year>\d{{4}})",
    rf"(?P<day>\d\d?) {_MONTH},? (?P<year>\d{{4}})",
]
_SERIES = re.compile(rf"(?P<root>[\w.]{{1,6}}) {_DATES[2]} (?P<strike>\d{{1,5}}(\.\d{{1,3}})?) (?P<right>call|put)\b")
# The words that pages put around an id.
_AROUND_AN_ID = re.compile(r"(?:snapshot|execution|order|case|member|notice) (.+)|.+ \((.+)\)|(.+) stock")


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
    typed = text("q")
    day, wanted = _split(typed)
    bare = next(filter(None, around.groups()), wanted) if (around := _AROUND_AN_ID.fullmatch(wanted)) else wanted
    with desk().replica.reading() as view:
        found: dict[str, list[Row]] = {"cases": [], "members": [], "records": []}
        for spelling in dict.fromkeys([wanted, bare]):
            if typed and not any(found.values()):
                found = {
                    what: view.graph.rows(f"found_{what}", words=spelling, day=day, most=_MOST_FOUND) for what in found
                }
        listed = [
            case_table("cases", "Cases", found["cases"], ""),
            Table("members", "Members", _MEMBERS, found["members"], ""),
            Table("records", "Records, the latest first", _RECORDS, found["records"], ""),
        ]
        has_day = bool(view.graph.rows("days", "where trade_date = $day", day=day))
        return own_page("search", listed, view.stamp, typed=typed, day=day if has_day else None, most=_MOST_FOUND)


@routes.get("/record")
def record() -> Response:
    day, record_id = answers.day("date"), text("id")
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
    """The date in a search, and the rest in small letters. Ids may repeat from day to day, so the two go together."""
    rest = " ".join(typed.lower().split())
    with suppress(ValueError):
        rest = _SERIES.sub(_as_a_symbol, rest)
    for form in _DATES:
        if found := re.search(rf"(?:\b(?:of|on) )?(?<!\S){form}(?![^\s/,.;:])/?", rest):
            with suppress(ValueError):
                return _date_of(found), (rest[: found.start()] + rest[found.end() :]).strip(" ,;·")
    return None, rest


def _date_of(found: re.Match[str]) -> date:
    name = found.groupdict().get("name")
    month = words.MONTHS.index(name.title()) + 1 if name else int(found["month"])
    return date(int(found["year"]), month, int(found["day"]))


def _as_a_symbol(series: re.Match[str]) -> str:
    return f"{series['root']}{_date_of(series):%y%m%d}{series['right'][0]}{int(Decimal(series['strike']) * 1000):08}"
