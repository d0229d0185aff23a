"""The committed state of a home, from which pages and documents are drawn."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from pipeline import clock, words
from pipeline.config.settings import Settings
from pipeline.rules.graph import Graph
from pipeline.store.database import Row


class View:
    """Pages read only through `graph`, which is how the site knows what each of them depends on."""

    def __init__(
        self,
        graph: Graph,
        settings: Settings,
        folder: Path | None = None,
        caveats: Sequence[str] = (),
        is_past: bool = False,
    ) -> None:
        """`folder` is where the reports will lie, if they go to disk. `caveats` say what is not known for certain."""
        self.graph, self.settings, self.folder = graph, settings, folder
        self.rulebook, self.procedure = settings.rulebook, settings.casework
        self._caveats, self.is_past = caveats, is_past
        self.last_run = graph.first("runs", "order by run desc limit 1")
        self._shared: dict[tuple[str, str, date], list[Row]] = {}
        if is_past:
            self.graph = graph.given(today=self.today)

    def shared_rows(self, name: str, narrowed: str = "") -> list[Row]:
        """Rows that several pages show, fetched once. No caller may change them."""
        self.graph.asked_for.add(name)
        key = (name, narrowed, self.today)  # the desk keeps a view overnight, and a review may be late by the morning
        if key not in self._shared:
            self._shared[key] = self.graph.rows(name, narrowed)
        return self._shared[key]

    @property
    def head(self) -> str:
        return str(self.last_run["head"]) if self.last_run else ""

    @property
    def stamp(self) -> str:
        if self.last_run is None:
            return "No run yet."
        when = words.wall_clock(self.last_run["finished_at"])
        return " ".join([f"As of run {self.last_run['run']}, {when}. Journal head {self.head}", *self._caveats])

    @property
    def date_stamp(self) -> str:
        """For a paper that leaves the building. The run's number leads to the journal's head."""
        return self.stamp.replace(f" Journal head {self.head}", "")

    @property
    def reach(self) -> Row:
        """The first and last dates of the audit trail and of the history."""
        return self.shared_rows("reach")[0]

    @property
    def latest_date(self) -> date:
        """The date to which ages are counted. It is not today, so that a page is true whenever it is read."""
        reach = self.reach
        return max(filter(None, (reach["last_trade_date"], reach["last_occurred_on"])), default=clock.today())

    @property
    def today(self) -> date:
        """The day of the run that is shown, if that is an earlier one."""
        return words.wall_date(self.last_run["finished_at"]) if self.is_past and self.last_run else clock.today()
