"""Staff's word on the data: a file in doubt is right after all, or a reject will never be mended."""

from functools import partial

from pipeline.errors import UsageError, did_you_mean
from pipeline.jobs.intake import Intake
from pipeline.jobs.retract import find_file
from pipeline.jobs.session import Session, changing, session_of
from pipeline.jobs.taking_in import taking_in
from pipeline.progress import Progress
from pipeline.store.database import Row
from pipeline.store.home import Home
from pipeline.store.journal import Entry


def vouch(home: Home, which: str, by: str, reason: str, progress: Progress) -> bool:
    """Says whether the file is loaded now. A tape is not archived, and waits for the next run."""
    if not reason:
        raise UsageError("vouching needs a reason (--reason)")
    home.require()
    vouched = []

    def take(intake: Intake) -> None:
        held = [hold for hold in intake.known.held.values() if hold.body["file"] == which]
        sha256 = held[0].body["sha256"] if len(held) == 1 else find_file(intake.session.db, which, False)["sha256"]
        if sha256 not in intake.known.held:
            raise UsageError(f"{which} is not in doubt; floorwatch status lists the files that are")
        file = intake.known.held[sha256].body["file"]
        intake.record("vouch", {"file": file, "sha256": sha256, "by": by, "reason": reason})
        vouched.append(sha256)

    with home.held("vouch"), taking_in(partial(session_of, home, "vouch"), take, progress) as intake:
        intake.apply_casework()
        intake.session.finish()
    return vouched[-1] not in intake.known.held


def close_rejects(home: Home, file: str, lines: list[int], by: str, reason: str, progress: Progress) -> int:
    """All of a file's open rejects, or those on these lines. Returns their number."""
    if not reason:
        raise UsageError("closing a reject needs a reason (--reason)")
    home.require()
    with changing(home, "close-reject", progress) as session:
        db = session.db
        every = db.rows(
            "select load_id, file, line from rejects inner join loads using (load_id) where resolved_by is null"
        )
        of_file = [reject for reject in every if reject["file"] == file]
        if not of_file:
            raise UsageError(f"{file} has no open reject{did_you_mean(file, {reject['file'] for reject in every})}")
        if unknown := sorted(set(lines) - {reject["line"] for reject in of_file}):
            raise UsageError(f"{file} has no open reject on line {unknown[0]}")
        chosen = [reject for reject in of_file if not lines or reject["line"] in lines]
        load_ids = sorted({reject["load_id"] for reject in chosen})
        record_closure(session, {"file": file, "load_ids": load_ids, "lines": lines, "by": by, "reason": reason})
        session.judge()
        session.finish()
    return len(chosen)


def record_closure(session: Session, about: Row) -> Entry:
    entry = session.record("closure", about)
    session.db.run("journal/close_rejects", seq=entry.seq, load_ids=about["load_ids"], lines=about["lines"])
    return entry
