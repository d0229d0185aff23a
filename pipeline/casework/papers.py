"""Writes letters and notices. Each is written once, archived and journalled."""

from datetime import date
from functools import cached_property

from pipeline import clock, words
from pipeline.casework.cases import NotYetError, RefusedStepError, require_case
from pipeline.config.offices import NOTICE_DETAILS, Casework
from pipeline.procedure import BEFORE_PAYMENT
from pipeline.publish.documents.letters import Issue, add_tickets, letter, notice, overturning_letter
from pipeline.publish.pages.cases import CaseFile, case_files
from pipeline.publish.pages.fines import already_fined
from pipeline.publish.view import View
from pipeline.rules.change import Change
from pipeline.store.database import Row


class Papers:
    """Writes the papers of some rows of cases_for_steps. Their case files are read together, when one is needed."""

    def __init__(self, change: Change, cases: list[Row]) -> None:
        self._change, self._cases = change, cases

    def write_letter(self, case: Row, by: str, on: date, due_on: date, question: str) -> Row:
        """Returns what the step must record of the letter."""
        content = letter(self._view, self._files[case["case_id"]], by, on, due_on, question)
        return self._archive(case, "letters", content)

    def write_overturning_letter(self, case: Row, on: date) -> Row:
        return self._archive(case, "letters", overturning_letter(self._view, self._files_of(case), on))

    def refuse_if_unprintable(self, case: Row) -> None:
        """Draws a draft of the notice, for a step that must not be recorded unless its notice can follow."""
        notice(self._view, self._files_of(case), None)

    def current_notice(self, case: Row, by: str, on: date) -> Row:
        """The notice in force. It is issued now if there is none, or none that tells of the case's outcome."""
        refuse_if_it_has_no_notice(case)
        in_force: Row | None = case["notice"]
        outcome = _standing_outcome(case)
        if in_force and not (outcome and in_force["outcome_seq"] != outcome["seq"]):
            return in_force
        change, files, case_ids = self._change, self._files_of(case), occurrence_ids(case)
        earlier = change.graph.rows("notices", "where list_has_any(case_ids, $ids) order by seq", ids=case_ids)
        if not outcome:  # what was decided is told, whatever has become of the evidence
            self._refuse_if_already_fined(case, earlier)
            refuse_if_it_cannot_be_stated(case, files)
            if not any(file.alerts or file.terms["finding"] for file in files):
                why = "its notice would not say what the member did; confirm it with a finding"
                raise RefusedStepError(case["case_id"], why)
        refuse_without_details(change.settings.casework, case["case_id"])
        of_the_year = "select count(*) from steps where action = 'notice' and year(happened_on) = $year"
        number = f"{on.year}-{change.db.value(of_the_year, year=on.year) + 1:04}"
        due_on = _due_on(change.settings.casework, on, outcome)
        issue = Issue(number, on, due_on, earlier[-1]["number"] if earlier else None, outcome)
        issued = {"number": number, "due_on": due_on, "occurrence": case["occurrence"], "fine": case["fine"]}
        issued["details"] = {"cases": case_ids} | ({"outcome_seq": outcome["seq"]} if outcome else {})
        issued |= self._archive(case, "notices", notice(self._view, files, issue))
        change.record_step(case["case_id"], "notice", by, on, **issued)
        return issued | {"seq": change.journal.entries[-1].seq}

    @cached_property
    def _view(self) -> View:
        return View(self._change.graph, self._change.settings)

    @cached_property
    def _files(self) -> dict[str, CaseFile]:
        case_ids = [case_id for case in self._cases for case_id in occurrence_ids(case)]
        files = case_files(self._view, case_ids, most_earlier=None)
        add_tickets(self._view, *(file.records for file in files))
        return {file.case["case_id"]: file for file in files}

    def _files_of(self, case: Row) -> list[CaseFile]:
        return [self._files[case_id] for case_id in occurrence_ids(case)]

    def _refuse_if_already_fined(self, case: Row, notices: list[Row]) -> None:
        """The history's row may have come after the confirmation. If it came after a notice, it may only echo that."""
        same = self._change.graph.first("cases_in_history", "where case_id = $case_id", case_id=case["case_id"])
        if same and not any(issued["case_id"] == case["case_id"] for issued in notices):
            raise RefusedStepError(case["case_id"], already_fined(same["reference"]))

    def _archive(self, case: Row, folder: str, content: bytes) -> Row:
        """A case's second paper has a name of its own, so that none is ever overwritten."""
        change, query = self._change, "select count(*) from steps where case_id = $id and starts_with(file, $folder)"
        earlier = change.db.value(query, id=case["case_id"], folder=f"{folder}/")
        suffix = f".{earlier + 1}" if earlier else ""
        (change.home.scratch / "paper.pdf").write_bytes(content)
        archived = change.archive.stage_own(change.home.scratch / "paper.pdf")
        return {"file": f"{folder}/{words.file_name(case['case_id'])}{suffix}.pdf", "archived": archived}


