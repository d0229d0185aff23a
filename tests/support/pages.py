"""Draws one page on request, as the desk does. That takes a fifth of the statements that publishing a site does."""

from contextlib import contextmanager
from unittest.mock import patch

from pipeline.audit.as_of import open_read_only
from pipeline.progress import Progress
from pipeline.publish.site import page_with
from pipeline.publish.site_files import publish_papers
from pipeline.publish.view import View
from pipeline.rules.checks import graph_under
from pipeline.store.home import Home
from pipeline.store.journal_tables import settings_in_force
from support.models import Models
from support.office import Office


@contextmanager
def view_of(place):
    """A view of a Site, an Office or Models."""
    if isinstance(place, Models):
        yield View(place.graph, place.settings)
    elif isinstance(place, Office):
        settings = settings_in_force(place.db)
        with graph_under(place.db, settings.rulebook) as graph:
            yield View(graph, settings)
    else:
        with open_read_only(Home(place.home), None, Progress()) as view:
            yield view


def drawn(place, path):
    with view_of(place) as view:
        return page_with(view, path).html("")


def without_pages():
    """While this lasts, a command puts its letters and notices in the reports folder, and draws no page."""
    return patch(
        "pipeline.transaction.publish_site",
        lambda view, archive, *_: publish_papers(view.graph.db, archive, view.folder),
    )
