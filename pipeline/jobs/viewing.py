"""Opens a home to look at it: as it is, or as it was after an earlier run."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime, time
from pathlib import Path

from pipeline.clock import NEW_YORK
from pipeline.config.settings import Settings
from pipeline.errors import UsageError
from pipeline.progress import Progress
from pipeline.store.archive import Archive
from pipeline.store.database import Database
from pipeline.store.home import Home
from pipeline.store.journal import Entry, Journal
from pipeline.store.loads import settings_in_force
from pipeline.store.opening import open_to_read
from pipeline.store.schema import prepare


@contextmanager
def viewing(
    home: Home, as_of: str | None = None, progress: Progress | None = None
) -> Iterator[tuple[Database, Settings]]:
    with open_to_read(home) if as_of is None else _as_it_was(home, as_of, progress or Progress()) as db:
        settings = settings_in_force(db)
        prepare(db, settings.rulebook)
        yield db, settings


@contextmanager
def _as_it_was(home: Home, as_of: str, progress: Progress) -> Iterator[Database]:
    from pipeline.jobs.replay import replay  # reading files is slow to import, and most views need none

    home.require()
    entries = Journal.read(home.journal).entries
    last = _run_named(as_of, [entry for entry in entries if entry.type == "run"])
    with (
        tempfile.TemporaryDirectory(prefix="floorwatch-as-of-") as folder,
        closing(replay(entries[: last.seq], Archive(home), Path(folder) / "earlier.duckdb", progress)) as db,
    ):
        yield db


def _run_named(as_of: str, runs: list[Entry]) -> Entry:
    if len(as_of) < 8 and as_of.isdecimal():
        found = [entry for entry in runs if entry.run == int(as_of)]
    elif re.fullmatch("[0-9a-f]{8,64}", as_of):
        found = [entry for entry in runs if entry.hash.startswith(as_of)]
    else:
        try:
            moment = datetime.fromisoformat(as_of)
        except ValueError:
            raise UsageError("--as-of takes a run's number, a journal head, or a date or time") from None
        if len(as_of) == len("YYYY-MM-DD"):
            moment = datetime.combine(moment, time.max)
        moment = moment if moment.tzinfo else moment.replace(tzinfo=NEW_YORK)
        found = [entry for entry in runs if datetime.fromisoformat(entry.at) <= moment]
    if not found:
        raise UsageError(f"no run matches --as-of {as_of}; floorwatch status lists the runs")
    return found[-1]
