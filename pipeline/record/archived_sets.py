"""A source's set as the journal and the archive have it."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from pipeline.config.layouts import SetLayout
from pipeline.config.sources import QueryLimits
from pipeline.sources.reading import SetReader
from pipeline.store.archive import Archive, ArchivedFile
from pipeline.store.journal import Entry


def recorded_layout(entry: Entry) -> tuple[SetLayout, QueryLimits]:
    return SetLayout.model_validate(entry.body["layout"]), QueryLimits.model_validate(entry.body["limits"])


@contextmanager
def reading_again(archive: Archive, entry: Entry) -> Iterator[SetReader]:
    """A reader of the originals, with the queries of that time."""
    files = {
        table["table"]: (
            table["path"],
            archive.verified_path(ArchivedFile(table["sha256"], f"archived {table['path']}", entry.run)),
        )
        for table in entry.body["tables"]
    }
    with closing(SetReader(entry.body["path"], files, *recorded_layout(entry))) as reader:
        yield reader
