"""Several exports from one opening of a home, which is most of what an export costs."""

from pipeline.audit.as_of import open_read_only
from pipeline.publish.documents.workbooks import encoded
from pipeline.store.home import Home
from support.site import RESULTS


def exported(site, names=RESULTS, as_of=None, with_closed=False):
    """By name, the CSV that `floorwatch export` prints."""
    with open_read_only(Home(site.home), as_of and str(as_of)) as view:
        frames = {what: view.graph.frame(f"export_{what}", with_closed=with_closed) for what in names}
    return {what: encoded(frame, "csv", what).decode() for what, frame in frames.items()}
