"""Opens a home at today's format. If another release used it last, the journal first notes the upgrade."""

import shutil
from contextlib import closing
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import duckdb

from pipeline import clock, words
from pipeline.casework.ledger import post_ledger, record_automatic_steps
from pipeline.config.rulebook import Rules, parameters
from pipeline.config.settings import SETTINGS_ENTRIES, Settings, differences_between
from pipeline.migrations import FORMAT_1
from pipeline.progress import Progress
from pipeline.release import installed_release
from pipeline.rules.change import Change
from pipeline.rules.stages import update_fines
from pipeline.store.archive import Archive
from pipeline.store.database import DamagedDatabaseError, Database, Row
from pipeline.store.home import Home, move_durably
from pipeline.store.journal import Entry, Journal, parse_entry
from pipeline.store.journal_tables import committed_head
from pipeline.store.opening import apply_entries, copy_files, entries_after, refuse_without_database, replace_database
from pipeline.store.schema import is_up_to_date, migrate, new_database, schema_version
from pipeline.words import ordinal, sanction, sanction_move


def open_to_write(home: Home) -> tuple[Database, Journal]:
    """Opens the database under the home's lock, and brings it up to a journal that a killed run left ahead of it.

    If an upgrade is due that changes the tables, it opens a copy, which `record_upgrade` puts in its place.
    """
    if not home.database.exists():
        refuse_without_database(home)
        # Built aside, so that a kill cannot leave half a database behind.
        new_database(home.scratch / "new.duckdb").close()
        replace_database(home.database, home.scratch / "new.duckdb")
    db = Database.open(home.database)
    with db.closed_on_failure():
        home.refuse_newer(schema_version(db))
        head = committed_head(db)
        _finish_format_1_commit(home.journal, head)
        journal = Journal.read(home.journal)
        pending = entries_after(home, journal, head)
        if any(entry.type == "run" and not has_archived_results(entry) for entry in pending):
            raise DamagedDatabaseError(home.database, "it is older than the journal")
        if not is_upgrade_due(journal) or is_up_to_date(db):
            home.mark_format()
        else:
            # The release that wrote the home must still open it if the upgrade fails, so that is made on a copy.
            db.close()
            copy_files(home, upgraded_copy(home))
            db = Database.open(upgraded_copy(home))
    with db.closed_on_failure():
        migrate(db)
        if pending:
            apply_entries(db, Archive(home), pending)
    return db, journal


def is_upgrade_due(journal: Journal) -> bool:
    return bool(journal.entries) and last_release(journal) != installed_release()


def last_release(journal: Journal) -> str:
    last_run = journal.last("run")
    return str(last_run.body.get("release", FORMAT_1)) if last_run else FORMAT_1


def has_archived_results(run: Entry) -> bool:
    """Runs of format 1 archived none."""
    return "release" in run.body


def is_in_format_1(journal: Journal) -> bool:
    return bool(journal.entries) and last_release(journal) == FORMAT_1


def is_readable_as_it_is(db: Database) -> bool:
    """Whether a command that only reads can do without an upgrade."""
    return is_up_to_date(db) and db.value("select release from runs order by run desc limit 1") != FORMAT_1


def upgraded_copy(home: Home) -> Path:
    return home.scratch / "upgraded.duckdb"


def record_upgrade(home: Home, db: Database, journal: Journal, progress: Progress, is_restored: bool = False) -> None:
    """Commits a run of its own, and closes the database. Its entry fixes the value of each parameter that is new."""
    change = Change(home, db, journal, "upgrade", progress)
    if is_in_format_1(journal):
        from pipeline.migrations.format_1 import leave_format_1  # it needs the readers, which are slow to import

        leave_format_1(change, is_restored)
    releases = {"from_release": last_release(journal), "release": installed_release()}
    about = {"is_restored": is_restored, "set_on": clock.today(), "config_changes": _unlisted_changes(journal)}
    change.record("upgrade", releases | change.settings.to_json() | about)
    notes = [*_upgrade_notes(journal, change.settings), *_balance_notes(change), *_correct_double_counts(change)]
    post_ledger(change)
    change.close_run()
    format_before = home.format_version()
    home.mark_format()
    try:
        change.commit()
    except OSError:
        home.mark_format(format_before)
        raise
    db.close()
    if upgraded_copy(home).exists():
        replace_database(home.database, upgraded_copy(home))
    for note in notes + _move_evidence(home):
        progress.warn(note)


def _upgrade_notes(journal: Journal, settings: Settings) -> list[str]:
    """What to tell the operator. Call when the upgrade's entry is the journal's last."""
    said = [
        f"This home is upgraded from release {journal.entries[-1].body['from_release']} to {installed_release()}. "
        "No date was judged again; floorwatch rejudge --dry-run shows what that would change."
    ]
    for name in parameters():
        if settings.home_defaults.differs_from_default(name):
            ours, theirs = settings.home_defaults.toml_value(name), Rules.defaults().toml_value(name)
            said.append(f"The default of {name} is now {theirs}. This home keeps {ours} unless its config sets it.")
    before = [entry for entry in journal.entries[:-1] if entry.type in ("config", "upgrade")]
    used = {name for entry in before[-1:] for rules in entry.body["rulebook"].values() for name in rules}
    gone = sorted(name for name in used if name not in parameters())
    return said + [f"This release has no parameter {name}. Earlier results keep the value used." for name in gone]


