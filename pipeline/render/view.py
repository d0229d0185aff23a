"""A home as the reports see it."""

from datetime import date
from functools import cached_property
from pathlib import Path

from pipeline.clock import today, trading_days
from pipeline.config.settings import Settings
from pipeline.render import words
from pipeline.store.database import Database, Row


class View:
    def __init__(self, db: Database, settings: Settings, folder: Path | None = None) -> None:
        """`folder` is where the reports will lie, if they go to disk."""
        self.db, self.settings, self.folder = db, settings, folder
        self.rulebook, self.procedure = settings.rulebook, settings.casework
        self._is_prepared = False
        self._doubts = db.value("select getvariable('doubts')")  # of a run that kept no results
        self.last_run: Row | None = next(iter(db.rows("select * from runs order by run desc limit 1")), None)

    def prepare(self) -> None:
        """Not done on creation: a run with nothing new needs only the head."""
        if not self._is_prepared:
            self.db.run("pages/shared/views")
            self.db.run("pages/watchlist/views")
            self._is_prepared = True

    @property
    def head(self) -> str:
        return str(self.last_run["head"]) if self.last_run else ""

    @property
    def stamp(self) -> str:
        if self.last_run is None:
            return "No run yet."
        when = words.wall_clock(self.last_run["finished_at"])
        stamp = f"As of run {self.last_run['run']}, {when}. Journal head {self.head}"
        return " ".join(filter(None, [stamp, self._doubts]))

    @cached_property
    def reach(self) -> Row:
        """The first and last dates of the audit trail and of the history."""
        return self.db.query("pages/shared/reach")[0]

    @cached_property
    def inbox(self) -> str | None:
        """Where the last night looked."""
        query = "select arg_max(body ->> 'inbox', seq) from journal where entry_type = 'run'"
        return str(path) if (path := self.db.value(query)) else None

    @property
    def latest_date(self) -> date:
        """Ages are counted to here and not to today, so that a page is true whenever it is read."""
        return max(filter(None, (self.reach["last_trade_date"], self.reach["last_occurred_on"])), default=today())

    @cached_property
    def missing_days(self) -> list[date]:
        """Trading days without data: between the first and the last that have some, or expected by a run."""
        held = set(self.db.column("select trade_date from days"))
        expected = self.db.column("select missing_date from runs where missing_date is not null")
        return sorted({*expected, *(trading_days(min(held), max(held)) if held else ())} - held)


def grouped(rows: list[Row], *key: str) -> dict[object, list[Row]]:
    groups: dict[object, list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[name] for name in key) if len(key) > 1 else row[key[0]], []).append(row)
    return groups
