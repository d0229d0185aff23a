"""The pages that the site has, in sections whose pages are fetched together."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, timedelta

from pipeline.render import links
from pipeline.render.html import Page
from pipeline.render.pages import (
    cards,
    cases,
    changes,
    days,
    fines,
    front,
    members,
    months,
    overviews,
    supervision,
    usage,
    watchlist,
)
from pipeline.render.pages.staleness import Subject
from pipeline.render.view import View
from pipeline.store.database import Row

_TREND_REACH = timedelta(31 * 5)  # a card shows the five months before its own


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
    "cards": Section(_cards, cards.pages),
    "days": Section(_days, days.pages),
    "snapshots": Section(_months, months.pages),
    "cases": Section(_cases, cases.pages),
    "members": Section(_members, members.pages),
    **_alone("cases", overviews.cases),
    **_alone("days", overviews.days),
    **_alone("members", overviews.members),
    **_alone("usage", usage.page),
    **_alone("checks", overviews.checks),
    **_alone("watchlist", watchlist.page),
    **_alone("changes", changes.page),
    # These read the journal, which every change adds to.
    **_alone("supervision", supervision.page, is_always_drawn=True),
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
