"""Gives a notice as it was: the archived paper, or a copy that is drawn from the record as it then stood."""

from contextlib import closing
from dataclasses import replace

from pipeline import clock, words
from pipeline.audit.as_of import open_past, open_read_only
from pipeline.audit.evidence import open_case_file
from pipeline.casework.cases import RefusedStepError, after_deciding, require_case
from pipeline.casework.papers import files_of_occurrence, refuse_if_it_has_no_notice
from pipeline.config.offices import NOTICE_DETAILS
from pipeline.errors import FloorwatchError
from pipeline.progress import Progress
from pipeline.publish.documents.letters import Issue, notice
from pipeline.publish.pages.cases import case_files
from pipeline.publish.view import View
from pipeline.rules.checks import graph_under
from pipeline.rules.graph import Graph
from pipeline.rules.stages import Baseline, update_fines
from pipeline.store.archive import Archive, ArchivedFile
from pipeline.store.database import Row
from pipeline.store.home import Home
from pipeline.store.journal import Journal

_COVERING = "where list_has_any(case_ids, $ids) order by seq desc"


def reprinted_notice(home: Home, case_id: str, as_of: str | None, progress: Progress) -> bytes:
    """A copy of the last notice that was issued for the case."""
    with open_read_only(home, as_of, progress) as view:
        require_case(view.graph, case_id)
        issued = view.graph.first("notices", _COVERING, ids=[case_id])
        procedure_now = view.procedure
    if issued is None:
        raise RefusedStepError(case_id, "no notice has been issued for it, so there is none to reprint")
    entries = Journal.read(home.journal).entries
    run = next(entry for entry in entries[issued["seq"] :] if entry.type == "run")
    db, settings, _ = open_past(Archive(home), entries, run, before_seq=issued["seq"])
    with closing(db), _as_decided(graph_under(db, settings.rulebook), issued) as graph:
        # A notice that was issued without these details gets today's in its copy.
        details = {name: getattr(settings.casework, name) or getattr(procedure_now, name) for name in NOTICE_DETAILS}
        view = View(graph, replace(settings, casework=settings.casework.model_copy(update=details)))
        files = case_files(view, issued["case_ids"], most_earlier=None)
        if any(files[0].case[name] != issued[name] for name in ("occurrence", "fine")):
            raise FloorwatchError(f"the record no longer gives the figures of notice {issued['number']}")
        replaced = graph.first("notices", _COVERING, ids=issued["case_ids"])
        outcome = graph.first("steps", "where seq = $seq", seq=issued["outcome_seq"])
        replaces = replaced["number"] if replaced else None
        issue = Issue(issued["number"], issued["happened_on"], issued["due_on"], replaces, outcome, _copy_note(issued))
        return notice(view, files, issue)


def _as_decided(graph: Graph, issued: Row) -> Graph:
    """Cases and fines are archived as their run left them, and its later steps may have changed both."""
    terms = {decision["case_id"]: decision for decision in graph.rows("current_decisions")}
    baseline = Baseline.of(graph)
    then = after_deciding(graph, terms, {}).given(fines=graph.copy("fines"))
    (first_date,) = graph.column("cases", "min(trade_date)", "where case_id = $case_id", case_id=issued["case_id"])
    update_fines(then.given(redo_from=first_date), baseline)
    return then


def _copy_note(issued: Row) -> str:
    on = issued["superseded_on"]
    superseded = f" The notice was superseded on {words.day(on)}." if on else ""
    return f"This is a copy, drawn on {words.day(clock.today())}. It changes no amount and no date.{superseded}"


def notice_as_of(home: Home, case_id: str, as_of: str | None, progress: Progress) -> bytes:
    """The notice in force then or, if none was issued yet, what it would have said."""
    with open_case_file(home, case_id, as_of, progress) as (view, file):
        refuse_if_it_has_no_notice(file.case)
        for issued in view.graph.rows("notices", "where case_id = $case_id and superseded_on is null", case_id=case_id):
            paper = ArchivedFile(issued["sha256"], f"notice {issued['number']}", issued["run"])
            return Archive(home).verified_path(paper).read_bytes()
        return notice(view, files_of_occurrence(view, case_id), None)
