"""The panel beside a case's evidence, with the steps that this person may take now."""

from flask import abort, request
from werkzeug import Response

from pipeline import clock
from pipeline.casework.decisions import proposal_at
from pipeline.casework.steps import ALWAYS, possible_steps
from pipeline.desk import forms
from pipeline.desk.answers import desk, framed, part, signed_in
from pipeline.desk.previews import Preview
from pipeline.desk.queue import cases_after, last_seq
from pipeline.render import links
from pipeline.render.pages.cases import case_files, render_case
from pipeline.render.view import View

DECISIONS = ("confirm", "refer", "caution", "dismiss", "reopen")

_VERSION = "select case_version(evidence_digest, decisions) from cases where case_id = $case_id"


def case_id_at(view: View, name: str) -> str:
    for case_id in view.db.column("select case_id from cases"):
        if links.case_page(case_id) == f"cases/{name}.html":
            return str(case_id)
    abort(404)


def case_page(
    view: View, case_id: str, problem: str = "", preview: Preview | None = None, status: int = 200
) -> Response:
    (file,) = case_files(view, [case_id])
    files = render_case(view, file)
    account, case = signed_in(), file.case
    steps = [step for step in (*possible_steps(case), *ALWAYS) if account.may(step) and step not in DECISIONS]
    if case["stage"] == "confirmed" and not case["notice_number"] and account.may_act:
        steps.insert(0, "notice")
    others = view.db.query("desk/cases_to_join", case_id=case_id)
    posted = request.form.get("action", "")
    has_its_form = posted in steps or (posted in DECISIONS and case["status"] != "withdrawn")
    side = part(
        "panel",
        case=case,
        file=file,
        steps=steps,
        others=others,
        proposal=proposal_at(view.db, case["proposal_seq"])[0] if case["proposal_seq"] else None,
        version=view.db.value(_VERSION, case_id=case_id),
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
    return framed(str(files[links.case_page(case_id)]), view.stamp, side, status)
