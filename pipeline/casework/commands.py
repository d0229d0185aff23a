"""Casework as one change to a home."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pipeline.casework.cases import case_summary
from pipeline.config.settings import read_settings
from pipeline.progress import Progress
from pipeline.record.beginning import changing
from pipeline.record.change import Change
from pipeline.record.config_changes import Author, change_procedure
from pipeline.record.configuring import given_config
from pipeline.record.finishing import finish
from pipeline.record.posting import record_passed_deadlines
from pipeline.render.config_changes import news_of_the_config
from pipeline.store.home import Home


@contextmanager
def casework(home: Home, command: str, config: Path | None, by: str, progress: Progress) -> Iterator[Change]:
    """A change that commits and renders when the block ends."""
    home.require()
    with changing(home, command, progress) as change:
        adopt_procedure(change, config, by)
        yield change
        finish(change)


def what_was_done(change: Change, case_id: str) -> list[str]:
    """For whoever has just acted: the case as it now is, what was undone, and each other case that was reached."""
    record_passed_deadlines(change)
    entries = change.journal.entries[change.first_seq - 1 :]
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
