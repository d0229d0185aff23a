"""The steps before a decision and after it, and the order in which they may come."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from pipeline import clock
from pipeline.casework import papers
from pipeline.casework.cases import RefusedStepError, require_case
from pipeline.casework.decisions import Decision, approve, decide
from pipeline.errors import UsageError
from pipeline.record.change import Change
from pipeline.render.words import listed
from pipeline.store.database import Row

ALWAYS = ("assign", "note", "attach")
ACTIONS = (*ALWAYS, "ask", "answer", "approve", "refer", "serve", "accept", "contest", "pay", "waive")
_NEXT_STEPS = {
    "new": ("ask", "refer"),
    "assigned": ("ask", "refer"),
    "asked": ("answer", "ask", "refer"),
    "answered": ("answer", "ask", "refer"),
    "proposed": ("approve",),
    "confirmed": ("serve", "refer"),
    "served": ("accept", "contest", "refer"),
    "accepted": ("pay", "waive"),
    "contested": ("pay", "waive", "refer"),
}
_FOLLOWING = ("answer", "accept", "contest", "pay", "waive")  # each answers the step before it


@dataclass(frozen=True)
class Attachment:
    name: str
    path: Path


@dataclass(frozen=True)
class Step:
    case_id: str
    action: str
    by: str
    on: date = field(default_factory=clock.today)
    text: str | None = None
    assignee: str | None = None
    attachment: Attachment | None = None


def possible_steps(case: Row) -> list[str]:
    """The steps that the case's stage allows, beside those that are always possible."""
    steps = list(_NEXT_STEPS.get(case["stage"], ()))
    if case["status"] == "confirmed" and case["fine"] is None:
        steps = [step for step in steps if step not in ("pay", "refer")]
    return steps


def take_step(change: Change, step: Step) -> None:
    case = require_case(change.graph, step.case_id)
    _refuse_if_incomplete(step)
    _refuse_if_out_of_order(step, case)
    if step.action == "approve":
        approve(change, step.case_id, step.by)
    elif step.action == "refer":
        reason = step.text or f"Referred to the {case['referral_body']}"
        decide(change, [Decision(step.case_id, "confirm", step.by, reason, is_referral=True)])
    else:
        particulars = _particulars(change, step, case)
        change.record_step(step.case_id, step.action, step.by, step.on, text=step.text, **particulars)


def _particulars(change: Change, step: Step, case: Row) -> dict[str, Any]:
    """What the journal keeps of a step, beyond who, when and the text."""
    procedure = change.settings.casework
    of_the_fine = {"number": case["notice_number"], "occurrence": case["occurrence"], "fine": case["fine"]}
    match step.action:
        case "assign":
            return {"assignee": step.assignee}
        case "attach":
            assert step.attachment is not None
            return _archived(change, step.attachment)
        case "ask":
            due_on = clock.business_days_after(step.on, procedure.answer_days)
            return papers.write_letter(change, step.case_id, step.by, step.on, due_on, step.text or "")
        case "answer" | "contest" if step.attachment:
            return _archived(change, step.attachment) | (of_the_fine if step.action == "contest" else {})
        case "serve":
            notice = papers.current_notice(change, step.case_id, step.by, step.on)
            # A notice that is served late still leaves the member the whole time to respond.
            due_on = max(notice["due_on"], clock.business_days_after(step.on, procedure.response_days))
            return of_the_fine | {"number": notice["number"], "due_on": due_on}
        case "accept" if case["fine"] is not None:
            return of_the_fine | {"due_on": clock.business_days_after(step.on, procedure.payment_days)}
        case "pay":
            # Less whatever was paid under a notice that is superseded. A negative amount is a refund.
            return of_the_fine | {"fine": case["fine"] - case["paid"]}
        case "accept" | "contest" | "waive":
            return of_the_fine
    return {}


def _archived(change: Change, attachment: Attachment) -> dict[str, Any]:
    megabytes = change.settings.casework.attachment_megabytes
    if not attachment.path.is_file():
        raise UsageError(f"{attachment.path} is not a file")
    if attachment.path.stat().st_size > megabytes * 10**6:
        raise UsageError(f"{attachment.name} is over the limit of {megabytes} MB, which attachment_megabytes sets")
    return {"file": attachment.name, "archived": change.archive.stage(attachment.path)}


def _refuse_if_incomplete(step: Step) -> None:
    if not step.by:
        raise UsageError("a step needs the name of who took it (--by)")
    if step.action in ("note", "ask", "answer") and not step.text:
        raise UsageError(f"{step.action} needs its text (--text)")
    if (step.action == "assign") != bool(step.assignee):
        raise UsageError("assign needs a name (--to), and no other step takes one")
    if step.action == "attach" and not step.attachment:
        raise UsageError("attach needs a file (--file)")
    if step.attachment and step.action not in ("attach", "answer", "contest"):
        raise UsageError("only attach, answer and contest take a file")


def _refuse_if_out_of_order(step: Step, case: Row) -> None:
    possible = possible_steps(case)
    if step.action not in (*ALWAYS, *possible):
        choices = listed([*possible, *ALWAYS]).replace(" and ", " or ")
        where = f"is at the stage {case['stage']}"
        if case["stage"] == "joined":
            where = f"is one occurrence with {case['lead_case_id']}, which carries the notice and the fine"
        decidable = "; review decides it" if case["status"] == "open" else ""
        raise RefusedStepError(
            step.case_id, f"it {where}, so it cannot take {step.action}. Possible: {choices}{decidable}"
        )
    if step.on > clock.today():
        raise RefusedStepError(step.case_id, f"{step.on} is in the future")
    if step.on < case["trade_date"]:
        raise RefusedStepError(step.case_id, f"{step.on} is before its trade date")
    if step.action in _FOLLOWING and step.on < case["last_step_on"]:
        raise RefusedStepError(step.case_id, f"{step.on} is before it was {case['stage']}, on {case['last_step_on']}")
