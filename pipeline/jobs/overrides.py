"""What staff decide about the data: a file is retracted or vouched for, or a reject or a date is closed."""

from datetime import date
from fnmatch import fnmatchcase
from pathlib import Path

from pipeline.casework.files import apply_casework
from pipeline.casework.step_files import TRIED_AGAIN
from pipeline.errors import UsageError, did_you_mean
from pipeline.ingest.inbox import Vouch, ingest
from pipeline.ingest.quarantine import retract_file
from pipeline.jobs.summary import find_problems
from pipeline.kinds import STEPS
from pipeline.progress import Progress
from pipeline.rules.change import Change, check_stale_dates, record_closure, update_cases_and_fines
from pipeline.store.archive import sha256_of
from pipeline.store.database import Database, Row, grouped
from pipeline.store.file_states import FileStates
from pipeline.store.home import Home
from pipeline.transaction import changing, open_change, publish, transaction
from pipeline.words import counted, some

_SHORTEST_HASH = 8
_CASES_NAMED = 20


def retract(home: Home, which: str, by: str, reason: str, read_again: bool, progress: Progress) -> list[Row]:
    """Retracts a file or, to read them again, all that a pattern names. Returns the name and kind of each."""
    if not reason:
        raise UsageError("a retraction needs a reason (--reason)")
    with changing(home, "retract", progress) as change:
        known = FileStates(change.journal.entries)
        files = _matching(known, which) if read_again and "*" in which else []
        files = files or [find_file(change.db, which, read_again)]
        for file in files:
            is_empty = known.is_undated(file["sha256"]) and file["kind"] != "manifest"
            if is_empty and len(known.loads_of(file["sha256"])) > 1:
                why = "holds no records, and the same bytes have come for other dates, which would all lose it"
                raise UsageError(f"{file['file']} {why}. Deliver the right file instead")
            about = {"file": file["file"], "sha256": file["sha256"], "by": by, "reason": reason}
            retract_file(change, known, about | {"read_again": read_again})
            if file["kind"] == STEPS.name:
                progress.warn(f"The steps that {file['file']} brought remain, payments too; take them back with undo")
        _judge_and_name_new_cases(change, which if files[1:] else files[0]["file"])
    return files


def _matching(known: FileStates, pattern: str) -> list[Row]:
    """The loaded files and sets that hold records, and have such a name."""
    files = {}
    for load in (load for load in known.all_loads() if not known.is_undated(load.sha256)):
        names = [table["path"] for table in load.tables] or [load.path]
        if any(fnmatchcase(spelt, pattern) for name in names for spelt in (name, name.rpartition("/")[2])):
            files[load.sha256] = {"file": load.path, "sha256": load.sha256, "kind": load.kind}
    return list(files.values())


def _judge_and_name_new_cases(change: Change, file: str) -> None:
    """Judges without the file, and warns of the cases that open: it may have held back an alert, or cleared someone."""
    query = "select case_id from cases where status <> 'withdrawn'"
    before = set(change.db.column(query))
    update_cases_and_fines(change, check_stale_dates(change))
    if opened := sorted(set(change.db.column(query)) - before):
        opens = f"retracting it opens {counted(len(opened), 'case')}, judged without its records"
        advice = "If a mended file is to come, decide none of them before it"
        change.warn_of(file, f"{opens}: {some(opened, _CASES_NAMED)}. {advice}")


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


def vouch(home: Home, which: str, by: str, reason: str, progress: Progress) -> bool:
    """Loads a quarantined file, and says whether it is loaded now. A tape waits for the next run."""
    if not reason:
        raise UsageError("vouching needs a reason (--reason)")
    home.require()
    with home.lock("vouch"), open_change(home, "vouch", progress) as change:
        quarantined = FileStates(change.journal.entries).quarantined
        named = [sha256 for sha256, entry in quarantined.items() if entry.file == which]
        sha256 = named[0] if len(named) == 1 else find_file(change.db, which, False)["sha256"]
        if sha256 not in quarantined:
            raise UsageError(f"{which} is not quarantined; floorwatch status lists the files that are")
        with transaction(change):
            intake = ingest(change, Vouch(quarantined[sha256].file, sha256, by, reason))
            update_cases_and_fines(change, intake.dates)
            apply_casework(change, intake)
        publish(change)
        for line in find_problems(change, intake.found).pressing:
            progress.warn(line)
    return sha256 not in intake.known.quarantined


