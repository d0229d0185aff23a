"""Renders the static site: the pages that are stale, and those that are asked for."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from datetime import date, timedelta

from markupsafe import escape

from pipeline import resources
from pipeline.progress import Progress
from pipeline.publish import links
from pipeline.publish.html import Page
from pipeline.publish.pages import cases, days, fines, front, members, overviews, watchlist
from pipeline.publish.pages.days import month_pages
from pipeline.publish.pages.front import overdue_script
from pipeline.publish.pages.members import card_pages
from pipeline.publish.pages.overviews import changes_page, supervision_page, usage_page
from pipeline.publish.site_files import Publication, publish_papers
from pipeline.publish.staleness import Fingerprints, Subject, inputs_behind
from pipeline.publish.view import View
from pipeline.release import installed_design
from pipeline.store.archive import Archive
from pipeline.store.database import Row

_PAGES_PER_BATCH = 2000  # bounds the rows that are fetched at once

_TREND_REACH = timedelta(31 * 5)  # a card shows the five months before its own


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


def publish_site(view: View, archive: Archive, progress: Progress, request: Request | None = None) -> None:
    """Draws the pages that are stale or asked for into the view's folder, and puts the letters and notices there."""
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
        publish_papers(view.graph.db, archive, view.folder)
        site.publish()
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


@dataclass(frozen=True)
class Section:
    subjects: Callable[[View], list[Subject]]
    pages: Callable[[View, list[Row]], Iterable[Page]]  # of some of the subjects' rows
    is_always_drawn: bool = False


def _cards(view: View) -> list[Subject]:
    return [
        Subject(
            links.card_page(card["member_id"], card["first_day"]),
            card,
            card["member_id"],
            card["first_day"],
            card["last_date"],
            card["first_day"] - _TREND_REACH,
        )
        for card in view.graph.rows("card_pages")
    ]


def _days(view: View) -> list[Subject]:
    return [
        Subject(links.day_page(day["trade_date"]), day, None, day["trade_date"], day["trade_date"])
        for day in view.graph.rows("day_pages")
    ]


def _months(view: View) -> list[Subject]:
    return [
        Subject(links.month_page(month["first_day"]), month, None, month["first_day"], month["last_date"])
        for month in view.graph.rows("thin_months", "order by first_day")
    ]


def _cases(view: View) -> list[Subject]:
    """A case's ladder and its member's evidence look back without limit."""
    listed = view.graph.column("cases", "(case_id, member_id, trade_date)", "order by trade_date, member_id")
    return [
        Subject(links.case_page(case_id), {"case_id": case_id}, member_id, day, day, date.min)
        for case_id, member_id, day in listed
    ]


def _members(view: View) -> list[Subject]:
    return [
        Subject(links.member_page(member["member_id"]), member, member["member_id"])
        for member in view.graph.rows("known_members", "order by member_id")
    ]


def _alone(name: str, page: Callable[[View], Page], is_always_drawn: bool = False) -> dict[str, Section]:
    """A page at the top of the site, about everyone and every date."""
    path = f"{name}.html"
    return {path: Section(lambda _: [Subject(path, {})], lambda view, _: [page(view)], is_always_drawn)}


# By the folder that holds their pages, or the path of their only one.
SECTIONS = {
    **_alone("fines", lambda view: fines.page(view, fines.Period())),  # first, since its PDF can take longest
    "cards": Section(_cards, card_pages),
    "days": Section(_days, days.day_pages),
    "snapshots": Section(_months, month_pages),
    "cases": Section(_cases, cases.pages),
    "members": Section(_members, members.member_pages),
    **_alone("cases", overviews.cases),
    **_alone("days", overviews.days),
    **_alone("members", overviews.members),
    **_alone("usage", usage_page),
    **_alone("checks", overviews.checks),
    **_alone("watchlist", watchlist.watchlist_page),
    **_alone("changes", changes_page),
    # These read the journal, which every change adds to.
    **_alone("supervision", supervision_page, is_always_drawn=True),
    **_alone("index", front.page, is_always_drawn=True),
}


def page_with(view: View, path: str) -> Page | None:
    """The page that is at this path, or whose download is there."""
    folder, _, name = path.rpartition("/")
    stem = "index" if path.startswith("worklist") else name.partition(".")[0]
    if section := SECTIONS.get(folder or f"{stem}.html"):
        for subject in section.subjects(view):
            if not folder or path.startswith(subject.path.removesuffix("html")):
                return next(iter(section.pages(view, [subject.row])))
    return None
