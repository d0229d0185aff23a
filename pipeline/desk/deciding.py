"""A decision at the desk, and its consequence in words."""

import hashlib
import json

from flask import request

from pipeline.casework.consequences import consequence_of
from pipeline.casework.decisions import Decision
from pipeline.desk import forms
from pipeline.desk.answers import signed_in
from pipeline.desk.panel import Preview
from pipeline.errors import UsageError
from pipeline.judge.checks import title_of
from pipeline.render import words
from pipeline.render.view import View
from pipeline.store.database import Row


def decision_in_form(case_id: str, action: str) -> Decision:
    if not forms.text("reason"):
        raise UsageError("give a reason")
    if action not in ("confirm", "refer"):
        return Decision(case_id, action, signed_in().name, forms.text("reason"))
    offered, ticked = request.form.getlist("offered_check"), request.form.getlist("check")
    if offered and not ticked:
        raise UsageError("tick at least one check to confirm")
    return Decision(
        case_id,
        "confirm",
        signed_in().name,
        forms.text("reason"),
        checks=[] if ticked == offered else ticked,
        with_cases=list(forms.ticked_cases("with")),
        finding=forms.text("finding") or None,
        is_referral=action == "refer",
    )


def preview_of(view: View, decision: Decision, action: str) -> Preview | None:
    """None if it makes no occurrence and moves no fine, as the panel has said already."""
    if decision.decision != "confirm" and not view.db.value(
        "select 1 from cases where case_id = $case_id and status = 'confirmed'", case_id=decision.case_id
    ):
        return None
    consequence = consequence_of(view.db, decision)
    lines = [_occurrence(consequence.entry) if consequence.entry else "The case no longer counts as an occurrence."]
    if decision.checks:
        lines.append(f"Only {words.listed(map(title_of, decision.checks))} will be confirmed.")
    if decision.with_cases:
        lines.append(f"It is one occurrence with {words.listed(decision.with_cases)}.")
    lines += map(_moved, consequence.moved)
    if decision.decision == "confirm" and view.procedure.second_approval:
        lines.append("It counts once a supervisor other than you approves it.")
    return Preview(action, lines, hashlib.sha256(json.dumps([action, lines]).encode()).hexdigest())


def _occurrence(entry: Row) -> str:
    sanction = words.sanction(entry["fine"], entry["referral_body"])
    return f"{words.ordinal(entry['occurrence'])} occurrence under Advice {entry['advice']}: {sanction}."


def _moved(fine: Row) -> str:
    before = words.sanction(fine["fine_before"], fine["referral_body"])
    now = words.sanction(fine["fine"], fine["referral_body"]) if fine["occurrence"] else "nothing"
    return f"The sanction of {fine['reference']} moves from {before} to {now}, and any notice of it is superseded."
