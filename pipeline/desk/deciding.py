"""A decision or an approval at the desk: shown first, then recorded."""

from flask import request

from pipeline.casework.cases import require_case
from pipeline.casework.decisions import Decision, approve, decide, proposal_at
from pipeline.casework.staleness import refuse_if_stale
from pipeline.desk import forms
from pipeline.desk.answers import desk, signed_in
from pipeline.desk.outcomes import announce, summary_after
from pipeline.desk.previews import Preview, basis_of, preview_of
from pipeline.errors import UsageError


def decide_or_preview(case_id: str, action: str) -> Preview | None:
    """Records it, or returns the consequence that must be shown first."""
    decision = None if action == "approve" else _decision_in_form(case_id, action)
    # A preview needs no turn at the home, so it can be had while the night runs.
    if request.form.get("previewed_action") != action and (preview := _unseen_consequence(case_id, action, decision)):
        return preview
    with desk().acting(signed_in()) as change:
        # With the home locked, nothing can come between this look and the decision.
        if preview := _unseen_consequence(case_id, action, decision):
            return preview
        if decision:
            decide(change, [decision])
        else:
            approve(change, case_id, signed_in().name)
        told = summary_after(change, case_id)
    announce(told, case_id, "decide")
    return None


def _unseen_consequence(case_id: str, action: str, decision: Decision | None) -> Preview | None:
    versions = {case_id: forms.text("version")}
    if decision and decision.with_cases:
        versions = forms.ticked_cases("with") | versions
    with desk().replica.reading() as view:
        refuse_if_stale(view.graph, versions, forms.seen_seq())
        if decision is None:
            proposal_seq = require_case(view.graph, case_id)["proposal_seq"]
            if proposal_seq is None:
                raise UsageError("no confirmation waits for approval")
            decision, _ = proposal_at(view.graph, proposal_seq)
        if (request.form.get("previewed_action"), request.form.get("previewed_basis")) == (
            action,
            basis_of(view, decision),
        ):
            return None
        preview = preview_of(view, decision, action)
    return preview if preview and preview.token != request.form.get("previewed") else None


def _decision_in_form(case_id: str, action: str) -> Decision:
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
