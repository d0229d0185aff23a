"""Proposes thresholds that suit a floor's own history, and tries them by the nightly models. Stores nothing."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from math import ceil

from pipeline.config.rulebook import Rulebook
from pipeline.judge.conclusions import update_alerts
from pipeline.judge.dates import dates_from
from pipeline.judge.rules import graph_under
from pipeline.store.database import Database, Row

USUAL_SHARE = Decimal("0.01")
LEAST_MONTHS, LEAST_SNAPSHOTS = 30, 1000


@dataclass(frozen=True)
class Proposal:
    share: Decimal
    months_needed: int
    members_needed: int
    before: Row  # as sql/calibrate/flagged_share.sql gives it
    after: Row
    thresholds: Row  # empty if the history is too thin


def propose(db: Database, rulebook: Rulebook, share: Decimal) -> Proposal:
    graph = graph_under(db, rulebook)
    (before,) = graph.rows("flagged_share")
    # With fewer, the share would be less than one member-month.
    months_needed = max(LEAST_MONTHS, ceil(1 / share))
    members_needed = rulebook.on(date.max).watch_min_peers + 1
    if (
        before["ordinary_months"] < months_needed
        or before["members"] < members_needed
        or before["snapshots"] < LEAST_SNAPSHOTS
    ):
        return Proposal(share, months_needed, members_needed, before, before, {})
    allowed = round(share * before["ordinary_months"])
    (thresholds,) = graph.rows("best_thresholds", allowed=allowed)
    after = _flagged_under(db, rulebook.with_everywhere(thresholds), thresholds["snapshots_per_order"])
    return Proposal(share, months_needed, members_needed, before, after, thresholds)


def _flagged_under(db: Database, rulebook: Rulebook, snapshots_per_order: int) -> Row:
    """Raises alerts from the stored instances as if no case had been decided: a decision would keep its alerts."""
    graph = graph_under(db, rulebook).given(snapshots_per_order=snapshots_per_order)
    empty = {table: graph.copy(table, "limit 0") for table in ("alerts", "holds", "decisions")}
    trial = graph.given(**empty, instances=graph.copy("instances_under_trigger"), dates=dates_from(db, date.min))
    update_alerts(trial)
    return trial.rows("flagged_share")[0]
