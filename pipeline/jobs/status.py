"""How a home stands: its last runs, its missing days and the rejects still open."""

from typing import Any

from pipeline.render.view import View
from pipeline.store.home import Home

_SHOWN = 10


def status(home: Home, view: View) -> dict[str, Any]:
    db = view.db
    view.prepare()
    rejects = db.rows(
        'select file, line, column_name as "column", value, reason from open_rejects order by load_id desc, line'
    )
    logs = sorted(home.logs.glob("*.log"), reverse=True)[:_SHOWN]
    return {
        "home": str(home.path),
        "head": view.head or None,
        "last_trade_date": view.reach["last_trade_date"],
        "open_cases": db.value("select count(*) from cases where status = 'open'"),
        "cases_to_look_at_again": db.value("select count(*) from cases where needs_another_look"),
        "runs": db.query("pages/last_runs", most=_SHOWN),
        # The journal has only the runs that changed something. The logs have the idle and the failed ones too.
        "attempts": [
            {"log": str(path), "exit_status": _exit_status(path.read_text("utf-8", "replace"))} for path in logs
        ],
        "missing_days": view.missing_days,
        "open_rejects": rejects,
    }


def _exit_status(log: str) -> int | None:
    """None if the run is still going, or was killed."""
    _, found, code = log.rstrip().rpartition(" exit status ")
    return int(code) if found and code.isdecimal() else None
