"""The ways in which staff come to a case: the queue, the search, and opening one by hand."""

import re
from contextlib import suppress
from datetime import date
from decimal import Decimal
from urllib.parse import urlencode

from flask import Blueprint, redirect, request
from werkzeug import Response

from pipeline import words
from pipeline.casework.reviews import open_by_hand
from pipeline.desk import answers
from pipeline.desk.accounts import Account
from pipeline.desk.answers import announce, counted_table, desk, own_page, refusal_of, signed_in, text
from pipeline.errors import FloorwatchError, UsageError
from pipeline.publish import common_tables as common
from pipeline.publish import links, reviews
from pipeline.publish.casework_tables import ASSIGNEE, STAGE
from pipeline.publish.common_tables import DECIDE_FIRST, IF_CONFIRMED, OVERDUE, REVIEW_DUE, STRENGTH, TO_APPROVE, WHAT
from pipeline.publish.explanation import explain
from pipeline.publish.pages.fines import OWED, PENDING, TO_REFUND, having
from pipeline.publish.tables import CASE, MEMBER, TRADE_DATE, Column, Table
from pipeline.publish.view import View
from pipeline.rules.checks import ADVICES
from pipeline.rules.config_changes import is_same_person
from pipeline.store.database import Row

_CASES_AHEAD = 5

routes = Blueprint("queue", __name__, url_prefix="/desk")

_OPEN = [CASE, MEMBER, WHAT, STRENGTH, STAGE, *IF_CONFIRMED, DECIDE_FIRST, *REVIEW_DUE]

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


def waiting_cases(view: View) -> list[Row]:
    return view.graph.rows("waiting_cases", latest=view.latest_date)


def is_mine(case: Row, account: Account) -> bool:
    return str(case["assignee"] or "").casefold() == account.name.casefold()


def is_ready_to_decide(case: Row) -> bool:
    """Whether the case waits neither for the member nor for a second person."""
    return case["stage"] not in ("proposed", "asked") or (case["stage"] == "asked" and bool(case["is_overdue"]))


def cases_after(view: View, account: Account, case_id: str) -> list[str]:
    """The cases that follow in this person's queue, so that one which was passed over does not come straight back."""
    case_ids = _to_decide(view, account)
    place = case_ids.index(case_id) if case_id in case_ids else -1
    return (case_ids[place + 1 :] + case_ids[: max(place, 0)])[:_CASES_AHEAD]


def next_page(view: View, account: Account, following: list[str]) -> str:
    """The page of the first of `following` that still waits: a colleague may have decided some in the meantime."""
    waiting = _to_decide(view, account)
    case_ids = [case_id for case_id in following if case_id in waiting] or waiting
    return f"/{links.case_page(case_ids[0])}" if case_ids else "/desk/queue"


def last_seq(view: View) -> int:
    return int(view.graph.column("journal", "coalesce(max(seq), 0)")[0])


def _to_decide(view: View, account: Account) -> list[str]:
    ready = [case for case in waiting_cases(view) if is_ready_to_decide(case)]
    mine = [case["case_id"] for case in ready if is_mine(case, account)]
    return mine + [case["case_id"] for case in ready if not case["assignee"]]


