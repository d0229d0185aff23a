"""What the journal notes when another release takes over a home. No date is judged."""

import shutil

from pipeline import clock
from pipeline.casework.ledger import post_ledger, record_automatic_steps
from pipeline.config.rulebook import Rules, current_name, parameters
from pipeline.config.settings import Settings
from pipeline.progress import Progress
from pipeline.release import installed_release
from pipeline.rules.change import Change
from pipeline.rules.config_changes import unlisted_changes
from pipeline.rules.stages import update_fines
from pipeline.store.database import Database, Row
from pipeline.store.home import Home
from pipeline.store.journal import Journal
from pipeline.store.opening import last_release, replace_database, upgraded_copy
from pipeline.words import ordinal, sanction, sanction_move


def record_upgrade(home: Home, db: Database, journal: Journal, progress: Progress, is_restored: bool = False) -> None:
    """Commits a run of its own, and closes the database. Its entry fixes the value of each parameter that is new."""
    change = Change(home, db, journal, "upgrade", progress)
    if journal.is_format_1:
        from pipeline.migrations.format_1 import leave_format_1  # it needs the readers, which are slow to import

        leave_format_1(change, is_restored)
    releases = {"from_release": last_release(journal), "release": installed_release()}
    about = {"is_restored": is_restored, "set_on": clock.today(), "config_changes": unlisted_changes(journal)}
    change.record("upgrade", releases | change.settings.to_json() | about)
    notes = _notes(journal, change.settings)
    notes += _of_restated_balances(change)
    notes += _with_double_counts_corrected(change)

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
    notes += _with_evidence_moved(home)
    for note in notes:
        progress.warn(note)


def _notes(journal: Journal, settings: Settings) -> list[str]:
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
    gone = sorted(name for name in used if current_name(name) not in parameters())
    return said + [f"This release has no parameter {name}. Earlier results keep the value used." for name in gone]


def _with_evidence_moved(home: Home) -> list[str]:
    """Release 1.1 wrote evidence, with its attachments, among the reports, which sites copy to a share."""
    published = home.reports / "evidence"
    zips = sorted(published.glob("*.zip"))
    for path in zips:
        home.evidence.mkdir(exist_ok=True)
        shutil.move(path, home.evidence / path.name)
    return [f"The zips in {published} are moved to {home.evidence}. Delete any copies on a share."] * bool(zips)


def _with_double_counts_corrected(change: Change) -> list[str]:
    """Release 1.1 counted a case and its own row in the history as two occurrences. Names each fine that this moves."""
    before, change.baseline.ladder = change.graph.copy("fines"), change.graph.copy("ladder_as_counted")
    update_fines(change.graph, change.baseline)
    notes = [_recounted(fine) for fine in change.graph.rows("recounted_fines", fines_before=before)]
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


def _of_restated_balances(change: Change) -> list[str]:
    """For a home that gets its first ledger. Call before anything is posted."""
    if change.db.value("select 1 from decisions where decided_on is not null union all select 1 from postings limit 1"):
        return []
    if not (case_ids := change.graph.column("restated_balances", "case_id", "order by case_id")):
        return []
    return [
        "The ledger counts a waiver or a payment that the earlier release had lost sight of, so the balance differs "
        f"for {', '.join(case_ids)}. No fine and no payment is changed; floorwatch export ledger shows each."
    ]
