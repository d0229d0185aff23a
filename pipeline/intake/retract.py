"""Takes back a file that was loaded by mistake. It stays in the archive."""

from datetime import date
from fnmatch import fnmatchcase
from pathlib import Path

from pipeline.errors import UsageError, did_you_mean
from pipeline.kinds import RECORD_KINDS, STEPS
from pipeline.progress import Progress
from pipeline.record.beginning import changing
from pipeline.record.change import Change
from pipeline.record.finishing import finish
from pipeline.record.judging import check_stale_dates, conclude, judge_again
from pipeline.record.known_files import KnownFiles
from pipeline.record.restating import dates_of, restate
from pipeline.render.words import counted
from pipeline.store.archive import sha256_of
from pipeline.store.database import Database, Row
from pipeline.store.home import Home
from pipeline.store.loads import retract_rejects
from pipeline.store.records import adopt_restated
from pipeline.tape.storing import forget_tape

_SHORTEST_HASH = 8
_CASES_NAMED = 20


def retract(home: Home, which: str, by: str, reason: str, read_again: bool, progress: Progress) -> list[Row]:
    """Retracts a file or, to read them again, all that a pattern names. Returns the name and kind of each."""
    if not reason:
        raise UsageError("a retraction needs a reason (--reason)")
    home.require()
    with changing(home, "retract", progress) as change:
        known = KnownFiles(change.journal.entries)
        files = _matching(known, which) if read_again and "*" in which else []
        files = files or [find_file(change.db, which, read_again)]
        for file in files:
            if (
                known.is_undated(file["sha256"])
                and file["kind"] != "manifest"
                and len(known.loads_of(file["sha256"])) > 1
            ):
                raise UsageError(
                    f"{file['file']} holds no records, and the same bytes have come for other dates, which would all "
                    "lose it. Deliver the right file instead"
                )
            about = {"file": file["file"], "sha256": file["sha256"], "by": by, "reason": reason}
            take_back(change, known, about | {"read_again": read_again})
            if file["kind"] == STEPS.name:
                progress.warn(f"The steps that {file['file']} brought remain, payments too; take them back with undo")
        _judge_and_name_new_cases(change, which if files[1:] else files[0]["file"])
        finish(change)
    return files


def _matching(known: KnownFiles, pattern: str) -> list[Row]:
    """The loaded files and sets that hold records, and have such a name."""
    files = {}
    for load in (load.body for load in known.all_loads() if not known.is_undated(load.body["sha256"])):
        names = [table["path"] for table in load.get("tables", [load])]
        if any(fnmatchcase(spelt, pattern) for name in names for spelt in (name, name.rpartition("/")[2])):
            files[load["sha256"]] = {"file": load["path"], "sha256": load["sha256"], "kind": load["kind"]}
    return list(files.values())


def _judge_and_name_new_cases(change: Change, file: str) -> None:
    """Judges without the file, and warns of the cases that open: it may have held back an alert, or cleared someone."""
    query = "select case_id from cases where status <> 'withdrawn'"
    before = set(change.db.column(query))
    conclude(change, check_stale_dates(change))
    if opened := sorted(set(change.db.column(query)) - before):
        more = f", and {len(opened) - _CASES_NAMED:,} more" if len(opened) > _CASES_NAMED else ""
        change.warn_of(
            file,
            f"retracting it opens {counted(len(opened), 'case')}, judged without its records: "
            f"{', '.join(opened[:_CASES_NAMED])}{more}. If a mended file is to come, decide none of them before it",
        )


def take_back(change: Change, known: KnownFiles, about: Row) -> None:
    """Journals a retraction, and puts the file's dates together again from the other files."""
    db, loads = change.db, known.loads_of(about["sha256"])
    retraction = change.record("retraction", about)
    known.note(retraction)
    confirmed = {key for load in loads for key in load.body.get("confirmed_keys", [])}
    cut_rows = (load.body["cut_row"] for load in known.all_loads() if "cut_row" in load.body)
    judge_again(change, [date.fromisoformat(row["trade_date"]) for row in cut_rows if row["record_key"] in confirmed])
    forget_tape(db, about["sha256"])
    for kind in RECORD_KINDS:
        if own := [load for load in loads if load.body["kind"] == kind.name]:
            restate(db, change.archive, known.all_loads(), kind, dates_of(own))
            adopt_restated(db, kind, dates_of(own), retraction.seq)
    retract_rejects(db, retraction)


def find_file(db: Database, which: str, read_again: bool) -> Row:
    files = db.rows("select distinct on (sha256, file) * from loads order by load_id desc")
    content = sha256_of(Path(which)) if Path(which).is_file() else None
    by_hash = [f for f in files if len(which) >= _SHORTEST_HASH and f["sha256"].startswith(which.lower())]
    matches = (
        by_hash
        or [f for f in files if which == f["file"].split(" [")[0] or which == f["file"]]
        or [f for f in files if which in _names_of_tables(f)]
        or [f for f in files if f["sha256"] == content]
        or [f for f in files if any(name.endswith(f"/{which}") for name in (f["file"], *_names_of_tables(f)))]
        or [f for f in files if any(table["sha256"] == content for table in f["tables"] or [])]
    )
    if not matches:
        raise UsageError(f"no file {which} was loaded{did_you_mean(which, {f['file'] for f in files})}")
    # A set that waited for a table has become the set that was then read.
    matches = [f for f in matches if not f["is_waiting"]] or matches
    unretracted = {f["sha256"]: f for f in matches if f["retracted_by"] is None}
    if not unretracted and not read_again:
        raise UsageError(f"{which} is retracted already")
    choices = unretracted or {f["sha256"]: f for f in matches}
    if len(choices) > 1:
        listed = "".join(f"\n  {f['sha256'][:12]}  {f['file']}, run {f['run']}" for f in choices.values())
        raise UsageError(f"more than one file is {which}; name it by its hash:{listed}")
    chosen = choices.popitem()[1]
    return chosen | {"file": chosen["file"].split(" [")[0]} if chosen["tables"] else chosen


def _names_of_tables(load: Row) -> list[str]:
    return [table["path"] for table in load["tables"] or []]