def current_notice(change: Change, case_id: str, by: str, on: date) -> Row:
    case = require_case(change.graph, case_id, "cases_for_steps")
    return Papers(change, [case]).current_notice(case, by, on)


def occurrence_ids(case: Row) -> list[str]:
    """The ids of the case and of those that were confirmed with it, the earliest first."""
    return sorted({case["case_id"], *(event["case_id"] for event in case["events"])})


def refuse_without_details(procedure: Casework, case_id: str) -> None:
    """A member who cannot answer must not lose by silence."""
    if lacking := [name for name in NOTICE_DETAILS if not any(map(str.strip, getattr(procedure, name)))]:
        why = "a notice must tell the member where to write and how to pay"
        raise NotYetError(case_id, f"{why}; set {words.listed(lacking)} under [casework] in the config")


def refuse_if_it_has_no_notice(case: Row) -> None:
    case_id = case["case_id"]
    if case["status"] != "confirmed":
        raise RefusedStepError(case_id, f"it is {case['status']}, and only a confirmed case has a notice")
    if case["lead_case_id"] != case_id:
        raise RefusedStepError(case_id, f"it is one occurrence with {case['lead_case_id']}, whose notice covers both")


def refuse_if_it_rests_on_a_changed_case(case: Row) -> None:
    for marked in case["barring_cases"] or []:
        if marked["lead_case_id"] == case["case_id"]:
            why = "its evidence has changed since it was confirmed; review it again first"
            raise RefusedStepError(marked["case_id"], why)
        why = f"its notice would count {marked['case_id']}, whose evidence has changed; review that case again first"
        raise RefusedStepError(case["case_id"], why)


def refuse_if_it_cannot_be_stated(case: Row, files: list[CaseFile]) -> None:
    """Raises unless a notice can state truly the case and those that were confirmed with it."""
    refuse_if_it_rests_on_a_changed_case(case)
    for file in files:
        if not file.alerts and not file.case["is_by_hand"]:
            raise RefusedStepError(file.case["case_id"], "it was confirmed with no evidence left; review it again")


def files_of_occurrence(view: View, case_id: str) -> list[CaseFile]:
    """The files for a draft of the case's notice."""
    case = require_case(view.graph, case_id, "cases_for_steps")
    files = case_files(view, occurrence_ids(case), most_earlier=None)
    refuse_if_it_cannot_be_stated(case, files)
    return files


def _standing_outcome(case: Row) -> Row | None:
    """The outcome that ended the matter, unless the matter has begun anew or its fine has moved since."""
    events = [event for event in case["events"] if event["action"] in (*BEFORE_PAYMENT, "refer")]
    stands = events and events[-1]["action"] == "outcome" and case["fine"] is not None
    return events[-1] if stands and events[-1]["amount"] == case["fine"] else None


def _due_on(procedure: Casework, issued_on: date, outcome: Row | None) -> date | None:
    """The time to pay counts from the paper that states the outcome, even if that comes long after it."""
    if outcome is None:
        return clock.business_days_after(issued_on, procedure.response_days)
    return clock.business_days_after(issued_on, procedure.payment_days) if outcome["due_on"] else None
