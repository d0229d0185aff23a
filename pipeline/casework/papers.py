"""Letters and notices: each is written once, archived and journalled."""

from datetime import date
from typing import Any

from pipeline import clock
from pipeline.casework.cases import RefusedStepError, require_case
from pipeline.progress import Progress
from pipeline.record.change import Change
from pipeline.record.reporting import looking_at_case
from pipeline.render import words
from pipeline.render.documents.letters import letter
from pipeline.render.documents.notice import Issue, notice
from pipeline.render.pages.cases import CaseFile, case_files
from pipeline.render.view import View
from pipeline.store.archive import Archive, ArchivedFile
from pipeline.store.database import Row
from pipeline.store.home import Home


def write_letter(change: Change, case_id: str, by: str, on: date, due_on: date, question: str) -> dict[str, Any]:
    """Returns what the step that asks must keep."""
    view = _view(change)
    (file,) = case_files(view, [case_id])
    content = letter(view, file, by, on, due_on, question)
    return {"due_on": due_on, **_archived(change, case_id, "ask", "letters", content)}


def standing_notice(change: Change, case_id: str, by: str, on: date) -> Row:
    """Issues one if none stands."""
    db, case = change.db, require_case(change.db, case_id)
    refuse_if_it_has_no_notice(case)
    query = "from notices where case_id = $case_id and superseded_on is null"
    if not db.rows(query, case_id=case_id):
        _issue(change, case, by, on)
    return db.rows(query, case_id=case_id)[0]


def notice_as_of(home: Home, case_id: str, as_of: str | None, progress: Progress) -> bytes:
    """The one that stood then or, if none was issued yet, what it would have said."""
    with looking_at_case(home, case_id, as_of, progress) as (view, file):
        refuse_if_it_has_no_notice(file.case)
        for issued in view.db.rows("from notices where case_id = $case_id and superseded_on is null", case_id=case_id):
            paper = ArchivedFile(issued["sha256"], f"notice {issued['number']}", issued["run"])
            return Archive(home).verified_path(paper).read_bytes()
        return notice(view, files_of_occurrence(view, case_id), None)


def refuse_if_it_has_no_notice(case: Row) -> None:
    case_id = case["case_id"]
    if case["status"] != "confirmed":
        raise RefusedStepError(case_id, f"it is {case['status']}, and only a confirmed case has a notice")
    if case["lead_case_id"] != case_id:
        raise RefusedStepError(case_id, f"it is one occurrence with {case['lead_case_id']}, whose notice covers both")


def files_of_occurrence(view: View, case_id: str) -> list[CaseFile]:
    """The case and those confirmed with it, if all of them can be stated truly."""
    case_ids = view.db.column("select case_id from case_stages where lead_case_id = $case_id", case_id=case_id)
    files = case_files(view, case_ids, most_earlier=None)
    for file in files:
        if file.case["needs_another_look"]:
            why = "its evidence has changed since it was confirmed; review it again first"
            raise RefusedStepError(file.case["case_id"], why)
        if not file.alerts and not file.case["is_by_hand"]:
            raise RefusedStepError(file.case["case_id"], "it was confirmed with no evidence left; review it again")
    return files


def _issue(change: Change, case: Row, by: str, on: date) -> None:
    db, procedure, case_id = change.db, change.settings.casework, case["case_id"]
    view = _view(change)
    files = files_of_occurrence(view, case_id)
    issued_that_year = db.value("select count(*) from notices where year(happened_on) = $year", year=on.year)
    issue = Issue(
        number=f"{on.year}-{issued_that_year + 1:04}",
        issued_on=on,
        respond_by=clock.business_days_after(on, procedure.response_days),
        replaces=db.value("select arg_max(number, seq) from notices where case_id = $case_id", case_id=case_id),
    )
    change.record_step(
        case_id,
        "notice",
        by,
        on,
        number=issue.number,
        due_on=issue.respond_by,
        occurrence=case["occurrence"],
        fine=case["fine"],
        details={"cases": [file.case["case_id"] for file in files]},
        **_archived(change, case_id, "notice", "notices", notice(view, files, issue)),
    )
    if not procedure.contact or not procedure.payment:
        change.progress.step(f"Notice {issue.number} gives no contact or payment details: set them under [casework]")


def _archived(change: Change, case_id: str, action: str, folder: str, content: bytes) -> dict[str, str]:
    """A case's second paper has a name of its own, so that none is ever overwritten."""
    query = "select count(*) from steps where case_id = $case_id and action = $action"
    earlier = change.db.value(query, case_id=case_id, action=action)
    suffix = f".{earlier + 1}" if earlier else ""
    (change.home.scratch / "paper.pdf").write_bytes(content)
    return {
        "file": f"{folder}/{words.file_name(case_id)}{suffix}.pdf",
        "archived": change.archive.stage_own(change.home.scratch / "paper.pdf"),
    }


def _view(change: Change) -> View:
    view = View(change.db, change.settings)
    view.prepare()
    return view
