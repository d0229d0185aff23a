"""What becomes of a file in doubt: it is examined again when something changes, or gives way to its mended version."""

from datetime import date

import polars as pl

from pipeline.jobs.intake import Intake, record_names
from pipeline.jobs.retract import take_back
from pipeline.kinds import KINDS, TRAIL_KINDS
from pipeline.read.inbox import InboxFile
from pipeline.record.typed_rows import kept_frame
from pipeline.render.words import counted
from pipeline.store.archive import sha256_of
from pipeline.store.journal import Entry

_NAMES = pl.Schema(
    {"kind": pl.String, "trade_date": pl.Date, "record_id": pl.String, "member_id": pl.String, "made_at": pl.Int64}
)
_BY_ID = ["kind", "trade_date", "record_id"]
_BY_TIME = ["kind", "member_id", "made_at"]
_MOST_RENAMED = 0.1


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
    for hold in list(intake.known.held.values()):
        if hold.run < session.journal.run and (successor := _successor(intake, hold)):
            reason = f"It was in doubt, and {successor.body['file']} takes its place"
            about = {name: hold.body[name] for name in ("file", "sha256")}
            left_out = _records_left_out(intake, hold, successor)
            take_back(session, intake.known, about | {"by": "floorwatch", "reason": reason, "read_again": False})
            session.progress.step(f"{hold.body['file']}: no longer held. {reason}")
            if left_out > 0:
                session.warn_of(
                    hold.body["file"], f"the version in doubt had {counted(left_out, 'more record')}, now not loaded"
                )


def take_due_holds(intake: Intake) -> None:
    """From the archive: the file may have left the inbox. A tape is not archived, and is cut from the inbox."""
    session, tried = intake.session, set[str]()
    # One file's loading can settle the doubt of another, which then must not wait for the next run.
    while due := [
        hold for sha256, hold in intake.known.held.items() if sha256 not in tried and _is_ready(intake, hold)
    ]:
        files = []
        for hold in due:
            sha256 = hold.body["sha256"]
            tried.add(sha256)
            del intake.known.held[sha256]
            path = session.archive.path_of(sha256)
            files.append(InboxFile(hold.body["path"], path, path.stat()))
            _examine_dates_it_lacks(intake, hold)
        intake.take_all(files)


def _is_ready(intake: Intake, hold: Entry) -> bool:
    session, sha256 = intake.session, hold.body["sha256"]
    if not hold.body["archived"] or not is_due(hold, session.journal.entries):
        return False
    path = session.archive.path_of(sha256)
    if not path.is_file() or sha256_of(path) != sha256:
        return False
    return sha256 in intake.known.vouched or not _came_under_other_ids(intake, hold)


def _examine_dates_it_lacks(intake: Intake, hold: Entry) -> None:
    """Loading an empty file touches no date, so its sign would not show again."""
    own = set(kept_frame(intake.session.archive, hold)["trade_date"].unique())
    intake.session.judge_again(sorted(set(map(date.fromisoformat, hold.body["trade_dates"])) - own))


def _came_under_other_ids(intake: Intake, hold: Entry) -> bool:
    """Then no id fails to match any more, and yet loading the file would count those records twice."""
    held, delivered = _held_records(intake, hold), _delivered_since(intake, hold)
    others = delivered.join(held, on=_BY_ID, how="anti")
    renamed = held.join(delivered, on=_BY_ID, how="anti").join(others, on=_BY_TIME, how="semi")
    return renamed.height > _MOST_RENAMED * held.height


def _successor(intake: Intake, hold: Entry) -> Entry | None:
    """A new version under its path, or the last of the files that have brought all its records again."""
    journal, dates = intake.session.journal, set(hold.body["trade_dates"])

    def is_alike(entry: Entry) -> bool:
        is_other = entry.body["sha256"] != hold.body["sha256"]
        return is_other and entry.body["kind"] == hold.body["kind"] and not dates.isdisjoint(entry.body["trade_dates"])

    tonight = journal.entries[intake.session.first_seq - 1 :]
    arrived = [entry for entry in tonight if entry.type in ("load", "cut", "hold") and is_alike(entry)]
    # A file that was loaded before makes no new entry when it is put back.
    put_back = filter(is_alike, intake.known.loads_of(intake.known_content.get(hold.body["path"], "")))
    for entry in [*(entry for entry in arrived if entry.body["path"] == hold.body["path"]), *put_back]:
        if _is_new_version(intake, hold, entry):
            return entry
    if not arrived or "typed_rows" not in hold.body:
        return None
    held, delivered = _held_records(intake, hold), _delivered_since(intake, hold)
    lacking = held.join(delivered, on=_BY_ID, how="anti").join(delivered, on=_BY_TIME, how="anti")
    return arrived[-1] if held.height and lacking.is_empty() else None


def _is_new_version(intake: Intake, hold: Entry, entry: Entry) -> bool:
    """Some sites reuse one name every night, so sharing it is not enough: no date may be left behind."""
    if "typed_rows" not in hold.body or "typed_rows" not in entry.body:
        return set(hold.body["trade_dates"]) <= set(entry.body["trade_dates"])
    held, new = _held_records(intake, hold), _records_of(intake, entry)
    delivered = pl.concat([new, _delivered_since(intake, hold)]).unique(_BY_ID)
    sizes = dict(delivered.group_by("trade_date").len().iter_rows())
    if all(sizes.get(day, 0) * 2 >= size for day, size in held.group_by("trade_date").len().iter_rows()):
        return True
    # Mending the times can move records to another date.
    is_within = set(entry.body["trade_dates"]) <= set(hold.body["trade_dates"])
    return is_within and new.height >= held.height and set(held["record_id"]) <= set(new["record_id"])


def _records_left_out(intake: Intake, hold: Entry, successor: Entry) -> int:
    if "typed_rows" not in hold.body or "typed_rows" not in successor.body:
        return 0
    delivered = pl.concat([_records_of(intake, successor), _delivered_since(intake, hold)]).unique(_BY_ID)
    return _held_records(intake, hold).height - delivered.height - int(successor.body["rows_set_aside"])


def _held_records(intake: Intake, hold: Entry) -> pl.DataFrame:
    """An earlier release kept only their ids."""
    return pl.concat([pl.DataFrame(schema=_NAMES), kept_frame(intake.session.archive, hold)], how="diagonal_relaxed")


def _records_of(intake: Intake, entry: Entry) -> pl.DataFrame:
    if entry.type == "hold":
        return _held_records(intake, entry)
    return record_names(KINDS[entry.body["kind"]], kept_frame(intake.session.archive, entry)).select(list(_NAMES))


def _delivered_since(intake: Intake, hold: Entry) -> pl.DataFrame:
    """Since the file first came: it may have been examined and held again."""
    dates, since = set(hold.body["trade_dates"]), intake.known.first_seen(hold.body["sha256"]) or hold.seq
    first_run = intake.session.journal.entries[since - 1].run
    delivered = [
        _records_of(intake, load)
        for load in intake.known.all_loads()
        if load.run > first_run
        and "typed_rows" in load.body
        and KINDS[load.body["kind"]] in TRAIL_KINDS
        and dates.intersection(load.body["trade_dates"])
    ]
    return pl.concat([pl.DataFrame(schema=_NAMES), *delivered])
