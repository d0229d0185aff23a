"""Renders the static site: the pages that are stale, and those that are asked for."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date

from markupsafe import escape

from pipeline import resources
from pipeline.progress import Progress
from pipeline.release import installed_design
from pipeline.render.html import Page
from pipeline.render.morning import overdue_script
from pipeline.render.pages import fines
from pipeline.render.pages.publishing import Publication
from pipeline.render.pages.sections import SECTIONS
from pipeline.render.pages.staleness import Fingerprints, Subject, inputs_behind
from pipeline.render.view import View

_PAGES_PER_BATCH = 2000  # bounds the rows that are fetched at once


@dataclass(frozen=True)
class Request:
    """Pages to render whether or not they changed. With no limits given, that is all of them."""

    first: date | None = None
    last: date | None = None
    member_id: str | None = None
    with_fine_report: bool = False

    def covers(self, subject: Subject) -> bool:
        if not subject.row:  # it is at the top of the site
            return True
        if self.member_id not in (None, subject.member_id):
            return False
        if subject.first is None or subject.last is None:
            return self.member_id is not None or (self.first, self.last) == (None, None)
        return (self.first or date.min) <= subject.last and subject.first <= (self.last or date.max)


@contextmanager
def staged_site(view: View, progress: Progress, request: Request | None = None) -> Iterator[Publication]:
    """Renders into a staging folder beside the view's own. The block publishes it, or else it is thrown away."""
    assert view.folder is not None
    site = Publication(view.folder, installed_design(), view.head, str(escape(view.stamp)))
    site.discard()
    try:
        if site.is_current and request is None:
            site.keep_all()
        else:
            if site.earlier_head and not view.graph.column(
                "journal", "seq", "where hash = $head", head=site.earlier_head
            ):
                site.distrust()
            _stage(view, site, progress, request)
        site.seal()
        yield site
    finally:
        site.discard()


def _stage(view: View, site: Publication, progress: Progress, request: Request | None) -> None:
    fingerprints, printing = Fingerprints(view), []
    # typst lets go of the interpreter, and a long PDF is a tenth of a night, so it is made while other pages are drawn.
    with ThreadPoolExecutor(1) as printer:
        for name in progress.track(list(SECTIONS), "Rendering"):
            for page, is_asked_for in _stale_pages(view, site, name, fingerprints, request):
                pdfs = {path: printer.submit(make) for path, make in page.documents.items() if path.endswith(".pdf")}
                printing += [(page.path, path, pdf) for path, pdf in pdfs.items()]
                rest = replace(
                    page, documents={path: make for path, make in page.documents.items() if path not in pdfs}
                )
                # A page and its documents carry one stamp, so they are written together.
                site.add(page.path, rest.files(), always=is_asked_for or bool(page.documents))
    for key, path, pdf in printing:
        site.add(key, {path: pdf.result()}, always=True)
    assets = (resources.TEMPLATES / "assets").iterdir()
    site.add("assets", {f"assets/{path.name}": path.read_bytes() for path in assets}, always=request is not None)
    site.add("overdue", {"assets/next-night.js": overdue_script(view)}, always=request is not None)
    if request and request.with_fine_report:
        site.add(None, fines.page(view, fines.Period(request.first, request.last, request.member_id)).files())


def _stale_pages(
    view: View, site: Publication, name: str, fingerprints: Fingerprints, request: Request | None
) -> Iterator[tuple[Page, bool]]:
    """Yields each page that is asked for or whose inputs have changed. Then notes those inputs for the next time."""
    section, inputs = SECTIONS[name], site.inputs_of(name)
    subjects = section.subjects(view)
    current = fingerprints.of(subjects, inputs) if inputs else {}
    asked_for = {subject.path for subject in subjects if request and request.covers(subject)}
    stale = [s.row for s in subjects if s.path in asked_for or not site.keeps(s.path, current.get(s.path))]

    view.graph.asked_for.clear()
    for start in range(0, len(stale), _PAGES_PER_BATCH):
        for page in section.pages(view, stale[start : start + _PAGES_PER_BATCH]):
            yield page, page.path in asked_for
    if not section.is_always_drawn:
        read = inputs | inputs_behind(view.graph.asked_for)
        site.note(name, read, current if read == inputs else fingerprints.of(subjects, read))
