"""Writes on request what a home holds: the site, a notice again, a copy of the database, or a cut of the tape."""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from pipeline import clock, words
from pipeline.audit.as_of import open_past, open_read_only
from pipeline.casework.cases import RefusedStepError, after_deciding, require_case
from pipeline.casework.papers import IN_FORCE, files_of_occurrence, refuse_if_it_has_no_notice
from pipeline.config.offices import NOTICE_DETAILS, Casework
from pipeline.config.rulebook import ORIGINS, Rules, as_toml, parameters
from pipeline.config.settings import SETTINGS_ENTRIES, Settings, differences_between, read_settings
from pipeline.errors import FloorwatchError, UnknownCaseError, UsageError, describe_fault, refuse_unknown_member
from pipeline.ingest.tapes import needed_windows
from pipeline.progress import Progress
from pipeline.publish import links
from pipeline.publish.documents.letters import Issue, notice
from pipeline.publish.pages.cases import CaseFile, case_files
from pipeline.publish.pages.fines import Period
from pipeline.publish.site import Request, publish_site
from pipeline.publish.view import View
from pipeline.read.inbox import list_inbox
from pipeline.read.tape.cut import Cut
from pipeline.read.tape.scan import Piece, cut_within
from pipeline.rules.checks import graph_under
from pipeline.rules.graph import Graph
from pipeline.rules.stages import Baseline, update_fines
from pipeline.store.archive import Archive, ArchivedFile
from pipeline.store.database import Row, quoted
from pipeline.store.home import Home
from pipeline.store.journal import Journal

_OLDEST_FORMAT = "v1.0.0"  # DuckDB reads it from 1.1 on; 1.0.0 itself fails on some such files

_COVERING = "where list_has_any(case_ids, $ids) order by seq desc"

Engine = Callable[[list[Piece], pl.DataFrame], list[tuple[Piece, Cut]]]

_FAULTS_SHOWN = 5


def render_again(
    home: Home, request: Request, as_of: str | None, output: Path | None, progress: Progress
) -> list[Path]:
    """Renders the site, and returns the paths of the pages that were asked for."""
    if output and as_of and output.resolve() == home.reports.resolve():
        raise UsageError("reports as of an earlier run cannot replace the current ones; name another folder")
    with open_read_only(home, as_of, progress) as view:
        if request.member_id is not None:
            refuse_unknown_member(request.member_id, view.graph.column("known_members", "member_id"))
        pages = [links.member_page(request.member_id)] if request.member_id else []
        if request.with_fine_report:
            stem = Period(request.first, request.last, request.member_id).file_stem
            pages += [f"{stem}.{suffix}" for suffix in ("html", "pdf", "xlsx")]
        elif request.first:
            if not view.graph.rows("day_pages", "where trade_date = $day", day=request.first):
                raise UsageError(f"there is no data for {request.first}")
            pages.append(links.day_page(request.first))
        folder = output or (
            home.reports / f"as-of-run-{view.last_run['run']}" if as_of and view.last_run else home.reports
        )
        view.folder = folder
        publish_site(view, Archive(home), progress, request)
    return [folder / page for page in pages or ["index.html"]]


def default_path(folder: Path, case_id: str, as_of: str | None, suffix: str) -> Path:
    when = f"-as-of-{words.file_name(as_of)}" if as_of else ""
    return folder / f"{words.file_name(case_id)}{when}.{suffix}"


@contextmanager
def open_case_file(home: Home, case_id: str, as_of: str | None, progress: Progress) -> Iterator[tuple[View, CaseFile]]:
    with open_read_only(home, as_of, progress) as view:
        files = case_files(view, [case_id], most_earlier=None)
        if not files:
            raise UnknownCaseError(case_id, view.graph.column("cases", "case_id"))
        yield view, files[0]


