"""Says which of the dates that a page or a report rests on are not complete. It names no file and no member."""

from dataclasses import dataclass
from datetime import date
from typing import Self

from pipeline.render import words
from pipeline.render.gaps import named_dates
from pipeline.render.view import View

_WORDS = {"incomplete": "incomplete", "missing": "missing", "accepted": "accepted with a gap"}


def windows_of(view: View, case_ids: list[str]) -> list[tuple[date, date]]:
    """The first and last date of each case's window."""
    wanted = "where case_id in (select unnest($ids::varchar[]))"
    return view.graph.column("case_windows", "(first_date, last_date)", wanted, ids=case_ids)


@dataclass(frozen=True)
class Caveats:
    days: list[tuple[date, str]]  # each with its status

    @classmethod
    def of(cls, view: View) -> Self:
        not_complete = "where status <> 'complete' order by trade_date"
        return cls(view.graph.column("day_statuses", "(trade_date, status)", not_complete))

    def within(self, *spans: tuple[date | None, date | None]) -> "Caveats":
        """Those of these spans, each with both its ends. None leaves an end open."""
        return Caveats([(d, status) for d, status in self.days if any((a or d) <= d <= (b or d) for a, b in spans)])

    @property
    def text(self) -> str:
        """A sentence for each status. Empty if every date is complete."""
        sentences = []
        for status, told in _WORDS.items():
            if dates := [day for day, its_status in self.days if its_status == status]:
                verb = "is" if len(dates) == 1 else "are"
                sentences.append(f"{words.counted(len(dates), 'date')} {verb} {told}: {named_dates(dates, words.day)}.")
        return " ".join(sentences)

    @property
    def warnings(self) -> list[str]:
        """For a report that is also printed."""
        return [f"This rests on data that is not complete. {self.text}"] if self.days else []
