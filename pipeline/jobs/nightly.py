"""The nightly job: load what is new, check, update cases and fines, render reports."""

import os
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path

from pipeline import resources
from pipeline.clock import is_trading_day
from pipeline.config.settings import read_settings
from pipeline.errors import UsageError
from pipeline.jobs.configuring import given_config, home_file_hash
from pipeline.jobs.intake import Intake
from pipeline.jobs.overruling import record_closure
from pipeline.jobs.session import Session, session_of
from pipeline.jobs.taking_in import taking_in
from pipeline.progress import Progress
from pipeline.read.inbox import list_inbox
from pipeline.record.known_files import layout_json
from pipeline.record.losses import mend_archive
from pipeline.render.front import held_members, lost_columns_of
from pipeline.render.words import counted, lacking_kinds
from pipeline.store.archive import sha256_of
from pipeline.store.home import Home
from pipeline.store.journal import Journal

_WARNINGS_SHOWN = 5
# The hash of snapshots.csv in the samples of each earlier release. Add one whenever the samples change.
_EARLIER_SAMPLES = ("88c7254543877b0eee3f1835caacbc265290351a92982536a710ed95d412a958",)


@dataclass(frozen=True)
class Night:
    run: int | None  # None if nothing was new
    files: int
    rows_loaded: int
    rows_unchanged: int
    rows_set_aside: int
    files_refused: int
    files_held: int
    alerts_held: int
    new_alerts: int
    open_cases: int
    cases_to_look_at_again: int
    missing_date: date | None
    files_lost: int
    reports_are_behind: bool

    @property
    def is_whole(self) -> bool:
        troubles = (self.rows_set_aside, self.files_refused, self.files_held, self.missing_date, self.files_lost)
        return not (any(troubles) or self.reports_are_behind)


def check_arguments(home: Home, inbox: Path, config: Path | None) -> None:
    """Before a home is made, so that a slip leaves nothing behind."""
    if not inbox.exists():
        raise UsageError(f"the inbox {inbox} does not exist")
    if inbox.resolve() == home.path.resolve():
        raise UsageError("the inbox cannot be the home: a run never changes its inbox")
    if config:
        read_settings(config)


def take_inbox(inbox: Path, config: Path | None, home: Home, intake: Intake) -> None:
    session = intake.session
    reading_before = session.settings.reading
    _configure(session, home, config)
    intake.take_all(list_inbox(inbox, session.settings.reading, home.path))
    _close_refusals_that_are_gone(intake, inbox)
    _warn_of_samples(intake)
    if session.settings.reading != reading_before:
        _warn_of_other_mappings(intake)


def run_night(home: Home, inbox: Path, config: Path | None, expected: date | None, progress: Progress) -> Night:
    begin, take = partial(session_of, home, "run"), partial(take_inbox, inbox, config, home)
    with home.held("run"), taking_in(begin, take, progress) as intake:
        session = intake.session
        intake.apply_casework()

        earlier = session.journal.entries[: session.first_seq - 1]
        lost_files = mend_archive(home, earlier, [inbox, home.config, *filter(None, [config])], progress)
        db, run = session.db, session.journal.run
        lacking = db.query("pages/days_lacking_kinds", run=run)
        for day in lacking[:_WARNINGS_SHOWN]:
            progress.step(f"Warning: {day['trade_date']} has {lacking_kinds(day)}, so some checks could not run")
        if len(lacking) > _WARNINGS_SHOWN:
            progress.step(
                f"Warning: {len(lacking) - _WARNINGS_SHOWN:,} more dates lack a kind; see floorwatch export coverage"
            )
        for lost in lost_columns_of(db, run):
            progress.warn(
                f"Warning: the column {lost['needs']} used to come and has no value on {lost['last_date']}, "
                f"so {lost['check_id']} could not be tested"
            )
        for held in held_members(db)[:_WARNINGS_SHOWN]:
            progress.step(f"No case is opened yet for {held['member_id']}: it waits for {held['waits_for']}")
        missing = None
        if (
            expected
            and is_trading_day(expected)
            and not db.value("select 1 from days where trade_date = $day", day=expected)
        ):
            missing = expected
            progress.warn(f"{missing} is a trading day, and there is no data for it")
        is_newly_missing = bool(missing) and not db.value("select 1 from runs where missing_date = $day", day=missing)
        (figures,) = db.query("pages/run_summary", run=run)
        session.finish({"missing_date": missing, "inbox": inbox.absolute()}, is_newly_missing)
        intake.hashes.save()
    return Night(
        run=run if session.journal.has_news else None,
        files_refused=intake.files_refused,
        new_alerts=session.new_alerts,
        missing_date=missing,
        files_lost=len(lost_files),
        reports_are_behind=session.reports_are_behind,
        **figures,
    )


