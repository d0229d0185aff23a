"""Says why a date is not complete and how to mend it, and which dates behind a page are not complete."""

import shlex
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Self

from pipeline import words
from pipeline.clock import trading_days
from pipeline.errors import IN_THE_FUTURE, describe_fault, describe_lines
from pipeline.kinds import CASEWORK_KINDS
from pipeline.publish.view import View
from pipeline.store.database import Row, grouped

ShowDate = Callable[[date], str]

_DATES_NAMED, _FAULTS_NAMED, _SOURCES_NAMED = 5, 8, 3
_MAKER = "Whoever makes the export"

_WORDS = {"incomplete": "incomplete", "missing": "missing", "accepted": "accepted with a gap"}


@dataclass(frozen=True)
class Places:
    """Where this site keeps things, for remedies that can be typed as they stand."""

    inbox: str | None
    config: str | None  # None if it is the home's own
    home: Path | None

    @classmethod
    def of(cls, view: View, home: Path | None = None) -> Self:
        return cls(**view.shared_rows("last_places")[0], home=home)

    def command(self, *given: object, then: str = "") -> str:
        """In backticks, so that a sentence's full stop is not taken for a part of a path."""
        flags = ["--home", str(self.home)] if self.home else []
        return f"`{shlex.join(['floorwatch', *map(str, given), *flags])}{then and ' '}{then}`"

    def run(self, *given: str, with_config: bool = False) -> str:
        flags = ["--config", self.config] if with_config and self.config else []
        return self.command("run", self.inbox or "INBOX", *given, *flags)

    @property
    def config_file(self) -> str:
        return self.config or (str(self.home / "floorwatch.toml") if self.home else "floorwatch.toml in the home")


def open_gaps(view: View, since_run: int, places: Places, show: ShowDate = str) -> list[Row]:
    """The gaps that nobody has accepted, each with its `faults`, as sentences, and its `remedy`."""
    gaps = _with_kinds_together(view.graph.rows("open_gaps", run=since_run) if view.graph.has_rows("gaps") else [])
    causes = {gap["cause"] for gap in gaps}
    rejects = grouped(view.graph.rows("reject_causes"), "load_id") if causes & {"rejects", "refused"} else {}
    quarantined = grouped(view.graph.rows("held_files"), "load_id") if "quarantined" in causes else {}
    for gap in gaps:
        details = (rejects if gap["cause"] in ("rejects", "refused") else quarantined).get(gap["load_id"], [])
        if gap["cause"] == "rejects":  # each table of a set is a gap of its own
            details = [cause for cause in details if cause["file"] == gap["file"]]
        gap |= {"faults": _faults(gap, details, show), "remedy": _remedy(gap, details, places)}
    return gaps


def as_lines(gap: Row) -> list[str]:
    *others, last = gap["faults"]
    return [*others, f"{last} {gap['remedy']}"]


def named_dates(dates: list[date], show: ShowDate = str) -> str:
    """A few dates one by one. More are given as runs of trading days, the latest first."""
    if len(dates) <= _DATES_NAMED:
        return "; ".join(map(show, dates))
    spans = _spans(dates)[::-1]
    named = (" to ".join(map(show, dict.fromkeys([span[0], span[-1]]))) for span in spans[:_DATES_NAMED])
    return "; ".join(named) + "; and earlier" * (len(spans) > _DATES_NAMED)


def mends(dates: list[date], show: ShowDate = str) -> str:
    if len(dates) == 1:
        return f"Mended: {show(dates[0])} is now complete."
    return f"Mended: {len(dates):,} dates are now complete: {named_dates(dates, show)}."


def waiting_members(view: View) -> list[Row]:
    members = view.graph.rows("waiting_members")
    for member in members:
        places = [f"{name}, {describe_lines(lines)}" if lines else name for name, lines in member["sources"]]
        member["waits_for"] = "; ".join(places[:_SOURCES_NAMED]) + ("; and more" if places[_SOURCES_NAMED:] else "")
    return members


def _with_kinds_together(gaps: list[Row]) -> list[Row]:
    """Dates that lack several kinds get one row for them all."""
    merged: dict[object, Row] = {}
    for place, gap in enumerate(gaps):
        first = merged.setdefault(tuple(gap["dates"]) if gap["cause"] == "lacks" else place, gap | {"kinds": []})
        first["kinds"].append(gap["kind"])
        first["what"] += f"; and {gap['what']}" * (len(first["kinds"]) > 1)
    return list(merged.values())


def _spans(dates: list[date]) -> list[list[date]]:
    spans: list[list[date]] = []
    for day in dates:
        if spans and len(list(trading_days(spans[-1][-1], day))) <= 2:
            spans[-1].append(day)
        else:
            spans.append([day])
    return spans


