"""Dismissing many cases with one reason."""

from flask import Blueprint, redirect, request
from werkzeug import Response

from pipeline.casework.decisions import decide
from pipeline.casework.staleness import refuse_if_stale
from pipeline.casework.terms import Decision
from pipeline.desk import forms
from pipeline.desk.answers import desk, own_page, signed_in
from pipeline.desk.outcomes import announce, refusal_of
from pipeline.desk.queue import last_seq, waiting_cases
from pipeline.desk.ticking import is_to_be_shown_first, table_to_tick
from pipeline.errors import FloorwatchError, UsageError
from pipeline.render import links, tables, words
from pipeline.render.casework_tables import ASSIGNEE
from pipeline.render.common_tables import STRENGTH, WHAT
from pipeline.render.tables import CASE, MEMBER, Column, Table
from pipeline.render.view import View
from pipeline.store.database import Row

routes = Blueprint("dismissing", __name__, url_prefix="/desk")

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


@routes.get("/dismiss")
def form() -> Response:
    return _page()


@routes.post("/dismiss")
def dismiss() -> Response:
    versions, reason = forms.ticked_cases("case"), ""
    try:
        if not versions or not (reason := forms.text("reason")):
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
    refuse_if_stale(view.graph, versions, forms.seen_seq())
    if others := versions.keys() - {case["case_id"] for case in _dismissable(view)}:
        raise UsageError(f"case {min(others)} must be decided on its own page")


def _dismissable(view: View) -> list[Row]:
    """The cases that may be dismissed together. A strong one, or one whose member was asked, needs its own look."""
    return [
        case for case in waiting_cases(view) if case["stage"] in ("new", "assigned") and case["strength"] != "strong"
    ]


def _page(problem: str = "", status: int = 200, is_last_look: bool = False) -> Response:
    with desk().replica.reading() as view:
        ticked = forms.ticked_cases("case")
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