def holds_other_data(home: Home) -> bool:
    """Whether the home has loaded records, but not the samples."""
    loaded = _loaded_hashes(home)
    return bool(loaded) and loaded.isdisjoint(_sample_hashes())


def holds_earlier_samples(home: Home) -> bool:
    return not _loaded_hashes(home).isdisjoint(_EARLIER_SAMPLES)


def _loaded_hashes(home: Home) -> set[str]:
    home.refuse_newer(home.format_version())
    return {entry.body["sha256"] for entry in Journal.read(home.journal).entries if entry.type == "load"}


def _close_refusals_that_are_gone(intake: Intake, inbox: Path) -> None:
    """Nothing else would answer these: no file takes a folder's name, and one that was loaded before makes no entry."""
    query = (
        "select load_id, file from rejects inner join loads using (load_id) where is_refused and resolved_by is null"
    )
    for load_id, name in intake.session.db.execute(query).fetchall():
        if _can_be_listed(inbox / name):
            reason = "The folder can be read now"
        elif _is_put_back(intake, load_id, name):
            reason = "The file that was loaded before is back in its place"
        else:
            continue
        about = {"file": name, "load_ids": [load_id], "lines": [], "by": "floorwatch", "reason": reason}
        intake.known.note(record_closure(intake.session, about | {"is_gone": True}))


def _can_be_listed(folder: Path) -> bool:
    try:
        list(folder.iterdir())
    except OSError:
        return False
    return os.access(folder, os.X_OK)


def _is_put_back(intake: Intake, refusal_id: int, name: str) -> bool:
    """Last night's file is no answer to the refusal of tonight's."""
    loads = intake.known.loads_of(intake.known_content.get(name, ""))
    dates = {day for load in loads for day in load.body["trade_dates"]}
    waiting = intake.session.db.column("select trade_date::varchar from holds where load_id = $load", load=refusal_id)
    return bool(loads) and dates.issuperset(waiting)


def _warn_of_other_mappings(intake: Intake) -> None:
    reading = intake.session.settings.reading
    latest = {load.body["sha256"]: load.body for load in intake.known.all_loads()}
    names = [body["path"] for body in latest.values() if body["layout"] != layout_json(reading.layout_of(body["path"]))]
    if names:
        intake.session.progress.warn(
            f"The mapping has changed for {counted(len(names), 'loaded file')}, such as {names[-1]}. They stay as they "
            "were read; if one was read wrongly, use floorwatch retract --read-again"
        )


def _warn_of_samples(intake: Intake) -> None:
    session = intake.session
    sample_loads = [load for sha256 in _sample_hashes() for load in intake.known.loads_of(sha256)]
    had_samples = any(load.run < session.journal.run for load in sample_loads)
    if had_samples and intake.has_loaded_trades:
        session.progress.warn(f"{session.home.path} also holds the synthetic samples; give real data a home of its own")


def _sample_hashes() -> set[str]:
    return {sha256_of(resources.SAMPLE_INBOX / "snapshots.csv"), *_EARLIER_SAMPLES}


def _configure(session: Session, home: Home, flag: Path | None) -> None:
    in_force = session.journal.last("config")
    config, home_file = given_config(home, flag, in_force), home_file_hash(home)
    if config is None and in_force:
        if home_file not in (None, in_force.body["archived"]):
            session.progress.step(
                f"The config in force is {in_force.body['file']}, given in run {in_force.run}, not {home.config}"
            )
        return
    settings = read_settings(config, session.settings.home_defaults) if config else session.settings
    about = {"archived": config and session.archive.stage(config), "home_file": home_file}
    if in_force is None or settings != session.settings or not about.items() <= in_force.body.items():
        session.record("config", settings.to_json() | about | {"file": config and config.name})
        session.adopt(settings)
