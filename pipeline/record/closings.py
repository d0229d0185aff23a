"""Journals the end of the review of control alerts and listings."""

from pipeline import clock
from pipeline.record.change import Change
from pipeline.store.database import Row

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
