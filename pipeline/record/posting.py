"""Keeps the ledger up with the fines and the waivers."""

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
