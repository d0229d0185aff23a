"""The static site: which pages it has, and which of them must be rendered again."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from markupsafe import escape

from pipeline import resources
from pipeline.progress import Progress
from pipeline.release import installed_release
from pipeline.render import links
from pipeline.render.html import Files
from pipeline.render.pages import cards, cases, days, fines, front, members, months, overviews
from pipeline.render.pages.publishing import Publication
from pipeline.render.view import View
from pipeline.store.database import Row

_RENDERING_CODE = Path(__file__).parents[1]
_PAGES_PER_BATCH = 1000


@dataclass(frozen=True)
class _Family:
    """Pages of one sort. Its query lists them."""

    query: str
    render: Callable[[View, list[Row]], Iterator[tuple[Row, Files]]]
    path_of: Callable[[Row], str]


# By the folder that holds them.
_FAMILIES = {
    "cases": _Family("pages/case/list", cases.pages, lambda case: links.case_page(case["case_id"])),
    "days": _Family("pages/day/list", days.pages, lambda day: links.day_page(day["trade_date"])),
    "members": _Family("pages/member/list", members.pages, lambda member: links.member_page(member["member_id"])),
    "cards": _Family(
        "pages/card/list", cards.pages, lambda card: links.card_page(card["member_id"], card["trade_date"])
    ),
    "snapshots": _Family("pages/month/list", months.pages, lambda month: links.month_page(month["trade_date"])),
}


@dataclass(frozen=True)
class Request:
    """Pages to render whether or not they changed. With no limits given, that is all of them."""

    first: date | None = None
    last: date | None = None
    member_id: str | None = None
    with_fine_report: bool = False

    def covers(self, page: Row) -> bool:
        if self.member_id not in (None, page.get("member_id")):
            return False
        if "trade_date" not in page:
            return self.member_id is not None or (self.first, self.last) == (None, None)
        begins, ends = page["trade_date"], page.get("last_date") or page["trade_date"]
        return bool((self.first or date.min) <= ends and begins <= (self.last or date.max))


@contextmanager
def staged_site(view: View, folder: Path, progress: Progress, request: Request | None = None) -> Iterator[Publication]:
    design = (
        f"{installed_release()} {resources.digest_of(resources.TEMPLATES, resources.SQL / 'pages', _RENDERING_CODE)}"
    )
    site = Publication(folder, design, view.head, str(escape(view.stamp)))
    site.discard()
    try:
        if site.is_current and request is None:
            site.keep_all()
        else:
            if site.earlier_head and not view.db.value(
                "select 1 from journal where hash = $head", head=site.earlier_head
            ):
                site.distrust()
            _stage(view, site, progress, request)
        site.seal()
        yield site
    finally:
        site.discard()


def files_of_page(view: View, path: str) -> Files:
    """The page in a folder of the site that is at this path, or has a table there. Empty if there is none."""
    if family := _FAMILIES.get(path.partition("/")[0]):
        for page in view.db.query(family.query):
            if path.startswith(family.path_of(page).removesuffix("html")):
                ((_, files),) = family.render(view, [page])
                return files
    return {}


def _stage(view: View, site: Publication, progress: Progress, request: Request | None) -> None:
    view.prepare()
    fingerprint = view.db.query("pages/fines/report_fingerprint")[0]["fingerprint"]
    if request or not site.keeps("fines", fingerprint):
        files, printed = fines.drafted(view, fines.Period())
        # Typst lets go of the interpreter, so it sets the PDF on a second core while the pages are rendered.
        with ThreadPoolExecutor(1) as pool:
            printing = pool.submit(printed)
            _stage_pages(view, site, progress, request)
        site.add("fines", fingerprint, files | printing.result(), always=True)
    else:
        _stage_pages(view, site, progress, request)
    if request and request.with_fine_report:
        site.add(None, "", fines.report(view, fines.Period(request.first, request.last, request.member_id)))


def _stage_pages(view: View, site: Publication, progress: Progress, request: Request | None) -> None:
    batches = []
    for family in _FAMILIES.values():
        listed: list[Row] = [
            page | {"is_asked_for": bool(request and request.covers(page))} for page in view.db.query(family.query)
        ]
        stale = [page for page in listed if page["is_asked_for"] or not site.keeps(page["page"], page["fingerprint"])]
        batches += [
            (family.render, stale[start : start + _PAGES_PER_BATCH]) for start in range(0, len(stale), _PAGES_PER_BATCH)
        ]
    for render, batch in progress.track(batches, "Rendering"):
        for page, files in render(view, batch):
            site.add(page["page"], page["fingerprint"], files, always=page["is_asked_for"])
    assets = {f"assets/{path.name}": path.read_bytes() for path in (resources.TEMPLATES / "assets").iterdir()}
    site.add("overviews", "", {**assets, **overviews.pages(view)}, always=request is not None)
    site.add("front", "", front.pages(view), always=True)
