"""From instances to alerts, cases and fines. Each step redoes only what has changed since the last."""

import json
from datetime import date

from pipeline.store.database import Database, Row
from pipeline.store.scope import set_scope


def update_alerts(db: Database, judged: list[date]) -> int:
    """For the dates just judged, and whatever `changed_instances` reaches. Returns the number of new alerts."""
    set_scope(db, judged)
    db.run("holds/sources")
    for step in ("01_redone", "02_unlisted", "03_windows", "04_repetitions", "05_raise"):
        db.run(f"alerts/{step}")
    if db.value("select 1 from hold_sources limit 1"):
        db.run("holds/hold_alerts")
    db.run("alerts/06_store")
    db.execute("delete from changed_instances")
    return int(db.query("alerts/count_new")[0]["alerts"])


def case_events(db: Database) -> list[Row]:
    """The cases that `update_alerts` has just raised or withdrawn."""
    return [event | {"evidence": json.loads(event["evidence"] or "null")} for event in db.query("fines/case_events")]


def update_cases(db: Database) -> None:
    db.run("fines/evidence_changes")
    db.run("fines/cases")
    db.execute("delete from changed_cases")
    update_fines(db)


def update_fines(db: Database) -> None:
    db.run("fines/ladder")


def redo_own_cases(db: Database) -> None:
    """Has the next `update_cases` take every case that this release has worked out before."""
    db.execute("insert into changed_cases select case_id from cases where release = getvariable('release')")


def redo_cases_and_fines(db: Database, first: date) -> None:
    """Has the next `update_cases` take every case and fine from this date on, whichever release made it."""
    db.set("redo_from", first)
    db.run("fines/redo_from")