def close_rejects(home: Home, file: str, lines: list[int], by: str, reason: str, progress: Progress) -> int:
    """Closes all of a file's open rejects, or those on these lines. Returns their number."""
    if not reason:
        raise UsageError("closing a reject needs a reason (--reason)")
    with changing(home, "close-reject", progress) as change:
        every = change.db.rows(
            "select load_id, file as delivered_as, coalesce(source_file, file) as file, source_file, line, kind, "
            "reason from rejects inner join loads using (load_id) where resolved_by is null order by load_id, line"
        )
        of_file = [reject for reject in every if file in (reject["file"], reject["delivered_as"])]
        if not of_file:
            raise UsageError(f"{file} has no open reject{did_you_mean(file, {reject['file'] for reject in every})}")
        if unknown := sorted(set(lines) - {reject["line"] for reject in of_file}):
            raise UsageError(f"{file} has no open reject on line {unknown[0]}")
        chosen = [reject for reject in of_file if not lines or reject["line"] in lines]
        chosen = _without_other_payments(chosen, lines)
        about = {"file": file, "by": by, "reason": reason}
        about |= {"source_file": file} if all(reject["source_file"] == file for reject in chosen) else {}
        for load_id, own in grouped(chosen, "load_id").items():
            own_lines = sorted({reject["line"] for reject in own}) if own[0]["kind"] == STEPS.name else lines
            record_closure(change, about | {"load_ids": [load_id], "lines": list(filter(None, own_lines))})
        update_cases_and_fines(change, check_stale_dates(change))
    return len(chosen)


def _without_other_payments(chosen: list[Row], lines: list[int]) -> list[Row]:
    """In a file of steps, leaves open the valid rows that only wait, and that line of a later file of the same name."""
    chosen = [reject for reject in chosen if not reject["reason"].endswith(TRIED_AGAIN)] or chosen
    first_loads = {reject["line"]: reject["load_id"] for reject in reversed(chosen)}
    return [r for r in chosen if not lines or r["kind"] != STEPS.name or r["load_id"] == first_loads[r["line"]]]


def accept_days(
    home: Home, first: date, last: date, by: str, reason: str, progress: Progress
) -> tuple[list[Row], list[str]]:
    """Accepts these dates with the gaps that they have now. Returns those that had any, and the cases that open."""
    if not (by and reason):
        raise UsageError("closing a day needs a name (--by) and a reason (--reason)")
    with changing(home, "close", progress) as change:
        with change.graph.given(first=first, last=last) as graph:
            days = graph.rows("day_statuses", "where trade_date between $first and $last order by trade_date")
            of_days = "where trade_date between $first and $last and accepted_in is null order by trade_date, gap_id"
            gaps = graph.column("gaps", "{trade_date: trade_date, gap_id: gap_id}", of_days)
        if not gaps:
            raise UsageError(_why_nothing_to_accept(days, first, last))
        change.record("acceptance", {"gaps": gaps, "by": by, "reason": reason})
        update_cases_and_fines(change)
        opened = change.graph.column("new_cases", "case_id", "order by case_id", run=change.journal.run)
    return [day for day in days if day["status"] in ("missing", "incomplete")], opened


def _why_nothing_to_accept(days: list[Row], first: date, last: date) -> str:
    if first != last:
        return f"no date from {first} to {last} is missing or incomplete; floorwatch export days lists them"
    if not days:
        return f"{first} has no status, since no run was owed it; floorwatch export days lists the dates that have one"
    return f"{first} is {days[0]['status']} already"
