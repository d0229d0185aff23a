"""A case's page, its panel of steps, and each decision or step that is previewed and recorded there."""

import hashlib
import json
from dataclasses import dataclass, replace
from typing import Any

from flask import Blueprint, abort, redirect, request
from werkzeug import Response

from pipeline import clock
from pipeline.casework.cases import Decision, refuse_if_stale, require_case
from pipeline.casework.consequences import consequences_of
from pipeline.casework.decisions import proposal_at
from pipeline.casework.ledger import is_left_to_pay, parse_amount
from pipeline.casework.papers import current_notice
from pipeline.casework.steps import Attachment, Step, last_event, possible_steps, take_step
from pipeline.desk import answers
from pipeline.desk.answers import announce, desk, refusal_of, seen_seq, signed_in, text, ticked_cases
from pipeline.desk.queue_routes import cases_after, last_seq, next_page
from pipeline.errors import FloorwatchError, UsageError
from pipeline.jobs.decisions import record_act, what_was_done
from pipeline.procedure import ASIDES, STEPS
from pipeline.publish import links
from pipeline.publish.pages import cases
from pipeline.publish.view import View
from pipeline.rules.change import Change
from pipeline.rules.config_changes import is_same_person

DECISIONS = ("confirm", "refer", "caution", "dismiss", "reopen")

routes = Blueprint("cases", __name__)

_TRUE_ON_ANY_PAGE = ("assign", "note", "attach", "answer")


@dataclass(frozen=True)
class Preview:
    action: str
    lines: list[str]
    basis: str  # a hash of the journal's head and the act; while it stays the same, so does the consequence

    @property
    def token(self) -> str:
        """A hash of the lines. It comes back with the form, to prove that this very consequence was shown."""
        return hashlib.sha256(json.dumps([self.action, self.lines]).encode()).hexdigest()


def _needs_a_preview(view: View, act: Decision | Step) -> bool:
    """False only for a decision on one case that makes no occurrence and ends none."""
    if isinstance(act, Step) or act.decision == "confirm":
        return True
    case = require_case(view.graph, act.case_id)
    return case["status"] == "confirmed" or (len(case["proposed_cases"] or []) > 1 and act.decision != "reopen")


def case_id_at(view: View, name: str) -> str:
    for case_id in view.graph.column("cases", "case_id"):
        if links.case_page(case_id) == f"cases/{name}.html":
            return str(case_id)
    abort(404)


def case_page(
    view: View, case_id: str, problem: str = "", preview: Preview | None = None, status: int = 200
) -> Response:
    (file,) = cases.case_files(view, [case_id])
    account, case = signed_in(), file.case
    history = view.graph.rows("occurrence_history", "where lead_case_id = $id order by seq", id=case["lead_case_id"])
    possible = [*possible_steps(case), *ASIDES, *["undo"] * bool(last_event(case_id, history))]
    steps = [step for step in possible if account.may(step) and step not in DECISIONS]
    if "approve" in steps and is_same_person(account.name, case["proposed_by"]):
        steps.remove("approve")
    if case["stage"] == "confirmed" and not case["notice_number"] and account.may_act:
        steps.insert(0, "notice")
    others = view.graph.rows("cases_to_join", case_id=case_id)
    own_checks = [alert["check_id"] for alert in file.alerts]
    partners = sorted({event["case_id"] for event in history} - {case_id})
    posted = request.form.get("action", "")
    has_its_form = posted in steps or (posted in DECISIONS and case["status"] != "withdrawn")
    return answers.framed(
        replace(cases.case_page(view, file), template="desk/case.html"),
        view.stamp,
        status,
        steps=steps,
        step_rules=STEPS,
        is_left_to_pay=is_left_to_pay(case),
        others=others,
        other_checks=sorted({check for other in others for check in other["checks"]} - set(own_checks)),
        wanted=request.args.get("step"),
        partners=partners or [c for c in case["proposed_cases"] or [] if c != case_id],
        proposal=proposal_at(view.graph, case["proposal_seq"])[0] if case["proposal_seq"] else None,
        seen=last_seq(view),
        following=cases_after(view, account, case_id),
        colleagues=[colleague.name for colleague in desk().accounts.all() if colleague.may_act] or [account.name],
        today=clock.today(),
        procedure=view.procedure,
        problem=problem,
        preview=preview,
        posted=posted,
        form=request.form,
        joined=ticked_cases("with"),
        stranded_text="" if has_its_form else answers.typed_text(),
    )


