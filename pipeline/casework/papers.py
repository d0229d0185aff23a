"""Letters and notices: each is written once, archived and journalled."""

from datetime import date
from typing import Any

from pipeline import clock
from pipeline.casework.cases import RefusedStepError, require_case
from pipeline.models.graph import Graph
from pipeline.progress import Progress
from pipeline.record.change import Change
from pipeline.record.reporting import open_case_file
from pipeline.render import words
from pipeline.render.documents.letters import letter
from pipeline.render.documents.notice import Issue, notice
from pipeline.render.pages.cases import CaseFile, case_files
from pipeline.render.view import View
from pipeline.store.archive import Archive, ArchivedFile
from pipeline.store.database import Row
from pipeline.store.home import Home

_IN_FORCE = "where case_id = $case_id and superseded_on is null"


def write_letter(change: Change, case_id: str, by: str, on: date, due_on: date, question: str) -> dict[str, Any]:
    """Writes and archives the letter. Returns what the step that asks must record."""
    view = _view(change)
    (file,) = case_files(view, [case_id])
    content = letter(view, file, by, on, due_on, question)
    return {"due_on": due_on, **_archived(change, case_id, "ask", "letters", content)}


def current_notice(change: Change, case_id: str, by: str, on: date) -> Row:
    """The case's notice that is in force. It is issued now if there is none."""
    case = require_case(change.graph, case_id)
    refuse_if_it_has_no_notice(case)
    if not change.graph.rows("notices", _IN_FORCE, case_id=case_id):
        _issue(change, case, by, on)
    return change.graph.rows("notices", _IN_FORCE, case_id=case_id)[0]


def notice_as_of(home: Home, case_id: str, as_of: str | None, progress: Progress) -> bytes:
    """The notice in force then or, if none was issued yet, what it would have said."""
    with open_case_file(home, case_id, as_of, progress) as (view, file):
        refuse_if_it_has_no_notice(file.case)
        for issued in view.graph.rows("notices", _IN_FORCE, case_id=case_id):
            paper = ArchivedFile(issued["sha256"], f"notice {issued['number']}", issued["run"])
            return Archive(home).verified_path(paper).read_bytes()
        return notice(view, files_of_occurrence(view, case_id), None)


def refuse_if_it_has_no_notice(case: Row) -> None:
    case_id = case["case_id"]
    if case["status"] != "confirmed":
        raise RefusedStepError(case_id, f"it is {case['status']}, and only a confirmed case has a notice")
    if case["lead_case_id"] != case_id:
        raise RefusedStepError(case_id, f"it is one occurrence with {case['lead_case_id']}, whose notice covers both")


def refuse_if_it_rests_on_a_changed_case(graph: Graph, case_id: str) -> None:
    for marked in graph.rows("cases_barring_notice", case_ids=[case_id]):
        if marked["lead_case_id"] == case_id:
            why = "its evidence has changed since it was confirmed; review it again first"
            raise RefusedStepError(marked["case_id"], why)
        why = f"its notice would count {marked['case_id']}, whose evidence has changed; review that case again first"
        raise RefusedStepError(case_id, why)


def files_of_occurrence(view: View, case_id: str) -> list[CaseFile]:
    """The case and those confirmed with it, if all of them can be stated truly."""
    refuse_if_it_rests_on_a_changed_case(view.graph, case_id)
    case_ids = view.graph.column("occurrence_cases", "case_id", "where lead_case_id = $case_id", case_id=case_id)
    files = case_files(view, case_ids, most_earlier=None)
    for file in files:
        if not file.alerts and not file.case["is_by_hand"]:
            raise RefusedStepError(file.case["case_id"], "it was confirmed with no evidence left; review it again")
    return files


def _issue(change: Change, case: Row, by: str, on: date) -> None:
    graph, procedure, case_id = change.graph, change.settings.casework, case["case_id"]
    view = _view(change)
    files = files_of_occurrence(view, case_id)
    case_ids = [file.case["case_id"] for file in files]
    (issued_that_year,) = graph.column(
        "steps", "count(*)", "where action = 'notice' and year(happened_on) = $year", year=on.year
    )
    issue = Issue(
        number=f"{on.year}-{issued_that_year + 1:04}",
        issued_on=on,
        respond_by=clock.business_days_after(on, procedure.response_days),
        replaces=graph.column("notices", "arg_max(number, seq)", "where list_has_any(case_ids, $ids)", ids=case_ids)[0],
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
        details={"cases": case_ids},
        **_archived(change, case_id, "notice", "notices", notice(view, files, issue)),
    )
    if not procedure.contact or not procedure.payment:
        change.progress.step(f"Notice {issue.number} gives no contact or payment details: set them under [casework]")


def _archived(change: Change, case_id: str, action: str, folder: str, content: bytes) -> dict[str, str]:
    """Archives a paper. A case's second one has a name of its own, so that none is ever overwritten."""
    query = "select count(*) from steps where case_id = $case_id and action = $action"
    earlier = change.db.value(query, case_id=case_id, action=action)
    suffix = f".{earlier + 1}" if earlier else ""
    (change.home.scratch / "paper.pdf").write_bytes(content)
    return {
        "file": f"{folder}/{words.file_name(case_id)}{suffix}.pdf",
        "archived": change.archive.stage_own(change.home.scratch / "paper.pdf"),
    }


def _view(change: Change) -> View:
    return View(change.graph, change.settings)
