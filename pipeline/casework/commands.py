"""Casework as one change to a home."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pipeline.config.settings import read_settings
from pipeline.progress import Progress
from pipeline.record.beginning import changing
from pipeline.record.change import Change
from pipeline.record.configuring import given_config
from pipeline.record.finishing import finish
from pipeline.store.home import Home


@contextmanager
def casework(home: Home, command: str, config: Path | None, progress: Progress) -> Iterator[Change]:
    """A change that commits and renders when the block ends."""
    home.require()
    with changing(home, command, progress) as change:
        adopt_procedure(change, config)
        yield change
        finish(change)


def adopt_procedure(change: Change, config: Path | None) -> None:
    """Puts a config's [casework] in force. The rest waits for the night, since it can judge dates again."""
    if given := given_config(change.home, config, change.journal.last("config")):
        procedure = read_settings(given).casework
        if procedure.model_fields_set and procedure.model_dump() != change.settings.casework.model_dump():
            change.settings = replace(change.settings, casework=procedure)
            change.record("procedure", change.settings.to_json())