def record_or_preview(act: Decision | Step, action: str) -> Preview | None:
    """Records it, or returns the consequence that must be shown first."""
    # A preview needs no turn at the home, so it can be had while the night runs.
    if request.form.get("previewed_action") != action and (preview := _unseen_consequence(act, action)):
        return preview
    with desk().acting(signed_in()) as change:
        # With the home locked, nothing can come between this look and the record.
        if preview := _unseen_consequence(act, action):
            return preview
        told = ". ".join(record_act(change, act))
    announce(told, act.case_id, "decide" if isinstance(act, Decision) or action == "approve" else action)
    return None


def step_in_form(case_id: str, action: str) -> Step:
    texts: dict[str, Any] = {name: text(name) or None for name in ("text", "assignee", "reference")}
    on, amount = answers.day("on") or clock.today(), parse_amount(text("amount")) if text("amount") else None
    is_overturned = "overturned" in request.form
    return Step(case_id, action, signed_in().name, on, amount=amount, is_overturned=is_overturned, **texts)


def decision_in_form(case_id: str, action: str) -> Decision:
    """The form shows the terms that stand, so whatever it sends of them is said anew, if only as empty."""
    if not text("reason"):
        raise UsageError("give a reason")
    on, is_alone = answers.day("on"), "alone" in request.form
    decision = Decision(case_id, action, signed_in().name, text("reason"), decided_on=on, is_alone=is_alone)
    if action not in ("confirm", "refer"):
        return decision
    # The form also offers the checks of cases that could be joined. They count only where one that has them is.
    chosen = [case_id, *ticked_cases("with")]
    with desk().replica.reading() as view:
        joinable = view.graph.column("cases_to_join", "unnest(checks)", case_id=case_id)
        found = view.graph.column("cases", "unnest(checks)", "where list_contains($ids, case_id)", ids=chosen)
    offered, ticked = (
        [check for check in request.form.getlist(name) if check in found or check not in joinable]
        for name in ("offered_check", "check")
    )
    if offered and not ticked:
        raise UsageError("tick at least one check to confirm")
    return replace(
        decision,
        decision="confirm",
        checks=[] if ticked == offered else ticked,
        with_cases=list(ticked_cases("with")),
        finding=text("finding") or None,
        is_referral=action == "refer",
        emptied=["checks"] * bool(offered) + ["finding"] * ("finding" in request.form),
    )


def _unseen_consequence(act: Decision | Step, action: str) -> Preview | None:
    versions = {act.case_id: text("version")}
    if isinstance(act, Decision) and act.with_cases:
        versions = ticked_cases("with") | versions
    with desk().replica.reading() as view:
        refuse_if_stale(view.graph, versions, seen_seq())
        seen = (request.form.get("previewed_action"), request.form.get("previewed_basis"))
        basis = hashlib.sha256(f"{view.head} {act}".encode()).hexdigest()
        if seen == (action, basis) or not _needs_a_preview(view, act):
            return None
        preview = Preview(action, consequences_of(view.graph, view.procedure, act), basis)
    return preview if preview.token != request.form.get("previewed") else None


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
    preview, problem, status = None, "", 200
    try:
        if action in DECISIONS:
            preview = record_or_preview(decision_in_form(case_id, action), action)
        elif _is_shown_first(action):
            preview = record_or_preview(step_in_form(case_id, action), action)
        else:
            _take_step(case_id, action)
    except (FloorwatchError, OSError) as error:
        problem, status = refusal_of(error)
    if preview and request.form.get("previewed_action") == action:
        problem, status = "Nothing was recorded: the consequence is no longer the one that you saw.", 409
    if preview or problem:
        with desk().replica.reading() as view:
            return case_page(view, case_id, problem, preview, status)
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
            refuse_if_stale(change.graph, {case_id: text("version")}, seen_seq())
        if action == "notice":
            current_notice(change, case_id, signed_in().name, clock.today())
        else:
            take_step(change, replace(step_in_form(case_id, action), attachment=_uploaded(change)))
        told = ". ".join(what_was_done(change, case_id))
    announce(told, case_id, action)


def _uploaded(change: Change) -> Attachment | None:
    upload = request.files.get("file")
    if upload is None or not upload.filename:
        return None
    upload.save(change.home.scratch / "upload")
    return Attachment(upload.filename.replace("\\", "/").rpartition("/")[2][-200:], change.home.scratch / "upload")
