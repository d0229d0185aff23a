"""Publishes the static site: draws the pages that are stale, and those that are asked for."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial

from markupsafe import escape

from pipeline import resources
from pipeline.progress import Progress
from pipeline.publish import links
from pipeline.publish.html import Page
from pipeline.publish.pages import cases, days, fines, front, members, overviews, watchlist
from pipeline.publish.site_files import SiteFiles, publish_papers
from pipeline.publish.staleness import Fingerprints, Subject, inputs_behind, installed_design
from pipeline.publish.view import View
from pipeline.store.archive import Archive
from pipeline.store.database import Row

_TREND_REACH = timedelta(31 * 5)  # a card shows the five months before its own


@dataclass(frozen=True)
class Request(fines.Period):
    """Pages to draw whether or not they changed. With no limits given, that is all of them."""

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
    publish_papers(view.graph.db, archive, view.folder)
    site = SiteFiles(view.folder, installed_design(), view.head, str(escape(view.stamp)))
    if site.is_current and request is None:
        return
    # After a restore, the pages may have come from another history.
    if site.is_trusted and not view.graph.column("journal", "seq", "where hash = $head", head=site.earlier_head):
        site.is_trusted = False
    assets = (resources.TEMPLATES / "assets").iterdir()
    site.write("assets", {f"assets/{path.name}": path.read_bytes() for path in assets}, always=request is not None)
    site.write("overdue", {"assets/next-night.js": front.overdue_script(view)}, always=request is not None)
    _draw_sections(view, site, progress, request)
    if request and request.with_fine_report:
        site.write(None, fines.page(view, request).files())
    site.finish()


def _draw_sections(view: View, site: SiteFiles, progress: Progress, request: Request | None) -> None:
    fingerprints = Fingerprints(view, {name for inputs in site.inputs.values() for name in inputs})
    stale_pages = partial(_stale_pages, view, site, fingerprints, request)

    # typst releases the interpreter's lock, and a long PDF is a tenth of a night, so other pages are drawn meanwhile.
    with ThreadPoolExecutor(1) as printer:
        printing = {page.path: printer.submit(page.files) for page, _ in stale_pages(_FINE_REPORT)}
        for section in progress.track([name for name in SECTIONS if name not in (_FINE_REPORT, _FRONT)], "Rendering"):
            for page, is_asked_for in stale_pages(section):
                site.write(page.path, page.files(), always=is_asked_for)
        front_page = {page.path: page.files() for page, _ in stale_pages(_FRONT)}
    # These two have documents, which carry the page's stamp, so all their files are written. The front page is last.
    for path, files in ({path: printed.result() for path, printed in printing.items()} | front_page).items():
        site.write(path, files, always=True)


def _stale_pages(
    view: View, site: SiteFiles, fingerprints: Fingerprints, request: Request | None, name: str
) -> Iterator[tuple[Page, bool]]:
    """Yields each page that is asked for or whose inputs have changed. Then notes those inputs for the next time."""
    section, inputs = SECTIONS[name], set(site.inputs.get(name, []))
    subjects = section.subjects(view)
    current = fingerprints.of(subjects, inputs) if inputs else {}
    asked_for = {subject.path for subject in subjects if request and request.covers(subject)}
    stale = [s.row for s in subjects if s.path in asked_for or not site.keep_if_current(s.path, current.get(s.path))]

    view.graph.asked_for.clear()
    for start in range(0, len(stale), section.batch_size):
        if start:
            view.graph.db.shed_memory()
        for page in section.pages(view, stale[start : start + section.batch_size]):
            yield page, page.path in asked_for
    if not section.is_always_drawn:
        read = inputs | inputs_behind(view.graph.asked_for)
        site.inputs[name] = sorted(read)
        site.fingerprints |= current if read == inputs else fingerprints.of(subjects, read)


@dataclass(frozen=True)
class Section:
    """Pages of one sort."""

    subjects: Callable[[View], list[Subject]]
    pages: Callable[[View, list[Row]], Iterable[Page]]  # draws the pages of some of the subjects' rows
    batch_size: int = 2000  # how many pages have their rows fetched at once, which bounds the memory
    is_always_drawn: bool = False


def _cards(view: View) -> list[Subject]:
    months = ((card, card["member_id"], card["first_day"]) for card in view.shared_rows("card_pages"))
    return [
        Subject(links.card_page(member_id, first), card, member_id, first, card["last_date"], first - _TREND_REACH)
        for card, member_id, first in months
        if card["has_card"]
    ]


def _days(view: View) -> list[Subject]:
    return [
        Subject(links.day_page(day["trade_date"]), day, None, day["trade_date"], day["trade_date"])
        for day in view.graph.rows("day_pages")
    ]


def _months(view: View) -> list[Subject]:
    return [
        Subject(links.month_page(month["first_day"]), month, None, month["first_day"], month["last_date"])
        for month in view.shared_rows("thin_months")
    ]


def _cases(view: View) -> list[Subject]:
    """A case's ladder and its member's evidence look back without limit."""
    listed = view.graph.column("cases", "(case_id, member_id, trade_date)", "order by trade_date, member_id")
    return [Subject(links.case_page(own), {"case_id": own}, member, day, day, date.min) for own, member, day in listed]


def _members(view: View) -> list[Subject]:
    return [
        Subject(links.member_page(member["member_id"]), member, member["member_id"])
        for member in view.graph.rows("known_members", "order by member_id")
    ]


def _top_page(path: str, page: Callable[[View], Page], is_always_drawn: bool = False) -> dict[str, Section]:
    """A page at the top of the site, about everyone and every date."""
    return {path: Section(lambda _: [Subject(path, {})], lambda view, _: [page(view)], is_always_drawn=is_always_drawn)}


_FINE_REPORT, _FRONT = "fines.html", "index.html"
# By the folder that holds their pages, or the path of their only one.
SECTIONS = {
    "cards": Section(_cards, members.card_pages),
    "cases": Section(_cases, cases.pages, batch_size=350),
    "days": Section(_days, days.day_pages, batch_size=180),
    "snapshots": Section(_months, days.month_pages, batch_size=12),
    "members": Section(_members, members.member_pages),
    **_top_page("cases.html", overviews.cases_page),
    **_top_page("days.html", overviews.days_page),
    **_top_page("members.html", overviews.members_page),
    **_top_page("usage.html", overviews.usage_page),
    **_top_page("checks.html", overviews.checks_page),
    **_top_page("changes.html", overviews.changes_page),
    **_top_page("watchlist.html", watchlist.watchlist_page),
    **_top_page(_FINE_REPORT, lambda view: fines.page(view, fines.Period())),
    # These read the journal, which every change adds to.
    **_top_page("supervision.html", overviews.supervision_page, is_always_drawn=True),
    **_top_page(_FRONT, front.page, is_always_drawn=True),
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
