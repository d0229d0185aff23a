"""The state of a home: its last runs, its dates that are not complete, and what needs a person."""

from datetime import date, timedelta
from pathlib import Path
from typing import Any

from pipeline import clock
from pipeline.audit.restore import restore_lost_files
from pipeline.jobs.summary import waiting_lines
from pipeline.progress import Progress
from pipeline.publish import gaps
from pipeline.publish.reviews import what_waits
from pipeline.publish.view import View
from pipeline.read.sources.sets import first_file_of
from pipeline.release import installed_release
from pipeline.rules.stages import dates_of_other_releases
from pipeline.store.home import Home
from pipeline.store.journal import Journal
from pipeline.words import counted

_SHOWN = 10


def status(home: Home, view: View, progress: Progress) -> dict[str, Any]:
    """Gathers it, and puts back what the archive has lost, if the last night's inbox has it."""
    db, entries = view.graph.db, Journal.read(home.journal).entries
    inboxes = [Path(entry.body["inbox"]) for entry in entries if entry.type == "run" and "inbox" in entry.body]
    lost_files = restore_lost_files(home, entries, [*inboxes[-1:], home.config], progress)
    fault = "{file: file, line: line, 'column': column_name, value: value, reason: reason}"
    rejects = view.graph.column("open_rejects", fault, "order by load_id desc, line")
    logs = sorted(home.logs.glob("*.log"), reverse=True)[:_SHOWN]
    not_run, (waiting,) = _days_not_run(view), view.graph.rows("run_summary", run=0)
    return {
        "home": str(home.path),
        "head": view.head or None,
        "last_trade_date": view.reach["last_trade_date"],
        "open_cases": waiting["open_cases"],
        "cases_to_look_at_again": waiting["cases_to_look_at_again"],
        "runs": view.graph.rows("last_runs", most=_SHOWN),
        # The journal has only the runs that changed something. The logs have the idle and the failed ones too.
        "attempts": [
            {"log": str(path), "exit_status": _exit_status(path.read_text("utf-8", "replace"))} for path in logs
        ],
        "missing_days": _dates_that_are("missing", view),
        "incomplete_days": _dates_that_are("incomplete", view),
        "days_not_run": not_run,
        "alerts_waiting": waiting["alerts_waiting"],
        "reviews": what_waits(view.graph),
        "is_config_proposed": bool(view.graph.rows("config_changes", "where is_pending")),
        "needs_a_person": _needs_a_person(home, view, not_run),
        "open_rejects": rejects,
        "held_files": db.rows("select file, sha256, sign, remedy from held_files where ended_by is null order by 1"),
        "lost_files": [{"sha256": file.sha256, "what": file.what, "run": file.run} for file in lost_files],
        "release": installed_release(),
        "dates_of_other_releases": len(dates_of_other_releases(view.graph)),
    }


def _dates_that_are(status: str, view: View) -> list[date]:
    return view.graph.column("day_statuses", "trade_date", "where status = $status order by trade_date", status=status)


def _days_not_run(view: View) -> list[date]:
    """The trading days up to the previous one that follow the last for which something came or was expected."""
    previous = clock.trading_day_before(clock.today())
    (owed,) = view.graph.column("day_kinds", "max(trade_date)", "where trade_date <= $day", day=previous)
    if view.graph.column("file_dates", "1", "where is_of_the_trail and list_contains(dates, $day)", day=previous):
        return []
    return list(clock.trading_days(owed + timedelta(1), previous)) if owed else [previous]


def _needs_a_person(home: Home, view: View, not_run: list[date]) -> list[str]:
    """Why a night would exit with 3 now, or did so last time, and whether one has been left out."""
    places, lines = gaps.Places.of(view, home.path), []
    if not_run:
        lines.append(
            f"No run has been made for {counted(len(not_run), 'trading day')}: {gaps.named_dates(not_run)}. The "
            f"operator checks the schedule and the logs in {home.logs}, and runs {places.run('--expect', 'previous')}."
        )
    (last_night,) = view.graph.column("runs", "coalesce(max(run), 0)", "where command = 'run'")
    for gap in gaps.open_gaps(view, last_night, places):
        is_unread = gap["cause"] in ("refused", "quarantined")
        is_unread = is_unread and Path(places.inbox or "", first_file_of(gap["file"])).exists()
        is_new_fault = gap["is_new"] and gap["load_id"] and gap["cause"] != "waiting"
        if gap["is_expected"] or gap["is_awaited"] or is_unread or is_new_fault:
            lines += gaps.as_lines(gap)
    return lines + waiting_lines(view, places)


def _exit_status(log: str) -> int | None:
    """The status that a log ends with. None if the run is still going, or was killed."""
    _, found, code = log.rstrip().rpartition(" exit status ")
    return int(code) if found and code.isdecimal() else None
