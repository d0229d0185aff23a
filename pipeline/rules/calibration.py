"""Proposes thresholds that suit a floor's own history, and tries them by the nightly models. Stores nothing."""

import textwrap
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from math import ceil

from pipeline.config.rulebook import Rulebook, parameters
from pipeline.config.settings import Settings
from pipeline.rules.checks import graph_under
from pipeline.rules.stages import dates_from, update_alerts
from pipeline.store.database import Database, Row
from pipeline.words import counted, percent, share_of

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
    is_short = before["ordinary_months"] < months_needed or before["members"] < members_needed
    if is_short or before["snapshots"] < LEAST_SNAPSHOTS:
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


def as_config(proposal: Proposal, settings: Settings) -> str:
    """The proposal as TOML, with every other setting in force, so that nothing else changes when it is used."""
    paragraphs = _reasons(proposal) if proposal.thresholds else [too_thin(proposal)]
    comments = (textwrap.fill(text, 100, initial_indent="# ", subsequent_indent="# ") for text in paragraphs)
    tables = ["\n#\n".join(comments)]
    earlier = settings.home_defaults
    for start, rules in settings.rulebook.with_everywhere(proposal.thresholds).periods.items():
        is_first = start == date.min
        lines = [
            f"{name} = {rules.toml_value(name)}"
            for name in parameters()
            if getattr(rules, name) != getattr(earlier, name) or (is_first and name in proposal.thresholds)
        ]
        if is_first or lines:
            tables.append("\n".join(["[rules]" if is_first else f"[[amendment]]\neffective = {start}", *lines]))
        earlier = rules
    return "\n\n".join([*tables, *settings.sections_beside_the_rules()]) + "\n"


def too_thin(proposal: Proposal) -> str:
    found = proposal.before
    return (
        "The history is too thin to calibrate, so nothing is proposed. "
        f"It has {counted(found['snapshots'], 'Snapshot')} "
        f"by {counted(found['members'], 'member')}, in {counted(found['ordinary_months'], 'ordinary member-month')}. "
        f"A share of {percent(proposal.share)} needs {LEAST_SNAPSHOTS:,} Snapshots, {proposal.members_needed} members "
        f"and {proposal.months_needed:,} member-months."
    )


def _reasons(proposal: Proposal) -> list[str]:
    after = proposal.after
    reasons = [
        f"Thresholds that aim to flag {percent(proposal.share)} of this floor's "
        f"{counted(after['ordinary_months'], 'ordinary member-month')}: those in which a member took a Snapshot and "
        "was neither on the watchlist nor on the way to it. Checks that turn on no share are left out.",
        f"The thresholds in force flag {_effect(proposal.before)}. These would flag {_effect(after)}.",
    ]
    if proposal.before["flagged_months"] <= proposal.share * after["ordinary_months"]:
        reasons.append(
            "The thresholds in force already meet the aim, so you need not change them. These are chosen to meet it "
            "on their own, without compare_with_floor."
        )
    if after["flagged_months"] > proposal.share * after["ordinary_months"] + 1:
        reasons.append(
            "That is over the aim. Of the thresholds tried, none came nearer and still flagged as many of the members "
            "against whom the evidence is plainest."
        )
    return [
        *reasons,
        "Try them with floorwatch backtest --config FILE. This file also has every other setting that is in force, so "
        "a run with it changes only the thresholds, and judges earlier dates again. To leave those as they are, move "
        "the thresholds under an [[amendment]] from a date to come.",
    ]


def _effect(found: Row) -> str:
    months = f"{found['flagged_months']:,} ({share_of(found['flagged_months'], found['ordinary_months'])})"
    listed = f", and {found['flagged_listed_members']:,} of the {found['listed_members']:,} on the watchlist"
    return months + listed * bool(found["listed_members"])