def copy_for_analysts(home: Home, target: Path, progress: Progress) -> None:
    """Copies every table through the open connection: opening the file beside it would drop the process's lock."""
    with open_read_only(home, progress=progress) as view:
        db = view.graph.db

        db.execute(f"attach {quoted(target)} as analysis (read_write, storage_version {quoted(_OLDEST_FORMAT)})")
        for table in db.tables():
            db.execute(f"create table analysis.{table} as from {table}")
        db.execute("detach analysis")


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
        # Release 1.1 issued notices without these, and a copy of one has today's.
        details = {name: getattr(settings.casework, name) or getattr(procedure_now, name) for name in NOTICE_DETAILS}
        view = View(graph, replace(settings, casework=settings.casework.model_copy(update=details)))
        files = case_files(view, issued["case_ids"], most_earlier=None)
        if any(files[0].case[name] != issued[name] for name in ("occurrence", "fine")):
            raise FloorwatchError(f"the record no longer gives the figures of notice {issued['number']}")
        replaced = graph.first("notices", _COVERING, ids=issued["case_ids"])
        outcome = graph.first("steps", "where seq = $seq", seq=issued["outcome_seq"])
        issue = Issue(
            issued["number"],
            issued["happened_on"],
            issued["due_on"],
            replaced["number"] if replaced else None,
            outcome,
            _copy_note(issued),
        )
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
    superseded = (
        f" The notice was superseded on {words.day(issued['superseded_on'])}." if issued["superseded_on"] else ""
    )
    return f"This is a copy, drawn on {words.day(clock.today())}. It changes no amount and no date.{superseded}"


def on_this_machine(files: list[Piece], windows: pl.DataFrame) -> list[tuple[Piece, Cut]]:
    return [(file, cut_within(file, windows)) for file in files]


def cut_tape(
    home: Home, tape: Path, dates: list[date], given: Settings | None, engine: Engine, progress: Progress
) -> Cut:
    with open_read_only(home) as view:
        windows = needed_windows(view.graph, sorted(dates) or view.graph.column("days", "trade_date"))
    if windows.is_empty():
        raise UsageError(
            "the home has no Snapshots or executions to cut the tape for; load them with floorwatch run first"
        )
    if not tape.exists():
        raise UsageError(f"the tape {tape} does not exist")
    reading = (given or view.settings).reading
    listed = list_inbox(tape, reading)
    files = [
        Piece(file.path.absolute(), file.name, reading.layout_of(file.name), number)
        for number, file in enumerate(listed)
    ]
    if not files:
        raise UsageError(f"{tape} holds no files")
    for file in files:
        with file.named_in_refusals():
            file.open()
    parts = engine(files, windows)
    if changed := next((file for file in listed if file.has_changed()), None):
        raise FloorwatchError(f"{changed.name} changed while it was read; cut it again when it is complete")
    for piece, part in parts:
        for fault in part.faults.head(_FAULTS_SHOWN).iter_rows():
            progress.warn(f"{piece.name}: set aside: {describe_fault(*fault)}")
    for warning in dict.fromkeys(f"{piece.name}: {warning}" for piece, part in parts for warning in part.warnings):
        progress.warn(warning)
    cut = Cut.merged(part for _, part in parts)
    # Known by its place, since hashing it would mean pulling it off the cluster.
    source = hashlib.sha256(bytes(tape.resolve())).hexdigest()
    return replace(cut, windows=windows.filter(pl.col("trade_date").is_in(cut.dates)), source=source)


def config_to_edit(home: Home) -> bytes:
    """For a home's own file, which the next run puts in force: one that sets just what is in force now."""
    journal = Journal.read(home.journal)
    if not (last := journal.last(*SETTINGS_ENTRIES)):
        return starter_config().encode()
    in_force, given = Settings.from_json(last.body), journal.last("config")

    def differing_from(path: Path) -> set[str]:
        differences = differences_between(in_force, read_settings(path, in_force.home_defaults))
        return {difference["setting"] for difference in differences}

    if differing_from(Path(os.devnull)) <= {f"casework.{name}" for name in NOTICE_DETAILS}:
        return starter_config(in_force.casework).encode()
    if given and given.body.get("archived") and not differing_from(original := Archive(home).verified_original(given)):
        return original.read_bytes()
    raise UsageError(f"{home.path} has settings in force, which a new file would undo; write it elsewhere (--output)")


def starter_config(casework: Casework | None = None) -> str:
    """Sets nothing but the contact and payment details, if it is given those."""
    from pipeline.publish.html import environment

    return (
        environment()
        .get_template("starter.toml")
        .render(parameters=parameters(), origins=ORIGINS, rules=Rules.defaults(), casework=casework, as_toml=as_toml)
    )


def notice_as_of(home: Home, case_id: str, as_of: str | None, progress: Progress) -> bytes:
    """The notice in force then or, if none was issued yet, what it would have said."""
    with open_case_file(home, case_id, as_of, progress) as (view, file):
        refuse_if_it_has_no_notice(file.case)
        for issued in view.graph.rows("notices", IN_FORCE, case_id=case_id):
            paper = ArchivedFile(issued["sha256"], f"notice {issued['number']}", issued["run"])
            return Archive(home).verified_path(paper).read_bytes()
        return notice(view, files_of_occurrence(view, case_id), None)
