"""The panel beside a case's evidence, with the steps that this person may take now."""

from dataclasses import replace

from flask import abort, request
from werkzeug import Response

from pipeline import clock
from pipeline.casework.cases import history_of
from pipeline.casework.decisions import proposal_at
from pipeline.casework.money import is_left_to_pay
from pipeline.casework.steps import possible_steps
from pipeline.casework.undoing import last_event
from pipeline.desk import forms
from pipeline.desk.answers import desk, framed, signed_in
from pipeline.desk.previews import Preview
from pipeline.desk.queue import cases_after, last_seq
from pipeline.procedure import ASIDES, STEPS
from pipeline.record.config_changes import is_same_person
from pipeline.render import links
from pipeline.render.pages import cases
from pipeline.render.view import View

DECISIONS = ("confirm", "refer", "caution", "dismiss", "reopen")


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
    history = history_of(view.graph, case)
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
    return framed(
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
        version=case["version"],
        seen=last_seq(view),
        following=cases_after(view, account, case_id),
        colleagues=[colleague.name for colleague in desk().accounts.all() if colleague.may_act] or [account.name],
        today=clock.today(),
        procedure=view.procedure,
        problem=problem,
        preview=preview,
        posted=posted,
        form=request.form,
        joined=forms.ticked_cases("with"),
        stranded_text="" if has_its_form else forms.typed_text(),
    )