def _move_evidence(home: Home) -> list[str]:
    """Release 1.1 wrote evidence, with its attachments, among the reports, which sites copy to a share."""
    published = home.reports / "evidence"
    zips = sorted(published.glob("*.zip"))
    for path in zips:
        home.evidence.mkdir(exist_ok=True)
        shutil.move(path, home.evidence / path.name)
    return [f"The zips in {published} are moved to {home.evidence}. Delete any copies on a share."] * bool(zips)


def _correct_double_counts(change: Change) -> list[str]:
    """Release 1.1 counted a case and its own row in the history as two occurrences. Names each fine that this moves."""
    before, change.baseline.ladder = change.graph.copy("fines"), change.graph.copy("ladder_as_counted")
    update_fines(change.graph, change.baseline)
    recounted = "where occurrence <> occurrence_before order by reference"
    notes = [_recounted(fine) for fine in change.graph.rows("moved_fines", recounted, fines_before=before)]
    for note in notes:
        change.record("warning", {"file": None, "text": note})
    if notes:
        record_automatic_steps(change)
    return notes


def _recounted(fine: Row) -> str:
    now = f"is corrected {sanction_move(fine)}, and a notice of the old one is superseded"
    if fine["fine"] == fine["fine_before"]:
        now = f"stays as it was ({sanction(fine['fine'], fine['referral_body'])}), so see whether it should"
    return (
        f"The sanction of {fine['reference']} {now}. It is the {ordinal(fine['occurrence'])} occurrence, not the "
        f"{ordinal(fine['occurrence_before'])}, because a case and its own row in the history had both been counted."
    )


def _balance_notes(change: Change) -> list[str]:
    """For a home that gets its first ledger. Call before anything is posted."""
    if change.db.value("select 1 from decisions where decided_on is not null union all select 1 from postings limit 1"):
        return []
    if not (case_ids := change.graph.column("restated_balances", "case_id", "order by case_id")):
        return []
    return [
        "The ledger counts a waiver or a payment that the earlier release had lost sight of, so the balance differs "
        f"for {', '.join(case_ids)}. No fine and no payment is changed; floorwatch export ledger shows each."
    ]


def journal_for_rebuild(home: Home, head: str | None) -> Journal:
    _finish_format_1_commit(home.journal, head)
    return Journal.read(home.journal)


def upgrade_for_rebuild(home: Home, journal: Journal, head: str | None, progress: Progress) -> None:
    """Has format 1 archive its results, from its own database if it can: that alone knows what the format concluded."""
    if not is_in_format_1(journal):
        return
    from pipeline.migrations.format_1 import TamperedDatabaseError, restore

    if head == journal.head:
        try:
            db, journal_then = open_to_write(home)
            with closing(db):
                record_upgrade(home, db, journal_then, progress)
            return
        except (TamperedDatabaseError, duckdb.Error) as error:
            progress.step(f"The database of format 1 cannot be used: {str(error).splitlines()[0]}")
    progress.warn(
        "Format 1 kept no results, so this release reads and judges its files again. "
        "Cases, decisions and fines come from the journal; the rest is not known for certain."
    )
    with closing(new_database(home.scratch / "restored.duckdb")) as db:
        restore(db, Archive(home), journal.entries, progress)
        record_upgrade(home, db, journal, progress, is_restored=True)


def _finish_format_1_commit(path: Path, database_head: str | None) -> None:
    """Publishes or discards the draft journal that a killed run left in a home of storage format 1.

    That format committed the database first, so the draft may hold entries that already count.
    Without a database to ask, a whole draft is published: its run may have counted.
    """
    draft = path.with_suffix(".draft")
    if not draft.exists():
        return
    data = draft.read_bytes()
    last = parse_entry(data[data.rfind(b"\n", 0, -1) + 1 :])
    extends_journal = data.startswith(path.read_bytes() if path.exists() else b"")
    if last and last.type == "run" and extends_journal and database_head in (None, last.hash):
        move_durably(draft, path)
    else:
        draft.unlink()


def _unlisted_changes(journal: Journal) -> list[Row]:
    """The changes that releases before format 4 made, for the upgrade's entry. They knew only the system user."""
    entries = [entry for entry in journal.entries if entry.type in SETTINGS_ENTRIES]
    if not entries or "set_on" in entries[-1].body:
        return []
    states = [Settings.from_json(entry.body) for entry in entries]
    changes, unset = [], Settings.defaults()
    unset = replace(unset, rulebook=unset.rulebook.with_everywhere(states[0].home_defaults.model_dump(mode="json")))
    for entry, (before, after) in zip(entries, pairwise([unset, *states]), strict=True):
        if entry.type != "upgrade" and (differences := differences_between(before, after)):
            on, status = words.wall_date(datetime.fromisoformat(entry.at)), "first" if entry is entries[0] else "made"
            about = {"seq": entry.seq, "run": entry.run, "changed_on": on, "status": status, "changed_by": entry.user}
            changes.append(about | {"settings": differences})
    return changes
