"""Proposes thresholds that suit a floor's own history, and tries them by the nightly SQL. Stores nothing."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from math import ceil

from pipeline.config.rulebook import Rulebook
from pipeline.judge.cases import update_alerts
from pipeline.judge.checks import all_checks
from pipeline.judge.dates import begin_judging
from pipeline.judge.shadow import CONCLUSIONS, shadow
from pipeline.store.database import Database, Row
from pipeline.store.schema import use_rulebook

USUAL_SHARE = Decimal("0.01")
LEAST_MONTHS, LEAST_SNAPSHOTS = 30, 1000


@dataclass(frozen=True)
class Proposal:
    share: Decimal
    months_needed: int
    members_needed: int
    before: Row  # as sql/watch/flagged_share.sql gives it
    after: Row
    thresholds: Row  # empty if the history is too thin


def flagged_share(db: Database, first_day: date = date.min) -> Row:
    """How much of the floor has cases of the checks that turn on a share."""
    db.run("watch/member_months")
    checks = [check.id for check in all_checks().values() if check.share_of]
    return db.query("watch/flagged_share", first_day=first_day, checks=checks)[0]


def propose(db: Database, rulebook: Rulebook, share: Decimal) -> Proposal:
    before = flagged_share(db)
    # With fewer, the share would be less than one member-month.
    months_needed = max(LEAST_MONTHS, ceil(1 / share))
    members_needed = rulebook.on(date.max).watch_min_peers + 1
    if (
        before["ordinary_months"] < months_needed
        or before["members"] < members_needed
        or before["snapshots"] < LEAST_SNAPSHOTS
    ):
        return Proposal(share, months_needed, members_needed, before, before, {})
    begin_judging(db)
    db.run("calibrate/windows")
    (thresholds,) = db.query("calibrate/best_thresholds", allowed=round(share * before["ordinary_months"]))
    _raise_alerts(db, rulebook.with_everywhere(thresholds), thresholds["snapshots_per_order"])
    return Proposal(share, months_needed, members_needed, before, flagged_share(db), thresholds)


def _raise_alerts(db: Database, rulebook: Rulebook, snapshots_per_order: int) -> None:
    """From the stored instances, as if no case had been decided: a decision would keep its alerts."""
    long_enough = f"coalesce((figures ->> 'dropped_before')::bigint >= {snapshots_per_order:d}, true)"
    shadow(db, ["instances"], keeping=long_enough)
    shadow(db, [*CONCLUSIONS, "decisions"])
    use_rulebook(db, rulebook)
    begin_judging(db)
    update_alerts(db, db.column("select trade_date from days order by trade_date"))
