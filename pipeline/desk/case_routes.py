"""A case's page, and every step that is taken on it."""

from dataclasses import replace

from flask import Blueprint, abort, redirect, request
from werkzeug import Response

from pipeline import clock
from pipeline.casework.papers import current_notice
from pipeline.casework.staleness import refuse_if_stale
from pipeline.casework.steps import Attachment, take_step
from pipeline.desk import forms
from pipeline.desk.answers import desk, signed_in
from pipeline.desk.deciding import decision_in_form, record_or_preview, step_in_form
from pipeline.desk.outcomes import announce, refusal_of, summary_after
from pipeline.desk.panel import DECISIONS, case_id_at, case_page
from pipeline.desk.queue import next_page
from pipeline.errors import FloorwatchError
from pipeline.procedure import STEPS
from pipeline.record.change import Change
from pipeline.render import links

routes = Blueprint("cases", __name__)

_TRUE_ON_ANY_PAGE = ("assign", "note", "attach", "answer")


@routes.get("/cases/<name>.html")
def show(name: str) -> Response:
    with desk().replica.reading() as view:
        return case_page(view, case_id_at(view, name))


@routes.post("/cases/<name>.html")
def act(name: str) -> Response:
    action = request.form.get("action", "")
    if action not in (*DECISIONS, *STEPS, "notice"):
        abort(400, "The form names no step.")
    if not signed_in().may(action):
        abort(403, f"Only a supervisor may {action}.")
    with desk().replica.reading() as view:
        case_id = case_id_at(view, name)
    preview = None
    try:
        if action in DECISIONS:
            preview = record_or_preview(decision_in_form(case_id, action), action)
        elif _is_shown_first(action):
            preview = record_or_preview(step_in_form(case_id, action), action)
        else:
            _take_step(case_id, action)
    except (FloorwatchError, OSError) as error:
        problem, status = refusal_of(error)
        with desk().replica.reading() as view:
            return case_page(view, case_id, problem, status=status)
    if preview:
        has_changed = request.form.get("previewed_action") == action
        problem = "Nothing was recorded: the consequence is no longer the one that you saw." if has_changed else ""
        with desk().replica.reading() as view:
            return case_page(view, case_id, problem, preview, 409 if has_changed else 200)
    if action in DECISIONS and action != "reopen":
        with desk().replica.reading() as view:
            return redirect(next_page(view, signed_in(), request.form.getlist("then")), 303)
    return redirect(f"/{links.case_page(case_id)}", 303)


def _is_shown_first(action: str) -> bool:
    """The desk's own forms ask for it. A program that posts a payment or a waiver has it recorded at once."""
    is_asked_for = "shows_first" in request.form or action not in ("pay", "waive")
    return action in STEPS and STEPS[action].moves_money and is_asked_for


def _take_step(case_id: str, action: str) -> None:
    with desk().acting(signed_in()) as change:
        if action not in _TRUE_ON_ANY_PAGE:
            refuse_if_stale(change.graph, {case_id: forms.text("version")}, forms.seen_seq())
        if action == "notice":
            current_notice(change, case_id, signed_in().name, clock.today())
        else:
            take_step(change, replace(step_in_form(case_id, action), attachment=_uploaded(change)))
        told = summary_after(change, case_id)
    announce(told, case_id, action)


def _uploaded(change: Change) -> Attachment | None:
    upload = request.files.get("file")
    if upload is None or not upload.filename:
        return None
    upload.save(change.home.scratch / "upload")
    return Attachment(upload.filename.replace("\\", "/").rpartition("/")[2][-200:], change.home.scratch / "upload")
