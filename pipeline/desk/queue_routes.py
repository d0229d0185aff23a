"""The queue, dismissing many cases at once, and opening one by hand."""

from flask import Blueprint, redirect, request
from werkzeug import Response

from pipeline.casework.by_hand import open_by_hand
from pipeline.casework.decisions import decide
from pipeline.casework.staleness import refuse_if_stale
from pipeline.casework.terms import Decision
from pipeline.desk import forms
from pipeline.desk.answers import desk, own_page, signed_in
from pipeline.desk.outcomes import announce, refusal_of
from pipeline.desk.queue import is_mine, is_ready_to_decide, last_seq, next_page, waiting_cases
from pipeline.errors import FloorwatchError, UsageError
from pipeline.judge.checks import ADVICES
from pipeline.render import links, reviews, words
from pipeline.render.casework_tables import STAGE
from pipeline.render.common_tables import (
    ASSESSED,
    DECIDE_FIRST,
    IF_CONFIRMED,
    OVERDUE,
    REVIEW_DUE,
    STRENGTH,
    TO_APPROVE,
    WHAT,
    overdue_cases,
)
from pipeline.render.fine_tables import OWED, PENDING, TO_REFUND, having
from pipeline.render.tables import CASE, MEMBER, Column, Table
from pipeline.render.view import View
from pipeline.store.database import Row

routes = Blueprint("queue", __name__, url_prefix="/desk")

_MOST_LISTED = 500
_OPEN = [CASE, MEMBER, WHAT, STRENGTH, STAGE, *IF_CONFIRMED, DECIDE_FIRST, *REVIEW_DUE]


@routes.get("/queue")
def queue() -> Response:
    account = signed_in()
    with desk().replica.reading() as view:
        waiting = waiting_cases(view)
        mine = [case for case in waiting if is_mine(case, account)]
        proposed = [case for case in waiting if case["stage"] == "proposed"]
        to_serve = view.graph.rows("listed_cases", "where stage = 'confirmed' order by trade_date desc, case_id")
        free = [case for case in waiting if not case["assignee"] and is_ready_to_decide(case)]
        matters = view.graph.rows("open_matters", "order by member_id, trade_date")
        listed = [
            _table("mine", "My cases", _OPEN, mine, "No case is assigned to you."),
            _table("approve", "To approve", TO_APPROVE, proposed, "Nothing waits for approval."),
            _table(
                "late", "Late for review", reviews.WAITING, reviews.waiting(view.graph, "is_late"), "No review is late."
            ),
            _table("overdue", "Overdue", OVERDUE, overdue_cases(view), "Nothing is overdue."),
            _table("serve", "Confirmed, and not yet served", [CASE, MEMBER, WHAT, ASSESSED], to_serve, ""),
            _table("pending", "Contests and referrals that are pending", PENDING, having("pending", matters), ""),
            _table("refunds", "To refund", TO_REFUND, having("to_refund", matters), ""),
            _table(
                "owed",
                "Served, and not yet paid",
                OWED,
                [m for m in having("owed", matters) if m["stage"] != "confirmed"],
                "",
            ),
            _table("free", "Not assigned", _OPEN, free, "No other case waits for a decision."),
            _table(
                "alerts",
                "Control alerts and listings",
                reviews.WAITING,
                reviews.waiting(view.graph, "kind <> 'case'"),
                "",
            ),
        ]
        return own_page(
            "queue",
            listed,
            view.stamp,
            first_page=next_page(view, account, []),
            what_waits=reviews.what_waits(view.graph),
        )


@routes.get("/dismiss")
def dismiss_form() -> Response:
    return _dismiss_page()


@routes.post("/dismiss")
def dismiss() -> Response:
    versions = forms.ticked_cases("case")
    try:
        if not versions or not forms.text("reason"):
            raise UsageError("tick some cases, and give a reason")
        with desk().acting(signed_in()) as change:
            refuse_if_stale(change.graph, versions, forms.seen_seq())
            with desk().replica.reading() as view:
                if others := versions.keys() - {case["case_id"] for case in _dismissable(view)}:
                    raise UsageError(f"case {min(others)} must be decided on its own page")
            decide(
                change, [Decision(case_id, "dismiss", signed_in().name, forms.text("reason")) for case_id in versions]
            )
    except (FloorwatchError, OSError) as error:
        return _dismiss_page(*refusal_of(error))
    announce(f"{words.counted(len(versions), 'case')} dismissed", None, "dismiss")
    return redirect("/desk/queue", 303)


@routes.get("/open")
def open_form() -> Response:
    return _open_page()


@routes.post("/open")
def open_case() -> Response:
    try:
        member_id, day, advice = forms.text("member"), forms.day("date"), forms.text("advice")
        if not (member_id and day and advice in ADVICES and forms.text("reason")):
            raise UsageError("give the member, the trade date, the advice and a reason")
        records = [line.strip() for line in forms.text("records").splitlines() if line.strip()]
        with desk().acting(signed_in()) as change:
            by, reason, subjects = signed_in().name, forms.text("reason"), request.form.getlist("from")
            case_id, closed = open_by_hand(change, member_id, day, advice, by, reason, records, subjects)
    except (FloorwatchError, OSError) as error:
        return _open_page(*refusal_of(error))
    announce(". Closed with it: ".join([f"Case {case_id} is open", *closed]), None, "open")
    return redirect(f"/{links.case_page(case_id)}", 303)


def _table(name: str, caption: str, columns: list[Column], cases: list[Row], if_empty: str) -> Table:
    of_all = f"the first {_MOST_LISTED} of " if cases[_MOST_LISTED:] else ""
    return Table(name, f"{caption}: {of_all}{len(cases):,}", columns, cases[:_MOST_LISTED], if_empty)


def _dismissable(view: View) -> list[Row]:
    """The cases that may be dismissed together. A strong one, or one whose member was asked, needs its own look."""
    return [
        case for case in waiting_cases(view) if case["stage"] in ("new", "assigned") and case["strength"] != "strong"
    ]


def _dismiss_page(problem: str = "", status: int = 200) -> Response:
    with desk().replica.reading() as view:
        cases = _dismissable(view)
        about = {
            "cases": cases[:_MOST_LISTED],
            "more": len(cases[_MOST_LISTED:]),
            "what": WHAT.of,
            "seen": last_seq(view),
        }
        typed = {"form": request.form, "ticked": forms.ticked_cases("case"), "problem": problem}
        return own_page("dismiss", [], view.stamp, status, **about, **typed)


def _open_page(problem: str = "", status: int = 200) -> Response:
    with desk().replica.reading() as view:
        members = view.graph.rows("known_members", "order by member_id")
        return own_page(
            "open", [], view.stamp, status, members=members, advices=ADVICES, form=request.values, problem=problem
        )
