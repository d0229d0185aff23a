"""Records what follows by itself from a change: the ledger's postings, superseded notices and passed deadlines."""

from pipeline import clock
from pipeline.record.change import Change


def post_to_the_ledger(change: Change) -> None:
    """Posts each difference, dated as the decision or step that has just made it, or else today."""
    since = change.journal.entries[change.followed_through or change.first_seq - 1 :]
    if not since or not change.db.value("select 1 from decisions limit 1"):
        return
    dates = [entry.body.get("decided_on") or entry.body.get("happened_on") for entry in reversed(since)]
    on = next(filter(None, dates), clock.today())
    if unposted := change.graph.rows("unposted_entries"):
        change.record("ledger", {"postings": [row | {"happened_on": row["happened_on"] or on} for row in unposted]})


def record_automatic_steps(change: Change) -> None:
    """Records what follows by itself from the last act: postings, and notices that are untrue or true again."""
    if change.followed_through != len(change.journal.entries):
        post_to_the_ledger(change)
        _record_steps_of(change, "notice_changes")
        change.followed_through = len(change.journal.entries)


def record_passed_deadlines(change: Change) -> None:
    """Call it after the change's last step, since a later row of a file may meet a deadline that has passed."""
    record_automatic_steps(change)
    if change.deadlines_checked_through != len(change.journal.entries):
        _record_steps_of(change, "passed_deadlines")
        change.followed_through = change.deadlines_checked_through = len(change.journal.entries)


def _record_steps_of(change: Change, model: str) -> None:
    if change.db.value("select 1 from steps limit 1"):
        for step in change.graph.rows(model, today=clock.today()):
            change.record_step(by="floorwatch", **step)
