"""A proposal of thresholds, as a config that explains itself."""

import textwrap
from datetime import date

from pipeline.config.rulebook import parameters
from pipeline.config.settings import Settings
from pipeline.judge.calibration import LEAST_SNAPSHOTS, Proposal
from pipeline.render.words import counted, percent, share_of
from pipeline.store.database import Row


def as_config(proposal: Proposal, settings: Settings) -> str:
    """The proposal as TOML, with every other setting in force, so that nothing else changes when it is used."""
    paragraphs = _reasons(proposal) if proposal.thresholds else [too_thin(proposal)]
    tables = [
        "\n#\n".join(textwrap.fill(text, 100, initial_indent="# ", subsequent_indent="# ") for text in paragraphs)
    ]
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
