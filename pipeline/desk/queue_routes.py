"""The queue of cases, opening a case by hand, and dismissing many with one reason."""

from flask import Blueprint, redirect, request
from werkzeug import Response

from pipeline import words
from pipeline.casework.cases import Decision, refuse_if_stale
from pipeline.casework.decisions import decide
from pipeline.casework.reviews import open_by_hand
from pipeline.desk import answers
from pipeline.desk.accounts import Account
from pipeline.desk.answers import (
    announce,
    counted_table,
    desk,
    is_to_be_shown_first,
    own_page,
    refusal_of,
    seen_seq,
    signed_in,
    table_to_tick,
    text,
    ticked_cases,
)
from pipeline.errors import FloorwatchError, UsageError
from pipeline.publish import links, reviews, tables
from pipeline.publish.casework_tables import ASSIGNEE, STAGE
from pipeline.publish.common_tables import (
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
from pipeline.publish.pages.fines import OWED, PENDING, TO_REFUND, having
from pipeline.publish.tables import CASE, MEMBER, Column, Table
from pipeline.publish.view import View
from pipeline.rules.checks import ADVICES
from pipeline.rules.config_changes import is_same_person
from pipeline.store.database import Row

_CASES_AHEAD = 5

routes = Blueprint("queue", __name__, url_prefix="/desk")

_OPEN = [CASE, MEMBER, WHAT, STRENGTH, STAGE, *IF_CONFIRMED, DECIDE_FIRST, *REVIEW_DUE]

dismissal_routes = Blueprint("dismissing", __name__, url_prefix="/desk")

_CASES = [CASE, MEMBER, WHAT, tables.count("Instances", "instances"), STRENGTH, ASSIGNEE]
_BATCHES = [
    Column("When", lambda batch: words.wall_clock(batch["decided_at"]), style="date"),
    Column("By", "reviewer"),
    Column("Reason", "reason"),
    Column("Cases", lambda batch: words.some(batch["case_ids"])),
]
_UNDO = Column(
    "A mistake?",
    lambda batch: batch["undone_from"] and f"Undo all {len(batch['case_ids']):,}…",
    link=lambda batch: batch["undone_from"] and f"{links.case_page(batch['undone_from'])}?step=undo",
    style="date",
)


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
        member_id, day, advice = text("member"), answers.day("date"), text("advice")
        if not (member_id and day and advice in ADVICES and text("reason")):
            raise UsageError("give the member, the trade date, the advice and a reason")
        records = [line.strip() for line in text("records").splitlines() if line.strip()]
        with desk().acting(signed_in()) as change:
            by, reason, subjects = signed_in().name, text("reason"), request.form.getlist("from")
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


@dismissal_routes.get("/dismiss")
def form() -> Response:
    return _page()


@dismissal_routes.post("/dismiss")
def dismiss() -> Response:
    versions, reason = ticked_cases("case"), ""
    try:
        if not versions or not (reason := text("reason")):
            raise UsageError("tick some cases, and give a reason")
        if is_to_be_shown_first("case"):
            with desk().replica.reading() as view:
                _refuse_unless_dismissable(view, versions)
            return _page(is_last_look=True)
        with desk().acting(signed_in()) as change:
            with desk().replica.reading() as view:
                _refuse_unless_dismissable(view, versions)
            batch = change.journal.next_seq if len(versions) > 1 else None
            decide(
                change, [Decision(case_id, "dismiss", signed_in().name, reason, batch=batch) for case_id in versions]
            )
    except (FloorwatchError, OSError) as error:
        return _page(*refusal_of(error))
    announce(f"{words.counted(len(versions), 'case')} dismissed", None, "dismiss")
    return redirect("/desk/queue", 303)


def _refuse_unless_dismissable(view: View, versions: dict[str, str]) -> None:
    refuse_if_stale(view.graph, versions, seen_seq())
    if others := versions.keys() - {case["case_id"] for case in _dismissable(view)}:
        raise UsageError(f"case {min(others)} must be decided on its own page")


def _dismissable(view: View) -> list[Row]:
    """The cases that may be dismissed together. A strong one, or one whose member was asked, needs its own look."""
    return [
        case for case in waiting_cases(view) if case["stage"] in ("new", "assigned") and case["strength"] != "strong"
    ]


def _page(problem: str = "", status: int = 200, is_last_look: bool = False) -> Response:
    with desk().replica.reading() as view:
        ticked = ticked_cases("case")
        cases = [case for case in _dismissable(view) if not is_last_look or case["case_id"] in ticked]
        table = table_to_tick(
            "case",
            "Ticked" if is_last_look else "Cases that can be dismissed together",
            _CASES,
            cases,
            key=lambda case: f"{case['version']} {case['case_id']}",
            label=lambda case: f"Dismiss {case['case_id']}",
        )
        columns = [*_BATCHES, _UNDO] if signed_in().may("undo") else _BATCHES
        batches = Table("batches", "Dismissed together", columns, view.graph.rows("dismissed_together"), "")
        about = {"form": request.form, "problem": problem, "is_last_look": is_last_look, "seen": last_seq(view)}
        return own_page("dismiss", [table, batches], view.stamp, status, **about)
