"""A case's page, and every step that is taken on it."""

from flask import Blueprint, abort, redirect, request
from werkzeug import Response

from pipeline import clock
from pipeline.casework.papers import current_notice
from pipeline.casework.staleness import refuse_if_stale
from pipeline.casework.steps import ACTIONS, Attachment, Step, take_step
from pipeline.desk import forms
from pipeline.desk.answers import desk, signed_in
from pipeline.desk.deciding import decide_or_preview
from pipeline.desk.outcomes import announce, refusal_of, summary_after
from pipeline.desk.panel import DECISIONS, case_id_at, case_page
from pipeline.desk.queue import next_page
from pipeline.errors import FloorwatchError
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
    if action not in (*DECISIONS, *ACTIONS, "notice"):
        abort(400, "The form names no step.")
    if not signed_in().may(action):
        abort(403, f"Only a supervisor may {action}.")
    with desk().replica.reading() as view:
        case_id = case_id_at(view, name)
    preview = None
    try:
        if action in (*DECISIONS, "approve"):
            preview = decide_or_preview(case_id, action)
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


def _take_step(case_id: str, action: str) -> None:
    by, on = signed_in().name, forms.day("on") or clock.today()
    with desk().acting(signed_in()) as change:
        if action not in _TRUE_ON_ANY_PAGE:
            refuse_if_stale(change.graph, {case_id: forms.text("version")}, forms.seen_seq())
        if action == "notice":
            current_notice(change, case_id, by, clock.today())
        else:
            text, assignee = forms.text("text") or None, forms.text("assignee") or None
            take_step(change, Step(case_id, action, by, on, text, assignee, _uploaded(change)))
        told = summary_after(change, case_id)
    announce(told, case_id, action)


def _uploaded(change: Change) -> Attachment | None:
    upload = request.files.get("file")
    if upload is None or not upload.filename:
        return None
    upload.save(change.home.scratch / "upload")
    return Attachment(upload.filename.replace("\\", "/").rpartition("/")[2][-200:], change.home.scratch / "upload")
