"""Casework as one change to a home."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pipeline.config.settings import read_settings
from pipeline.jobs.configuring import given_config
from pipeline.jobs.session import Session, changing
from pipeline.progress import Progress
from pipeline.store.home import Home


@contextmanager
def casework(home: Home, command: str, config: Path | None, progress: Progress) -> Iterator[Session]:
    """Commits and renders when the block ends."""
    home.require()
    with changing(home, command, progress) as session:
        adopt_procedure(session, config)
        yield session
        session.finish()


def adopt_procedure(session: Session, config: Path | None) -> None:
    """A new letterhead need not wait for the night. The rest of a config does, since it can judge dates again."""
    if given := given_config(session.home, config, session.journal.last("config")):
        procedure = read_settings(given).casework
        if procedure.model_fields_set and procedure.model_dump() != session.settings.casework.model_dump():
            session.settings = replace(session.settings, casework=procedure)
            session.record("procedure", session.settings.to_json())
