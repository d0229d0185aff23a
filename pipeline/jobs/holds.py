"""What becomes of a file in doubt: it is examined again when something changes, or gives way to its mended version."""

import polars as pl

from pipeline.jobs.intake import Intake
from pipeline.jobs.retract import take_back
from pipeline.kinds import KINDS
from pipeline.read.inbox import InboxFile
from pipeline.record.typed_rows import kept_frame
from pipeline.store.journal import Entry


def is_due(hold: Entry, entries: list[Entry]) -> bool:
    """Whether something has happened since that could settle the doubt."""
    dates = set(hold.body["trade_dates"])
    for entry in entries[hold.seq :]:
        if entry.run > hold.run and (
            entry.type in ("config", "upgrade", "retraction")
            or (entry.type == "vouch" and entry.body["sha256"] == hold.body["sha256"])
            or (entry.type in ("load", "cut") and dates.intersection(entry.body["trade_dates"]))
        ):
            return True
    return False


def end_mended_holds(intake: Intake) -> None:
    """The file in doubt is retracted, so that later runs pass over it."""
    session = intake.session
    arrived = [entry for entry in session.journal.entries if entry.run == session.journal.run]
    for hold in list(intake.known.held.values()):
        if successor := _successor(intake, hold, [entry for entry in arrived if entry.run > hold.run]):
            reason = f"It was in doubt, and {successor.body['file']} takes its place"
            about = {name: hold.body[name] for name in ("file", "sha256")}
            take_back(session, intake.known, about | {"by": "floorwatch", "reason": reason, "read_again": False})
            session.progress.step(f"{hold.body['file']}: no longer held. {reason}")


def take_due_holds(intake: Intake) -> None:
    """From the archive: the file may have left the inbox. A tape is not archived, and is cut from the inbox."""
    session, files = intake.session, []
    for sha256, hold in list(intake.known.held.items()):
        if hold.body["archived"] and is_due(hold, session.journal.entries):
            path = session.archive.path_of(sha256)
            if path.is_file():
                del intake.known.held[sha256]
                files.append(InboxFile(hold.body["path"], path, path.stat()))
    if files:
        intake.take_all(files)


def _successor(intake: Intake, hold: Entry, arrived: list[Entry]) -> Entry | None:
    """A file that brings all of its records, or a new version under its path. Some sites reuse one name every night."""
    dates = set(hold.body["trade_dates"])
    candidates = [
        entry
        for entry in arrived
        if entry.type in ("load", "cut", "hold")
        and entry.body["kind"] == hold.body["kind"]
        and entry.body["sha256"] != hold.body["sha256"]
        and dates.intersection(entry.body["trade_dates"])
    ]
    if not candidates:
        return None
    share = _share_delivered_since(intake, hold) if "typed_rows" in hold.body else 0
    for entry in candidates:
        if entry.body["path"] == hold.body["path"] and (share >= 0.5 or set(entry.body["trade_dates"]) == dates):
            return entry
    return candidates[-1] if share == 1 else None


def _share_delivered_since(intake: Intake, hold: Entry) -> float:
    archive, dates = intake.session.archive, set(hold.body["trade_dates"])
    keys = lacking = kept_frame(archive, hold)
    for load in intake.known.all_loads():
        if load.run > hold.run and "typed_rows" in load.body and dates.intersection(load.body["trade_dates"]):
            kind = KINDS[load.body["kind"]]
            delivered = kept_frame(archive, load).select(
                "trade_date", kind=pl.lit(kind.name), record_id=kind.identity[0]
            )
            lacking = lacking.join(delivered, on=keys.columns, how="anti")
    return 1 - lacking.height / keys.height
