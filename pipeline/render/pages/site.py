"""The static site: which pages it has, and which of them must be rendered again."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from markupsafe import escape

from pipeline import resources
from pipeline.ahead import background
from pipeline.progress import Progress
from pipeline.release import installed_release
from pipeline.render import links
from pipeline.render.html import Draft, Files
from pipeline.render.pages import cards, cases, days, fines, front, members, months, overviews
from pipeline.render.pages.drawing import Drawing
from pipeline.render.pages.publishing import Publication
from pipeline.render.view import View
from pipeline.store.database import Row

_RENDERING_CODE = Path(__file__).parents[1]
_PAGES_PER_BATCH = 2000


@dataclass(frozen=True)
class _Family:
    """Pages of one sort. Its query lists them."""

    query: str
    drafts: Callable[[View, list[Row]], Iterator[tuple[Row, Draft]]]
    path_of: Callable[[Row], str]


# By the folder that holds them. Workers take the first, whose rows are quick to fetch and to hand over.
_FAMILIES = {
    "cards": _Family(
        "pages/card/list", cards.drafts, lambda card: links.card_page(card["member_id"], card["trade_date"])
    ),
    "days": _Family("pages/day/list", days.drafts, lambda day: links.day_page(day["trade_date"])),
    "snapshots": _Family("pages/month/list", months.drafts, lambda month: links.month_page(month["trade_date"])),
    "cases": _Family("pages/case/list", cases.drafts, lambda case: links.case_page(case["case_id"])),
    "members": _Family("pages/member/list", members.drafts, lambda member: links.member_page(member["member_id"])),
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
def staged_site(
    view: View, folder: Path, progress: Progress, request: Request | None = None, drawing: Drawing | None = None
) -> Iterator[Publication]:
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
            with closing(drawing or Drawing()) as drawing:
                _stage(view, site, drawing, progress, request)
        site.seal()
        yield site
    finally:
        site.discard()


def files_of_page(view: View, path: str) -> Files:
    """The page in a folder of the site that is at this path, or has a table there. Empty if there is none."""
    if family := _FAMILIES.get(path.partition("/")[0]):
        for page in view.db.query(family.query):
            if path.startswith(family.path_of(page).removesuffix("html")):
                ((_, draft),) = family.drafts(view, [page])
                return draft()
    return {}


def _stage(view: View, site: Publication, drawing: Drawing, progress: Progress, request: Request | None) -> None:
    """This thread only queries at first, so that the others and the workers have something to draw."""
    view.prepare()
    batches = _stale_batches(view, site, request)
    drawing.expect(sum(len(batch) for _, batch in batches))
    with background() as waiting, background() as at_the_top:
        fingerprint, fine_report = view.db.query("pages/fines/report_fingerprint")[0]["fingerprint"], None
        if request or not site.keeps("fines", fingerprint):
            job = site.job("fines", fingerprint, fines.drafted(view, fines.Period()), always=True)
            fine_report = waiting.submit(drawing.draw, job)
        for family, batch in progress.track(batches, "Rendering"):
            drafts = family.drafts(view, batch)
            drawing.begin(
                [site.job(row["page"], row["fingerprint"], draft, row["is_asked_for"]) for row, draft in drafts]
            )
        front_files = at_the_top.submit(front.drafted(view))
        overview_files = at_the_top.submit(overviews.drafted(view))
        for staged in drawing.finish():
            site.take(staged)
        if fine_report:
            site.take(fine_report.result())
        assets = {f"assets/{path.name}": path.read_bytes() for path in (resources.TEMPLATES / "assets").iterdir()}
        site.add("overviews", "", {**assets, **overview_files.result()}, always=request is not None)
        site.add("front", "", front_files.result(), always=True)
    if request and request.with_fine_report:
        site.add(None, "", fines.report(view, fines.Period(request.first, request.last, request.member_id)))


def _stale_batches(view: View, site: Publication, request: Request | None) -> list[tuple[_Family, list[Row]]]:
    batches = []
    for family in _FAMILIES.values():
        listed: list[Row] = [
            page | {"is_asked_for": bool(request and request.covers(page))} for page in view.db.query(family.query)
        ]
        stale = [page for page in listed if page["is_asked_for"] or not site.keeps(page["page"], page["fingerprint"])]
        batches += [
            (family, stale[start : start + _PAGES_PER_BATCH]) for start in range(0, len(stale), _PAGES_PER_BATCH)
        ]
    return batches
