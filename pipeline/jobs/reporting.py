"""Renders on request: the site again, a quarter's report, a notice as it was, a case's evidence."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pipeline.casework.papers import files_of_occurrence, refuse_if_it_has_no_notice
from pipeline.errors import UsageError, did_you_mean
from pipeline.jobs.evidence import evidence_zip
from pipeline.jobs.viewing import viewing
from pipeline.progress import Progress
from pipeline.render import links, words
from pipeline.render.cases import CaseFile, case_files
from pipeline.render.fines import Period
from pipeline.render.html import Files
from pipeline.render.notice import notice
from pipeline.render.papers import publish_papers
from pipeline.render.quarterly import Quarter, quarterly_report
from pipeline.render.site import Request, staged_site
from pipeline.render.view import View
from pipeline.store.archive import Archive, ArchivedFile
from pipeline.store.home import Home


def render_again(
    home: Home, request: Request, as_of: str | None, output: Path | None, progress: Progress
) -> list[Path]:
    """Returns the pages that were asked for."""
    if output and as_of and output.resolve() == home.reports.resolve():
        raise UsageError("reports as of an earlier run cannot replace the current ones; name another folder")
    with viewing(home, as_of, progress) as (db, settings):
        view = View(db, settings)
        view.prepare()
        members = db.column("select member_id from known_members")
        if request.member_id is not None and request.member_id not in members:
            raise UsageError(f"there is no member {request.member_id}{did_you_mean(request.member_id, members)}")
        pages = [links.member_page(request.member_id)] if request.member_id else []
        if request.with_fine_report:
            stem = Period(request.first, request.last, request.member_id).file_stem
            pages += [f"{stem}.{suffix}" for suffix in ("html", "pdf", "xlsx")]
        elif request.first:
            if not db.value("select 1 from days where trade_date = $day", day=request.first):
                raise UsageError(f"there is no data for {request.first}")
            pages.append(links.day_page(request.first))
        folder = output or (
            home.reports / f"as-of-run-{view.last_run['run']}" if as_of and view.last_run else home.reports
        )
        view.folder = folder
        with staged_site(view, folder, progress, request) as site:
            publish_papers(db, Archive(home), folder)
            site.publish()
    return [folder / page for page in pages or ["index.html"]]


def quarter_of(home: Home, quarter: Quarter, as_of: str | None, progress: Progress) -> Files:
    with viewing(home, as_of, progress) as (db, settings):
        return quarterly_report(View(db, settings), quarter)


def notice_as_of(home: Home, case_id: str, as_of: str | None, progress: Progress) -> bytes:
    """The one that stood then or, if none was issued yet, what it would have said."""
    with _case(home, case_id, as_of, progress) as (view, file):
        refuse_if_it_has_no_notice(file.case)
        for issued in view.db.rows("from notices where case_id = $case_id and superseded_on is null", case_id=case_id):
            paper = ArchivedFile(issued["sha256"], f"notice {issued['number']}", issued["run"])
            return Archive(home).verified_path(paper).read_bytes()
        return notice(view, files_of_occurrence(view, case_id), None)


def evidence_of(home: Home, case_id: str, as_of: str | None, progress: Progress) -> bytes:
    with _case(home, case_id, as_of, progress) as (view, file):
        return evidence_zip(home, view, file)


def default_path(home: Home, folder: str, case_id: str, as_of: str | None, suffix: str) -> Path:
    when = f"-as-of-{words.file_name(as_of)}" if as_of else ""
    return home.reports / folder / f"{words.file_name(case_id)}{when}.{suffix}"


@contextmanager
def _case(home: Home, case_id: str, as_of: str | None, progress: Progress) -> Iterator[tuple[View, CaseFile]]:
    with viewing(home, as_of, progress) as (db, settings):
        view = View(db, settings)
        view.prepare()
        files = case_files(view, [case_id], most_earlier=None)
        if not files:
            raise UsageError(
                f"there is no case {case_id}{did_you_mean(case_id, db.column('select case_id from cases'))}"
            )
        yield view, files[0]