def _faults(gap: Row, details: list[Row], show: ShowDate) -> list[str]:
    dates, file = gap["dates"], gap["file"]
    named, is_one = named_dates(dates, show), len(dates) == 1
    match gap["cause"]:
        case "missing" if is_one:
            return [f"{named} is missing: it is a trading day, and there is no data for it."]
        case "missing":
            return [f"{len(dates):,} trading days are missing, with no data: {named}."]
        case "lacks" if is_one:
            return [f"{named} is incomplete: it has {gap['what']}."]
        case "lacks":
            return [f"{len(dates):,} dates are incomplete, each with {gap['what']}: {named}."]
        case "miscount" | "waiting":
            faults = [f"{gap['what']}."]
        case "quarantined":
            faults = [f"{file}: quarantined: {details[0]['sign']}."]
        case cause:
            fate = "refused" if cause == "refused" else "set aside"
            faults = [f"{file}: {fate}: " + f"{r['file']}: " * (r["file"] != file) + f"{_fault(r)}." for r in details]
            if more := faults[_FAULTS_NAMED:]:
                faults[_FAULTS_NAMED:] = [f"{file}: {len(more):,} more causes; floorwatch export rejects lists them."]
    if dates:
        faults[-1] += f" That leaves {named if is_one else f'{len(dates):,} dates ({named})'} incomplete."
    return faults


def _fault(cause: Row) -> str:
    others = f" (and {cause['faults'] - 1:,} more like it)" if cause["faults"] > 1 else ""
    value = cause["value"] if cause["column_name"] else (cause["value"] or "").rstrip(",")  # a short row is padded
    return describe_fault(cause["line"], cause["column_name"], value, cause["reason"]) + others


def _remedy(gap: Row, details: list[Row], places: Places) -> str:
    file, dates = gap["file"], gap["dates"]
    then_run = f"the operator then runs {places.run()}"
    run_again = places.run(with_config=True)
    either = f"{_MAKER} mends {file}, or the operator changes {places.config_file}; then: {run_again}"
    otherwise = ""
    match gap["cause"]:
        case "missing":
            remedy = f"{_MAKER} delivers the files; {then_run}"
        case "lacks":
            wanted = f"the {words.listed(gap['kinds'])} file{'s' * (len(gap['kinds']) > 1)}"
            if_none = ", with only its header if there were none" * ("," not in gap["what"])
            remedy = f"{_MAKER} delivers {wanted}{if_none}; {then_run}"
        case "miscount":
            remedy = f"{_MAKER} delivers {file} whole, or mends the count; {then_run}"
        case "waiting":
            stray = places.command("retract", file, then="--reason TEXT")
            remedy = f"{_MAKER} delivers the rest of the set; {then_run}. If it is a stray copy: {stray}"
        case "quarantined":
            remedy = f"{details[0]['remedy']}. {either}"
            otherwise = f"If it is right as it is: {places.command('vouch', file, then='--reason TEXT')}"
        case _:
            is_of_staff = any(gap["kind"] == kind.name for kind in CASEWORK_KINDS)
            by_staff = f"Whoever filled in {file} mends it and saves it in the inbox; {then_run}"
            remedy = by_staff if is_of_staff else either
            if any(fault["reason"].startswith("the query for ") for fault in details):
                remedy = (
                    f"The operator mends the query in {places.config_file}, unless a table is at fault; "
                    f"{places.command('check', places.inbox or 'INBOX')} shows each. "
                    f"Then: {places.run(with_config=True)}"
                )
            if gap["cause"] != "rejects" or not dates:  # else a record is lost, so the pages should go on saying so
                otherwise = f"To go on without it: {places.command('close-reject', file, then='--reason TEXT')}"
            if any(fault["reason"] == IN_THE_FUTURE for fault in details):
                remedy = f"If this machine's clock is behind, the operator sets it and runs again. Otherwise: {remedy}"
    return f"{remedy}. {otherwise or _close_day(dates, places)}."


def _close_day(dates: list[date], places: Places) -> str:
    """The command for the latest run of these dates, so that it accepts no other."""
    *earlier, (first, *later) = _spans(dates)
    through = ["--through", later[-1]] if later else []
    command = places.command("close", "day", first, *through, then="--by NAME --reason TEXT")
    return f"To go on without it: {command}" + ", and likewise for the earlier dates" * bool(earlier)


def windows_of(view: View, case_ids: list[str]) -> list[tuple[date, date]]:
    """The first and last date of each case's window."""
    wanted = "where case_id in (select unnest($ids::varchar[]))"
    return view.graph.column("case_windows", "(first_date, last_date)", wanted, ids=case_ids)


@dataclass(frozen=True)
class Caveats:
    """The dates that are not complete, of which a page that rests on them warns."""

    days: list[tuple[date, str]]  # each with its status

    @classmethod
    def of(cls, view: View) -> Self:
        days = view.shared_rows("day_statuses", "where status <> 'complete' order by trade_date")
        return cls([(day["trade_date"], day["status"]) for day in days])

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
