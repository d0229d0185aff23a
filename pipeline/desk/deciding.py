"""A decision, or a step that moves money, at the desk: shown first, then recorded."""

from flask import request

from pipeline import clock
from pipeline.casework.decisions import decide
from pipeline.casework.money import parse_amount
from pipeline.casework.staleness import refuse_if_stale
from pipeline.casework.steps import Step, take_step
from pipeline.casework.terms import Decision
from pipeline.desk import forms
from pipeline.desk.answers import desk, signed_in
from pipeline.desk.outcomes import announce, summary_after
from pipeline.desk.previews import Preview, basis_of, preview_of
from pipeline.errors import UsageError


def record_or_preview(act: Decision | Step, action: str) -> Preview | None:
    """Records it, or returns the consequence that must be shown first."""
    # A preview needs no turn at the home, so it can be had while the night runs.
    if request.form.get("previewed_action") != action and (preview := _unseen_consequence(act, action)):
        return preview
    with desk().acting(signed_in()) as change:
        # With the home locked, nothing can come between this look and the record.
        if preview := _unseen_consequence(act, action):
            return preview
        if isinstance(act, Decision):
            decide(change, [act])
        else:
            take_step(change, act)
        told = summary_after(change, act.case_id)
    announce(told, act.case_id, "decide" if isinstance(act, Decision) or action == "approve" else action)
    return None


def step_in_form(case_id: str, action: str) -> Step:
    return Step(
        case_id,
        action,
        signed_in().name,
        forms.day("on") or clock.today(),
        forms.text("text") or None,
        forms.text("assignee") or None,
        amount=parse_amount(forms.text("amount")) if forms.text("amount") else None,
        is_overturned="overturned" in request.form,
        reference=forms.text("reference") or None,
    )


def decision_in_form(case_id: str, action: str) -> Decision:
    """The form shows the terms that stand, so whatever it sends of them is said anew, if only as empty."""
    if not forms.text("reason"):
        raise UsageError("give a reason")
    on, is_alone = forms.day("on"), "alone" in request.form
    if action not in ("confirm", "refer"):
        return Decision(case_id, action, signed_in().name, forms.text("reason"), decided_on=on, is_alone=is_alone)
    # The form also offers the checks of cases that could be joined. They count only where one that has them is.
    chosen = [case_id, *forms.ticked_cases("with")]
    with desk().replica.reading() as view:
        joinable = view.graph.column("cases_to_join", "unnest(checks)", case_id=case_id)
        found = view.graph.column("cases", "unnest(checks)", "where list_contains($ids, case_id)", ids=chosen)
    offered, ticked = (
        [check for check in request.form.getlist(name) if check in found or check not in joinable]
        for name in ("offered_check", "check")
    )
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
        decided_on=on,
        is_alone=is_alone,
        emptied=["checks"] * bool(offered) + ["finding"] * ("finding" in request.form),
    )


def _unseen_consequence(act: Decision | Step, action: str) -> Preview | None:
    versions = {act.case_id: forms.text("version")}
    if isinstance(act, Decision) and act.with_cases:
        versions = forms.ticked_cases("with") | versions
    with desk().replica.reading() as view:
        refuse_if_stale(view.graph, versions, forms.seen_seq())
        seen = (request.form.get("previewed_action"), request.form.get("previewed_basis"))
        if seen == (action, basis_of(view, act)):
            return None
        preview = preview_of(view, act, action)
    return preview if preview and preview.token != request.form.get("previewed") else None
