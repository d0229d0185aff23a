"""The state of a home: its last runs, its missing days and the rejects still open."""

from pathlib import Path
from typing import Any

from pipeline.judge.dates import dates_of_other_releases
from pipeline.progress import Progress
from pipeline.record.losses import mend_archive
from pipeline.release import installed_release
from pipeline.render.view import View
from pipeline.store.home import Home
from pipeline.store.journal import Journal

_SHOWN = 10


def status(home: Home, view: View, progress: Progress) -> dict[str, Any]:
    """Gathers it, and puts back what the archive has lost, if the last night's inbox has it."""
    db, entries = view.graph.db, Journal.read(home.journal).entries
    inboxes = [Path(entry.body["inbox"]) for entry in entries if entry.type == "run" and "inbox" in entry.body]
    lost_files = mend_archive(home, entries, [*inboxes[-1:], home.config], progress)
    fault = "{file: file, line: line, 'column': column_name, value: value, reason: reason}"
    rejects = view.graph.column("open_rejects", fault, "order by load_id desc, line")
    logs = sorted(home.logs.glob("*.log"), reverse=True)[:_SHOWN]
    return {
        "home": str(home.path),
        "head": view.head or None,
        "last_trade_date": view.reach["last_trade_date"],
        "open_cases": db.value("select count(*) from cases where status = 'open'"),
        "cases_to_look_at_again": db.value("select count(*) from cases where needs_another_look"),
        "runs": view.graph.rows("last_runs", most=_SHOWN),
        # The journal has only the runs that changed something. The logs have the idle and the failed ones too.
        "attempts": [
            {"log": str(path), "exit_status": _exit_status(path.read_text("utf-8", "replace"))} for path in logs
        ],
        "missing_days": view.missing_days,
        "open_rejects": rejects,
        "held_files": db.rows("select file, sha256, sign, remedy from held_files where ended_by is null order by 1"),
        "lost_files": [{"sha256": file.sha256, "what": file.what, "run": file.run} for file in lost_files],
        "release": installed_release(),
        "dates_of_other_releases": len(dates_of_other_releases(view.graph)),
    }


def _exit_status(log: str) -> int | None:
    """The status that a log ends with. None if the run is still going, or was killed."""
    _, found, code = log.rstrip().rpartition(" exit status ")
    return int(code) if found and code.isdecimal() else None
