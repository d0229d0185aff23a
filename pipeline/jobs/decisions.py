"""The commands that record a person's decision: casework, the approval of a config, and judging again."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from pipeline.casework.cases import Decision, case_summary
from pipeline.casework.decisions import decide
from pipeline.casework.ledger import record_passed_deadlines
from pipeline.casework.steps import Step, take_step
from pipeline.config.rulebook import as_toml
from pipeline.config.settings import read_settings
from pipeline.progress import Progress
from pipeline.publish.casework_tables import news_of_the_config
from pipeline.release import installed_release
from pipeline.rules import config_changes
from pipeline.rules.backtest import Differences, copy_conclusions, differences
from pipeline.rules.change import Change, check_stale_dates, mark_stale, update_cases_and_fines
from pipeline.rules.config_changes import Author, change_procedure, list_differences
from pipeline.rules.stages import dates_from
from pipeline.store.database import Row
from pipeline.store.file_states import FileStates
from pipeline.store.home import Home
from pipeline.store.settings import given_config
from pipeline.transaction import changing
from pipeline.words import sanction_move


@contextmanager
def casework(home: Home, command: str, config: Path | None, by: str, progress: Progress) -> Iterator[Change]:
    """A change under the given config's [casework]. It is committed and published when the block ends."""
    with changing(home, command, progress) as change:
        adopt_procedure(change, config, by)
        yield change


def record_act(change: Change, act: Decision | Step) -> list[str]:
    """Records a decision or a step, and returns the lines that say what was done."""
    if isinstance(act, Step):
        take_step(change, act)
    else:
        decide(change, [act])
    return what_was_done(change, act.case_id)


def what_was_done(change: Change, case_id: str) -> list[str]:
    """For whoever has just acted: the case as it now is, what was undone, and each other case that was reached."""
    record_passed_deadlines(change)
    entries = change.entries
    undone = [f"Undid “{entry.body['details']['action']}”" for entry in entries if entry.body.get("action") == "undo"]
    decided = [entry.body["case_id"] for entry in entries if entry.type == "decision"]
    posted = [posting["case_id"] for entry in entries if entry.type == "ledger" for posting in entry.body["postings"]]
    return [*undone, *(case_summary(change.graph, each) for each in dict.fromkeys([case_id, *decided, *posted]))]


def adopt_procedure(change: Change, config: Path | None, by: str | None = None) -> None:
    """Puts a config's [casework] in force. The rest waits for the night, since it can judge dates again."""
    if given := given_config(change.home, config, change.journal.last("config")):
        procedure, run = read_settings(given).casework, change.journal.run
        author = Author(by if config else None, f"{given.name} was given to floorwatch {change.command}")
        if config and not procedure.model_fields_set:
            change.progress.step(f"{config} has no [casework], so the settings stay as they are")
        elif procedure.model_fields_set and change_procedure(change, procedure, author):
            for line in news_of_the_config(change.graph, run, run):
                change.progress.warn(line)


def approve_config(home: Home, by: str, progress: Progress) -> list[str]:
    """Puts it in force and judges by it. Returns what that has changed, in words."""
    from pipeline.ingest.inbox import warn_of_other_mappings  # the readers are slow to import

    with changing(home, "approve-config", progress) as change:
        reading_before, run = change.settings.reading, change.journal.run
        moved = config_changes.approve(change, by)
        if change.settings.reading != reading_before:
            warn_of_other_mappings(change, FileStates(change.journal.entries))
        fines = [f"  It moved the fine of {fine['reference']} {sanction_move(fine)}" for fine in moved]
        return news_of_the_config(change.graph, run, run) + fines


def reject_config(home: Home, by: str, reason: str, progress: Progress) -> None:
    with changing(home, "approve-config", progress) as change:
        config_changes.reject(change, by, reason)


def rejudge(home: Home, first: date, author: Author, progress: Progress) -> tuple[int, Differences]:
    """Judges the dates from `first` on again, with their cases and fines. Returns their number, and what changed."""
    with changing(home, "rejudge", progress) as change:
        dates, before = dates_from(change.db, first), copy_conclusions(change.graph)
        of_others = "where trade_date >= $first and release <> $installed_release order by release"
        others = change.graph.column("days", "distinct release", of_others, first=first)
        release: Row = {"setting": "release", "old": as_toml(", ".join(others)), "new": as_toml(installed_release())}
        release["effective"] = None if first == date.min else first
        listed = list_differences(change, [release] * bool(others), "made", author)
        entry = change.record("rejudge", {"from": first} | listed)
        mark_stale(change, dates)
        change.baseline.redo["redo_from"] = first
        update_cases_and_fines(change, check_stale_dates(change), config=entry if others else None)
        found = differences(change.graph, before)
    return len(dates), found
