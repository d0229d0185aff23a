"""What the journal notes when another release takes over a home. Nothing is judged."""

from typing import Any

from pipeline.config.rulebook import Rules, current_name, parameters
from pipeline.config.settings import Settings
from pipeline.progress import Progress
from pipeline.release import FORMAT_1, installed_release
from pipeline.store.archive import Archive
from pipeline.store.database import Database
from pipeline.store.journal import Entry, Journal
from pipeline.store.kept import mark_all_unkept


def is_due(journal: Journal) -> bool:
    return bool(journal.entries) and _last_release(journal) != installed_release()


def described(journal: Journal, settings: Settings) -> dict[str, Any]:
    """With the settings, which fixes the value of each parameter that is new."""
    return {"from_release": _last_release(journal), "release": installed_release()} | settings.to_json()


def leave_format_1(db: Database, archive: Archive, entries: list[Entry], is_restored: bool, progress: Progress) -> None:
    """Marks all that the database holds to be kept."""
    from pipeline.record import format_1_upgrade  # the readers are slow to import, and only this step needs them

    if not is_restored:
        format_1_upgrade.require_agreement(db, entries)
    format_1_upgrade.recover_retracted_rows(db, archive, entries, progress)
    db.execute("insert into changed_cases select case_id from cases where needs_another_look")
    db.run("fines/evidence_changes")
    mark_all_unkept(db)


def notes(journal: Journal, settings: Settings) -> list[str]:
    """For the operator. Call when the upgrade's entry is the journal's last."""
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
    gone = sorted(name for name in used if current_name(name) not in parameters())
    return said + [f"This release has no parameter {name}. Earlier results keep the value used." for name in gone]


def _last_release(journal: Journal) -> str:
    last_run = journal.last("run")
    return str(last_run.body.get("release", FORMAT_1)) if last_run else FORMAT_1
