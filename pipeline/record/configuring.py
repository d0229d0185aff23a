"""Which config is in force. A run keeps its config until it is given another."""

import os
from pathlib import Path

from pipeline.config.differences import differences_between
from pipeline.config.offices import NOTICE_DETAILS, Casework
from pipeline.config.rulebook import ORIGINS, Rules, as_toml, parameters
from pipeline.config.settings import SETTINGS_ENTRIES, Settings, read_settings
from pipeline.errors import UsageError
from pipeline.store.archive import Archive, sha256_of
from pipeline.store.home import Home
from pipeline.store.journal import Entry, Journal


def home_file_hash(home: Home) -> str | None:
    return sha256_of(home.config) if home.config.is_file() else None


def given_config(home: Home, config: Path | None, in_force: Entry | None) -> Path | None:
    """The config to read: the flag's, else the home's if it is new or edited. A forgotten flag re-judges nothing."""
    is_edited = home_file_hash(home) not in (None, in_force and in_force.body["home_file"])
    return config or (home.config if is_edited else None)


def settings_for_next_run(home: Home, config: Path | None) -> Settings:
    home.refuse_newer(home.format_version())
    journal = Journal.read(home.journal)
    last = journal.last(*SETTINGS_ENTRIES)
    in_force = Settings.from_json(last.body) if last else Settings.defaults()
    # An edit of the home's own file is only a proposal, where changes need approval.
    given = config if in_force.casework.approve_changes else given_config(home, config, journal.last("config"))
    return read_settings(given, in_force.home_defaults) if given else in_force


def config_to_edit(home: Home) -> bytes:
    """For a home's own file, which the next run puts in force: one that sets just what is in force now."""
    journal = Journal.read(home.journal)
    if not (last := journal.last(*SETTINGS_ENTRIES)):
        return starter_config().encode()
    in_force, given = Settings.from_json(last.body), journal.last("config")

    def differing_from(path: Path) -> set[str]:
        differences = differences_between(in_force, read_settings(path, in_force.home_defaults))
        return {difference["setting"] for difference in differences}

    if differing_from(Path(os.devnull)) <= {f"casework.{name}" for name in NOTICE_DETAILS}:
        return starter_config(in_force.casework).encode()
    if given and given.body.get("archived") and not differing_from(original := Archive(home).verified_original(given)):
        return original.read_bytes()
    raise UsageError(f"{home.path} has settings in force, which a new file would undo; write it elsewhere (--output)")


def starter_config(casework: Casework | None = None) -> str:
    """Sets nothing but the contact and payment details, if it is given those."""
    from pipeline.render.html import environment

    return (
        environment()
        .get_template("starter.toml")
        .render(parameters=parameters(), origins=ORIGINS, rules=Rules.defaults(), casework=casework, as_toml=as_toml)
    )
