"""Journals the end of the review of control alerts and listings, and the closing of rejects."""

from pipeline import clock
from pipeline.record.change import Change
from pipeline.store.database import Row
from pipeline.store.journal import Entry

_KEPT = ("kind", "trade_date", "subject", "member_id", "records", "raised_on", "due_on")


def record_closings(change: Change, reviews: list[Row], effect: str, by: str, reason: str, **about: object) -> None:
    """`reviews` are rows of alert_reviews. Closing one that is closed already only links it to a case."""
    kept = [
        {name: review[name] for name in _KEPT}
        | {"effect": "linked" if effect == "closed" and review["closed_seq"] else effect}
        for review in reviews
    ]
    who = {"closed_by": by, "reason": reason, "closed_on": clock.today(), "signed_in": change.signed_in}
    change.record("reviewed", who | about | {"reviews": kept})


def record_closure(change: Change, about: Row) -> Entry:
    """Closes rejects that no load will answer."""
    entry = change.record("closure", about)
    which = {name: about.get(name) for name in ("load_ids", "lines", "source_file")}
    change.db.run("journal/close_rejects", seq=entry.seq, **which)
    return entry
