"""Takes back a file that was loaded by mistake. It stays in the archive."""

from pathlib import Path

from pipeline.errors import UsageError, did_you_mean
from pipeline.jobs.session import Session, changing
from pipeline.kinds import RECORD_KINDS
from pipeline.progress import Progress
from pipeline.record.known_files import KnownFiles
from pipeline.record.restating import dates_of, restate
from pipeline.render.words import counted
from pipeline.store.archive import sha256_of
from pipeline.store.database import Database, Row
from pipeline.store.home import Home
from pipeline.store.records import adopt_restated
from pipeline.tape.storing import forget_tape

_SHORTEST_HASH = 8
_CASES_NAMED = 20


def retract(home: Home, which: str, by: str, reason: str, read_again: bool, progress: Progress) -> Row:
    """Returns the file's name and kind."""
    if not reason:
        raise UsageError("a retraction needs a reason (--reason)")
    home.require()
    with changing(home, "retract", progress) as session:
        file = find_file(session.db, which, read_again)
        about = {"file": file["file"], "sha256": file["sha256"], "by": by, "reason": reason, "read_again": read_again}
        take_back(session, KnownFiles(session.journal.entries), about)
        _judge_and_name_new_cases(session, file["file"])
        session.finish()
    return file


def _judge_and_name_new_cases(session: Session, file: str) -> None:
    """Alerts may have waited for the file, or its records may have cleared someone."""
    query = "select case_id from cases where status <> 'withdrawn'"
    before = set(session.db.column(query))
    session.judge()
    if opened := sorted(set(session.db.column(query)) - before):
        more = f", and {len(opened) - _CASES_NAMED:,} more" if len(opened) > _CASES_NAMED else ""
        session.warn_of(
            file,
            f"retracting it opens {counted(len(opened), 'case')}, judged without its records: "
            f"{', '.join(opened[:_CASES_NAMED])}{more}. If a mended file is to come, decide none of them before it",
        )


def take_back(session: Session, known: KnownFiles, about: Row) -> None:
    """The file's dates are put together again from the other files, as if it had never come."""
    db, loads = session.db, known.loads_of(about["sha256"])
    retraction = session.record("retraction", about)
    known.note(retraction)
    forget_tape(db, about["sha256"])
    for kind in RECORD_KINDS:
        if own := [load for load in loads if load.body["kind"] == kind.name]:
            restate(db, session.archive, known.all_loads(), kind, dates_of(own))
            adopt_restated(db, kind, dates_of(own), retraction.seq)
    db.set("retraction", retraction.seq)
    db.run("journal/retract")


def find_file(db: Database, which: str, read_again: bool) -> Row:
    files = db.rows("select distinct on (sha256, file) * from loads order by load_id desc")
    content = sha256_of(Path(which)) if Path(which).is_file() else None
    by_hash = [f for f in files if len(which) >= _SHORTEST_HASH and f["sha256"].startswith(which.lower())]
    matches = (
        by_hash
        or [f for f in files if which == f["file"].split(" [")[0] or which == f["file"]]
        or [f for f in files if f["sha256"] == content]
        or [f for f in files if f["file"].endswith(f"/{which}")]
    )
    if not matches:
        raise UsageError(f"no file {which} was loaded{did_you_mean(which, {f['file'] for f in files})}")
    standing = {f["sha256"]: f for f in matches if f["retracted_by"] is None}
    if not standing and not read_again:
        raise UsageError(f"{which} is retracted already")
    choices = standing or {f["sha256"]: f for f in matches}
    if len(choices) > 1:
        listed = "".join(f"\n  {f['sha256'][:12]}  {f['file']}, run {f['run']}" for f in choices.values())
        raise UsageError(f"more than one file is {which}; name it by its hash:{listed}")
    return choices.popitem()[1]
