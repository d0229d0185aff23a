"""Renders on request: the site again, or a case's evidence."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pipeline.errors import UnknownCaseError, UsageError, refuse_unknown_member
from pipeline.progress import Progress
from pipeline.record.read_only import open_read_only
from pipeline.render import links, words
from pipeline.render.documents.papers import publish_papers
from pipeline.render.pages.cases import CaseFile, case_files
from pipeline.render.pages.fines import Period
from pipeline.render.pages.site import Request, staged_site
from pipeline.render.view import View
from pipeline.store.archive import Archive
from pipeline.store.home import Home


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
        with staged_site(view, progress, request) as site:
            publish_papers(view.graph.db, Archive(home), folder)
            site.publish()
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
