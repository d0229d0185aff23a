"""The queue, and opening a case by hand."""

from flask import Blueprint, redirect, request
from werkzeug import Response

from pipeline.casework.by_hand import open_by_hand
from pipeline.desk import forms
from pipeline.desk.answers import desk, own_page, signed_in
from pipeline.desk.outcomes import announce, refusal_of
from pipeline.desk.queue import is_mine, is_ready_to_decide, next_page, waiting_cases
from pipeline.desk.ticking import counted_table
from pipeline.errors import FloorwatchError, UsageError
from pipeline.judge.checks import ADVICES
from pipeline.record.config_changes import is_same_person
from pipeline.render import links, reviews
from pipeline.render.casework_tables import ASSIGNEE, STAGE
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
from pipeline.render.tables import CASE, MEMBER

routes = Blueprint("queue", __name__, url_prefix="/desk")

_OPEN = [CASE, MEMBER, WHAT, STRENGTH, STAGE, *IF_CONFIRMED, DECIDE_FIRST, *REVIEW_DUE]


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
        listed = [
            counted_table("mine", "My cases", _OPEN, mine, "No case is assigned to you."),
            counted_table(
                "approve", "To approve", TO_APPROVE, to_approve, "" if own else "Nothing waits for approval."
            ),
            counted_table("own", "My proposals, which wait for someone else", TO_APPROVE, own, ""),
            counted_table(
                "late", "Late for review", reviews.WAITING, reviews.waiting(view.graph, "is_late"), "No review is late."
            ),
            counted_table("overdue", "Overdue", OVERDUE, overdue_cases(view), "Nothing is overdue."),
            counted_table("serve", "Confirmed, and not yet served", [CASE, MEMBER, WHAT, ASSESSED], to_serve, ""),
            counted_table(
                "pending", "Contests and referrals that are pending", PENDING, having("pending", matters), ""
            ),
            counted_table("refunds", "To refund", TO_REFUND, having("to_refund", matters), ""),
            counted_table(
                "owed",
                "Served, and not yet paid",
                OWED,
                [m for m in having("owed", matters) if m["stage"] != "confirmed"],
                "",
            ),
            counted_table("free", "Not assigned", _OPEN, free, "No other case waits for a decision."),
            counted_table("asked", "Waiting for the member's answer", [*OVERDUE, *REVIEW_DUE], asked, ""),
            counted_table("colleagues", "Colleagues' cases", [*_OPEN, ASSIGNEE], of_colleagues, ""),
            counted_table(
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


def _open_page(problem: str = "", status: int = 200) -> Response:
    with desk().replica.reading() as view:
        members = view.graph.rows("known_members", "order by member_id")
        return own_page(
            "open", [], view.stamp, status, members=members, advices=ADVICES, form=request.values, problem=problem
        )
