"""Which config is in force. A run keeps its config until it is given another."""

from pathlib import Path

from pipeline.config.settings import SETTINGS_ENTRIES, Settings, read_settings
from pipeline.store.archive import sha256_of
from pipeline.store.home import Home
from pipeline.store.journal import Entry, Journal


def home_file_hash(home: Home) -> str | None:
    return sha256_of(home.config) if home.config.is_file() else None


def given_config(home: Home, config: Path | None, in_force: Entry | None) -> Path | None:
    """The config to read: the flag's, else the home's if it is new or edited. A forgotten flag re-judges nothing."""
    is_edited = home_file_hash(home) not in (None, in_force and in_force.body["home_file"])
    return config or (home.config if is_edited else None)


def settings_after(entries: list[Entry]) -> Settings:
    last = next((entry for entry in reversed(entries) if entry.type in SETTINGS_ENTRIES), None)
    return Settings.from_json(last.body) if last else Settings.defaults()


def settings_for_next_run(home: Home, config: Path | None) -> Settings:
    home.refuse_newer(home.format_version())
    journal = Journal.read(home.journal)
    in_force = settings_after(journal.entries)
    # An edit of the home's own file is only a proposal, where changes need approval.
    given = config if in_force.casework.approve_changes else given_config(home, config, journal.last("config"))
    return read_settings(given, in_force.home_defaults) if given else in_force
