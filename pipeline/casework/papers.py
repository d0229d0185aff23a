"""Letters and notices: each is written once, archived and journalled."""

from datetime import date
from typing import Any

from pipeline import clock, words
from pipeline.casework.cases import NotYetError, RefusedStepError, history_of, require_case
from pipeline.config.offices import NOTICE_DETAILS, Casework
from pipeline.procedure import BEFORE_PAYMENT
from pipeline.publish.documents.letters import Issue, letter, notice, overturning_letter
from pipeline.publish.pages.cases import CaseFile, case_files
from pipeline.publish.pages.fines import already_fined
from pipeline.publish.view import View
from pipeline.rules.change import Change
from pipeline.rules.graph import Graph
from pipeline.store.database import Row

IN_FORCE = "where case_id = $case_id and superseded_on is null"


def write_letter(change: Change, case_id: str, by: str, on: date, due_on: date, question: str) -> dict[str, Any]:
    """Writes and archives the letter. Returns what the step that asks must record."""
    view = _view(change)
    (file,) = case_files(view, [case_id])
    content = letter(view, file, by, on, due_on, question)
    return {"due_on": due_on, **_archived(change, case_id, "letters", content)}


def write_overturning_letter(change: Change, case_id: str, on: date) -> dict[str, str]:
    view = _view(change)
    return _archived(change, case_id, "letters", overturning_letter(view, _files_as_they_are(view, case_id), on))


def current_notice(change: Change, case_id: str, by: str, on: date) -> Row:
    """The case's notice that is in force. It is issued now if there is none, or none that tells of its outcome."""
    case = require_case(change.graph, case_id)
    refuse_if_it_has_no_notice(case)
    outcome = _standing_outcome(change.graph, case)
    in_force = change.graph.first("notices", IN_FORCE, case_id=case_id)
    if not in_force or (outcome and in_force["outcome_seq"] != outcome["seq"]):
        if not outcome:  # what was decided is always told
            _refuse_if_already_fined(change, case_id)
        _issue(change, case, by, on, outcome)
    return change.graph.rows("notices", f"{IN_FORCE} order by seq", case_id=case_id)[-1]


def _refuse_if_already_fined(change: Change, case_id: str) -> None:
    """The history's row may have come after the confirmation. Once there is a notice, it may be that notice's echo."""
    same = change.graph.first("cases_in_history", "where case_id = $case_id", case_id=case_id)
    if same and not change.graph.first("notices", "where case_id = $case_id", case_id=case_id):
        raise RefusedStepError(case_id, already_fined(same["reference"]))


def refuse_without_details(procedure: Casework, case_id: str) -> None:
    """A member who cannot answer must not lose by silence."""
    if lacking := [name for name in NOTICE_DETAILS if not any(map(str.strip, getattr(procedure, name)))]:
        why = "a notice must tell the member where to write and how to pay"
        raise NotYetError(case_id, f"{why}; set {words.listed(lacking)} under [casework] in the config")


def refuse_if_unprintable(change: Change, case_id: str) -> None:
    """Draws a draft of the notice, for a step that must not be recorded unless its notice can follow."""
    view = _view(change)
    notice(view, _files_as_they_are(view, case_id), None)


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
    files = _files_as_they_are(view, case_id)
    for file in files:
        if not file.alerts and not file.case["is_by_hand"]:
            raise RefusedStepError(file.case["case_id"], "it was confirmed with no evidence left; review it again")
    return files


def _files_as_they_are(view: View, lead_case_id: str) -> list[CaseFile]:
    of_it = "where lead_case_id = $case_id order by case_id"
    case_ids = view.graph.column("occurrence_cases", "case_id", of_it, case_id=lead_case_id)
    return case_files(view, case_ids, most_earlier=None)


def _standing_outcome(graph: Graph, case: Row) -> Row | None:
    """The outcome that ended the matter, unless the matter has begun anew or its fine has moved since."""
    events = [event for event in history_of(graph, case) if event["action"] in (*BEFORE_PAYMENT, "refer")]
    stands = events and events[-1]["action"] == "outcome" and case["fine"] is not None
    return events[-1] if stands and events[-1]["amount"] == case["fine"] else None


def _issue(change: Change, case: Row, by: str, on: date, outcome: Row | None) -> None:
    graph, procedure, case_id = change.graph, change.settings.casework, case["case_id"]
    view = _view(change)
    if outcome:  # what was decided is told, whatever has become of the evidence
        files = _files_as_they_are(view, case_id)
    else:
        files = files_of_occurrence(view, case_id)
        if not any(file.alerts or file.terms["finding"] for file in files):
            raise RefusedStepError(case_id, "its notice would not say what the member did; confirm it with a finding")
    refuse_without_details(procedure, case_id)
    case_ids = [file.case["case_id"] for file in files]
    (issued_that_year,) = graph.column(
        "steps", "count(*)", "where action = 'notice' and year(happened_on) = $year", year=on.year
    )
    issue = Issue(
        number=f"{on.year}-{issued_that_year + 1:04}",
        issued_on=on,
        due_on=_due_on(procedure, on, outcome),
        outcome=outcome,
        replaces=graph.column("notices", "arg_max(number, seq)", "where list_has_any(case_ids, $ids)", ids=case_ids)[0],
    )
    change.record_step(
        case_id,
        "notice",
        by,
        on,
        number=issue.number,
        due_on=issue.due_on,
        occurrence=case["occurrence"],
        fine=case["fine"],
        details={"cases": case_ids} | ({"outcome_seq": outcome["seq"]} if outcome else {}),
        **_archived(change, case_id, "notices", notice(view, files, issue)),
    )


def _due_on(procedure: Casework, issued_on: date, outcome: Row | None) -> date | None:
    """The time to pay counts from the paper that states the outcome, even if that comes long after it."""
    if outcome is None:
        return clock.business_days_after(issued_on, procedure.response_days)
    return clock.business_days_after(issued_on, procedure.payment_days) if outcome["due_on"] else None


def _archived(change: Change, case_id: str, folder: str, content: bytes) -> dict[str, str]:
    """Archives a paper. A case's second one has a name of its own, so that none is ever overwritten."""
    query = "select count(*) from steps where case_id = $case_id and starts_with(file, $folder)"
    earlier = change.db.value(query, case_id=case_id, folder=f"{folder}/")
    suffix = f".{earlier + 1}" if earlier else ""
    (change.home.scratch / "paper.pdf").write_bytes(content)
    return {
        "file": f"{folder}/{words.file_name(case_id)}{suffix}.pdf",
        "archived": change.archive.stage_own(change.home.scratch / "paper.pdf"),
    }


def _view(change: Change) -> View:
    return View(change.graph, change.settings)
