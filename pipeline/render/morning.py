"""Which runs make up this morning, and when the next night is due."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from typing import Self

from pipeline.clock import NEW_YORK, business_days_after, trading_days
from pipeline.render import words
from pipeline.render.html import environment
from pipeline.render.view import View


@dataclass(frozen=True)
class Morning:
    day: date
    first_run: int  # what happened in it or since is new
    night_at: datetime | None  # when its latest `run` ended, if it has had one

    @classmethod
    def of(cls, view: View) -> Self:
        """Today's. What a weekend's or a holiday's run found stays new until staff are back, or another run is made."""
        today, (night_at,) = view.today, view.graph.column("runs", "arg_max(finished_at, run)", "where command = 'run'")
        night_on = night_at and words.wall_date(night_at)
        is_current = night_on and night_on <= today <= next(trading_days(night_on))
        day = night_on if is_current else today
        start, end = (_in_utc(datetime.combine(edge, time.min)) for edge in (day, today + timedelta(1)))
        of_others = "where finished_at < $start or finished_at >= $end"
        (last_other,) = view.graph.column("runs", "max(run)", of_others, start=start, end=end)
        return cls(day, (last_other or 0) + 1, night_at if is_current else None)


@dataclass(frozen=True)
class NextNight:
    trade_date: date
    due_at: datetime

    @classmethod
    def of(cls, view: View) -> Self | None:
        """None until a run has been told what to expect: only then is the home known to be run every night."""
        (expected,) = view.graph.column("expected_dates", "max(trade_date)", "where was_due")
        if expected is None:
            return None
        trade_date = business_days_after(max(expected, view.reach["last_trade_date"] or expected), 1)
        return cls(trade_date, datetime.combine(trade_date + timedelta(1), view.settings.delivery.due_by, NEW_YORK))

    @property
    def warning(self) -> str:
        return (
            f"The night for {words.day(self.trade_date)} was due by {words.wall_clock(self.due_at.astimezone(UTC))}, "
            "and no run has recorded it. What is shown here may be out of date. The operator should look at the "
            "schedule and run floorwatch status."
        )


def overdue_script(view: View) -> str:
    """The script with which every page of a site, however long ago it was drawn, tells that the night is overdue."""
    return environment().get_template("next-night.js").render(night=None if view.is_past else NextNight.of(view))


def _in_utc(local: datetime) -> datetime:
    return local.replace(tzinfo=NEW_YORK).astimezone(UTC).replace(tzinfo=None)
