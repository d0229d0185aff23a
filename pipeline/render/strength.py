"""The evidence beside the cases, for the case page and the front page."""

from pipeline.render.view import View
from pipeline.store.database import Row


def of_cases(view: View, cases: list[Row], for_member: bool) -> dict[str, Row]:
    """By case id, for parts/strength.html. The cases are also in the table `wanted_cases`."""
    return {}


def for_front_page(view: View, since_run: int) -> Row:
    """For parts/watch_news.html."""
    return {}