@routes.get("/queue")
def queue() -> Response:
    account = signed_in()
    with desk().replica.reading() as view:
        waiting = waiting_cases(view)
        mine = [case for case in waiting if is_mine(case, account)]
        proposed = [case for case in waiting if case["stage"] == "proposed"]
        own = [case for case in proposed if is_same_person(account.name, case["proposed_by"])]
        to_approve = [case for case in proposed if case not in own]
        to_serve = view.graph.rows("listed_cases", "where stage = 'confirmed' order by trade_date desc, case_id")
        free = [case for case in waiting if not case["assignee"] and is_ready_to_decide(case)]
        others = [case for case in waiting if not is_mine(case, account) and case["stage"] != "proposed"]
        asked = [case for case in others if not is_ready_to_decide(case)]
        of_colleagues = [case for case in others if case["assignee"] and is_ready_to_decide(case)]
        matters = view.graph.rows("open_matters", "order by member_id, trade_date")
        owed = [matter for matter in having("owed", matters) if matter["stage"] != "confirmed"]
        late, alerts = reviews.waiting(view.graph, "is_late"), reviews.waiting(view.graph, "kind <> 'case'")
        sections = [
            ("mine", "My cases", _OPEN, mine, "No case is assigned to you."),
            ("approve", "To approve", TO_APPROVE, to_approve, "" if own else "Nothing waits for approval."),
            ("own", "My proposals, which wait for someone else", TO_APPROVE, own, ""),
            ("late", "Late for review", reviews.WAITING, late, "No review is late."),
            ("overdue", "Overdue", OVERDUE, common.overdue_cases(view), "Nothing is overdue."),
            ("serve", "Confirmed, and not yet served", [CASE, MEMBER, WHAT, common.ASSESSED], to_serve, ""),
            ("pending", "Contests and referrals that are pending", PENDING, having("pending", matters), ""),
            ("refunds", "To refund", TO_REFUND, having("to_refund", matters), ""),
            ("owed", "Served, and not yet paid", OWED, owed, ""),
            ("free", "Not assigned", _OPEN, free, "No other case waits for a decision."),
            ("asked", "Waiting for the member's answer", [*OVERDUE, *REVIEW_DUE], asked, ""),
            ("colleagues", "Colleagues' cases", [*_OPEN, ASSIGNEE], of_colleagues, ""),
            ("alerts", "Control alerts and listings", reviews.WAITING, alerts, ""),
        ]
        listed, first_page = [counted_table(*section) for section in sections], next_page(view, account, [])
        return own_page("queue", listed, view.stamp, first_page=first_page, what_waits=reviews.what_waits(view.graph))


@routes.get("/open")
def open_form(problem: str = "", status: int = 200) -> Response:
    with desk().replica.reading() as view:
        about = {"members": view.graph.rows("known_members", "order by member_id"), "advices": ADVICES}
        return own_page("open", [], view.stamp, status, form=request.values, problem=problem, **about)


@routes.post("/open")
def open_case() -> Response:
    try:
        member_id, day, advice = text("member"), answers.day("date"), text("advice")
        if not (member_id and day and advice in ADVICES and text("reason")):
            raise UsageError("give the member, the trade date, the advice and a reason")
        records = [line.strip() for line in text("records").splitlines() if line.strip()]
        with desk().acting(signed_in()) as change:
            by, reason, subjects = signed_in().name, text("reason"), request.form.getlist("from")
            case_id, closed = open_by_hand(change, member_id, day, advice, by, reason, records, subjects)
    except (FloorwatchError, OSError) as error:
        return open_form(*refusal_of(error))
    announce(". Closed with it: ".join([f"Case {case_id} is open", *closed]), None, "open")
    return redirect(f"/{links.case_page(case_id)}", 303)


@routes.get("/search")
def search() -> Response:
    typed = text("q")
    day, wanted = _split_date(typed)
    bare = next(filter(None, around.groups()), wanted) if (around := _AROUND_AN_ID.fullmatch(wanted)) else wanted
    with desk().replica.reading() as view:
        found: dict[str, list[Row]] = {"cases": [], "members": [], "records": []}
        for spelling in dict.fromkeys([wanted, bare]):
            if typed and not any(found.values()):
                for what in found:
                    found[what] = view.graph.rows(f"found_{what}", words=spelling, day=day, most=_MOST_FOUND)
        listed = [
            common.case_table("cases", "Cases", found["cases"], ""),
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
        table = common.case_table("cases", "Its cases", cases, "No case lists it.")
        return own_page("record", [table], view.stamp, 200, **about)


def _split_date(typed: str) -> tuple[date | None, str]:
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
