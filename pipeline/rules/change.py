"""A transaction that judges what it stores, and journals what the judging finds."""

import json
from collections.abc import Sequence
from datetime import date

from pipeline import clock
from pipeline.config.settings import Settings
from pipeline.rules import stages
from pipeline.rules.checks import graph_under
from pipeline.rules.graph import Graph
from pipeline.rules.stages import Baseline
from pipeline.store.database import Row, grouped
from pipeline.store.journal import Entry, Journal
from pipeline.store.transaction import Transaction
from pipeline.words import change_in_words, counted, some

_KEPT = ("kind", "trade_date", "subject", "member_id", "records", "raised_on", "due_on")

_VANISHED = {"alerts": "vanished_alerts", "watchlist": "vanished_listings"}


class Change(Transaction):
    """A transaction with the models under the rulebook in force."""

    def _begin(self, journal: Journal) -> None:
        super()._begin(journal)
        self.graph = graph_under(self.db, self.settings.rulebook)
        self.baseline = Baseline.of(self.graph)
        self.followed_through: int | None = None  # the last entry whose automatic steps are recorded
        self.deadlines_checked_through: int | None = None


def record_closings(change: Change, reviews: list[Row], effect: str, by: str, reason: str, **about: object) -> None:
    """`reviews` are rows of alert_reviews. Closing one that is closed already only links it to a case."""
    effects = ("linked" if effect == "closed" and review["closed_seq"] else effect for review in reviews)
    kept = [{name: row[name] for name in _KEPT} | {"effect": own} for row, own in zip(reviews, effects, strict=True)]
    who = {"closed_by": by, "reason": reason, "closed_on": clock.today(), "signed_in": change.signed_in}
    change.record("reviewed", who | about | {"reviews": kept})


def record_closure(change: Change, about: Row) -> Entry:
    """Closes rejects that no load will answer."""
    entry = change.record("closure", about)
    which = {name: about.get(name) for name in ("load_ids", "lines", "source_file")}
    change.db.run("journal/close_rejects", "rejects", seq=entry.seq, **which)
    return entry


def adopt_settings(change: Change, settings: Settings) -> None:
    """Puts settings in force. A new rulebook makes stale the dates that it touches, and this release's cases."""
    if settings.rulebook != change.settings.rulebook:
        mark_stale(change, stages.dates_amended(change.db, change.settings.rulebook, settings.rulebook))
        change.baseline.redo["is_rulebook_new"] = True
        change.graph = graph_under(change.db, settings.rulebook)
    change.settings = settings


def mark_stale(change: Change, dates: list[date]) -> None:
    """Makes these dates stale, though none of their records has changed."""
    change.db.changed_dates["asked for"].update(dates)


def check_stale_dates(change: Change) -> list[date]:
    """Runs the checks on the dates that the change has made stale, and returns those."""
    if dates := stages.stale_dates(change.graph, change.baseline):
        of_others = sorted(set(dates).intersection(stages.dates_of_other_releases(change.graph)))
        if of_others and change.command != "rejudge":
            change.warn_of(None, _other_release_warning(of_others))
        stages.judge_dates(change.graph, dates, change.progress)
        change.record("judgment", {"trade_dates": dates})
    return dates


def update_cases_and_fines(
    change: Change, dates: Sequence[date] = (), case_ids: Sequence[str] = (), config: Entry | None = None
) -> None:
    """Brings the watchlist, alerts, cases and fines up to date, after these dates were checked or cases acted on.

    `config` is the entry of a change of the config or the release, where that alone has made them stale.
    """
    if not change.journal.has_new_entries:
        return
    causes = {name: list(values) for name, values in (("dates", dates), ("case_ids", case_ids)) if values}

    def record_alert_events(graph: Graph) -> None:
        if "alerts" in graph.changes:
            change.new_alerts += graph.column("new_alerts", "count(*)")[0]
            if events := graph.rows("new_case_events"):
                change.record("cases", {"events": _with_causes(change, graph, events, case_ids, config)})
        # An alert that vanishes unseen must not take with it that it was raised, or that it was late.
        has_vanished = any(table in graph.changes and graph.has_rows(gone) for table, gone in _VANISHED.items())
        if has_vanished and (reviews := graph.rows("withdrawn_reviews")):
            cause = _cause(change, case_ids, config)
            record_closings(change, reviews, "withdrawn", "floorwatch", cause, change_seq=config and config.seq)

    with change.graph.given(**causes, **change.baseline.redo) as graph:
        stages.update_conclusions(graph, change.baseline, record_alert_events)
    change.graph.forget_changes()
    change.baseline.redo.clear()


def _cause(change: Change, case_ids: Sequence[str], config: Entry | None) -> str:
    if config:
        return change_in_words(config.body["config_changes"][0])
    if case_ids:
        return f"the casework on {some(sorted(case_ids))}"
    return f"{'new data' if change.command == 'run' else f'floorwatch {change.command}'}, in run {change.journal.run}"


def _with_causes(
    change: Change, graph: Graph, events: list[Row], case_ids: Sequence[str], config: Entry | None
) -> list[Row]:
    """The events for the journal. Each withdrawal says what brought it about."""
    files, cause = {}, _cause(change, case_ids, config)
    if not (config or case_ids or all(event["is_raised"] for event in events)):
        files = grouped(graph.rows("withdrawing_files", first_seq=change.first_seq), "case_id")
    for event in events:
        named = ["the retraction of " * bool(f["is_retracted"]) + f["file"] for f in files.get(event["case_id"], [])]
        withdrawn_by = f"{some(named)}, in run {change.journal.run}" if named else cause
        event["cause"] = None if event["is_raised"] else withdrawn_by
        event |= {"evidence": json.loads(event["evidence"] or "null"), "change_seq": config and config.seq}
    return events


def _other_release_warning(dates: list[date]) -> str:
    span = str(dates[0]) if len(dates) == 1 else f"{dates[0]} to {dates[-1]}"
    return (
        f"new data or a new rulebook touched {counted(len(dates), 'date')} that another release had judged ({span}), "
        "so the installed rules now apply there"
    )
