"""Loads an inbox under its config and checks its dates. A file that fails a quality check is quarantined."""

import json
import os
import shlex
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from pipeline import clock, resources
from pipeline.config.settings import differences_between, read_settings
from pipeline.errors import IN_THE_FUTURE, UsageError
from pipeline.ingest.files import Intake
from pipeline.ingest.quality import Failure, Inspection
from pipeline.ingest.quality_messages import quality_warnings
from pipeline.ingest.quarantine import end_mended_quarantines, retry_quarantined
from pipeline.ingest.sets import archived_input, group_into_sets, set_under_config
from pipeline.ingest.tapes import cut_tapes
from pipeline.kinds import STEPS
from pipeline.progress import Deferred
from pipeline.read.inbox import list_inbox
from pipeline.read.sources.sets import first_file_of, is_a_table
from pipeline.read.suggest import pattern_for
from pipeline.rules.change import Change, check_stale_dates, record_closure
from pipeline.rules.config_changes import Author, fines_moved_by, propose, put_in_force
from pipeline.store.archive import sha256_of
from pipeline.store.file_states import FileEntry, FileStates, layout_json
from pipeline.store.home import Home
from pipeline.store.journal import Journal
from pipeline.store.settings import given_config, home_file_hash
from pipeline.words import counted

_SAMPLES_KNOWN_BY = ("snapshots.csv", "history.csv")  # the history is the same in every release


@dataclass(frozen=True)
class Inbox:
    path: Path
    config: Path | None
    home: Home  # whose own config counts, and whose files are no part of the inbox
    expected: date | None = None
    author: Author = field(default_factory=Author)  # of the config, if that is new

    @property
    def places(self) -> list[Path]:
        """Where a file that the archive has lost may still be found."""
        return [self.path, self.home.config, *filter(None, [self.config])]


def load_inbox(intake: Intake, inbox: Inbox) -> None:
    change = intake.change
    reading_before = change.settings.reading
    _configure(intake, inbox)
    _record_expectation(change, inbox.expected)
    intake.dating.inbox, intake.dating.expected = inbox.path, inbox.expected
    intake.known.due_again = _files_with_rows_now_due(intake)
    reading = change.settings.reading
    files = list_inbox(inbox.path, reading, inbox.home.path)
    intake.take_all(group_into_sets(files, reading, intake.known, change.archive, intake.hashes))
    _read_from_the_archive(intake, intake.known.due_again)
    _close_refusals_that_are_gone(intake, inbox.path)
    refuse_to_mix(intake)
    if change.settings.reading != reading_before:
        warn_of_other_mappings(change, intake.known)


def _record_expectation(change: Change, expected: date | None) -> None:
    is_known = "where trade_date = $day and (was_due or trade_date > $today)"
    if expected and not change.graph.rows("expected_dates", is_known, day=expected, today=clock.today()):
        change.record("expectation", {"trade_date": expected, "expected_on": clock.today()})


def _files_with_rows_now_due(intake: Intake) -> set[str]:
    """The files with rows that were set aside as dated in the future, and whose day has come: the clock was behind."""
    query = "select distinct load_id from rejects where resolved_by is null and reason = $reason"
    loads = (intake.known.entries[seq] for seq in intake.change.db.column(query, reason=IN_THE_FUTURE))
    today = str(clock.today())
    return {load.sha256 for load in loads if load.type == "load" and load.body.get("readable_from", "") <= today}


def _read_from_the_archive(intake: Intake, hashes: set[str]) -> None:
    loads, change = (intake.known.loads_of(sha256)[-1] for sha256 in sorted(hashes)), intake.change
    files = (archived_input(load, change.settings.reading, change.archive) for load in loads)
    intake.take_all(list(filter(None, files)))


def _configure(intake: Intake, inbox: Inbox) -> None:
    """Puts the given config in force, or proposes it, if anything about it is new."""
    change, home, flag = intake.change, inbox.home, inbox.config
    in_force = change.journal.last("config")
    config, home_file = given_config(home, flag, in_force), home_file_hash(home)
    if config is None and in_force:
        if inbox.author != Author():
            change.progress.step("No config was given, so --by and --reason are not recorded")
        if home_file not in (None, in_force.body["archived"]):
            given = f"{in_force.body['file']}, given in run {in_force.run}"
            change.progress.step(f"The config in force is {given}, not {home.config}")
        return
    settings = read_settings(config, change.settings.home_defaults) if config else change.settings
    about = {"archived": config and change.archive.stage(config), "home_file": home_file}
    is_new = bool(differences_between(change.settings, settings))
    file = about | {"file": config and config.name, "given_as": flag and flag.absolute()}
    is_tried = change.command == "check" and flag  # on a copy of the home
    if is_new and not is_tried and (change.settings.casework.approve_changes or fines_moved_by(change, settings)):
        propose(change, settings, file, inbox.author)
    elif is_new or in_force is None or not about.items() <= in_force.body.items():
        intake.note_evidence()
        put_in_force(change, settings, file, inbox.author)


def _close_refusals_that_are_gone(intake: Intake, inbox: Path) -> None:
    """Closes each refusal whose cause has gone without a new load, such as a file that the config now ignores."""
    change, reading = intake.change, intake.change.settings.reading
    query = "select load_id from rejects inner join loads using (load_id) where is_refused and resolved_by is null"
    for refusal in [intake.known.entries[load_id] for load_id in change.db.column(query)]:
        if _can_be_listed(inbox / refusal.file):
            reason = "The folder can be read now"
        elif reading.ignores(refusal.file) or reading.ignores(f"{refusal.file}/"):
            reason = "The config now ignores it"
        elif _is_read_otherwise(change, refusal):
            reason = "The config's sources now take its files otherwise"
        elif _is_put_back(intake, refusal):
            reason = "The file that was loaded before is back in its place"
        else:
            continue
        about = {"file": refusal.file, "load_ids": [refusal.seq], "lines": [], "by": "floorwatch", "reason": reason}
        intake.known.note(record_closure(change, about | {"is_gone": True}))


def _is_read_otherwise(change: Change, refusal: FileEntry) -> bool:
    if refusal.tables:
        return set_under_config(refusal, change.settings.reading, change.archive) is None
    return is_a_table(refusal.path, change.settings.reading)


def _can_be_listed(folder: Path) -> bool:
    try:
        list(folder.iterdir())
    except OSError:
        return False
    return os.access(folder, os.X_OK)


def _is_put_back(intake: Intake, refusal: FileEntry) -> bool:
    """Whether a loaded file is back under the refused file's name, and covers the dates of the refused one."""
    loads = intake.known.loads_of(intake.known_content.get(refusal.file, ""))
    dates = {day for load in loads for day in load.trade_dates}
    is_dated = dates and refusal.date_clue not in ("guess", "path")
    return bool(loads) and (not is_dated or dates.issuperset(refusal.comes_for))


def warn_of_other_mappings(change: Change, known: FileStates) -> None:
    reading, last_loads = change.settings.reading, {load.sha256: load for load in known.all_loads()}

    def is_read_otherwise(load: FileEntry) -> bool:
        is_last = last_loads[load.sha256] is load
        if load.kind == STEPS.name and load.rows_set_aside:
            return False  # it is read again, after the night is judged
        if not load.tables:
            return is_last and layout_json(reading.layout_of(load.path)) != load.layout
        if not (found := set_under_config(load, reading, change.archive)):
            return False
        # Reading a set again adds records, and leaves those that an earlier query gave.
        is_of_another_query = load.rows_loaded > 0 and load.has_another_query(found.layout)
        return is_of_another_query or (is_last and layout_json(found.layout) != load.layout)

    names = list(dict.fromkeys(load.path for load in known.all_loads() if is_read_otherwise(load)))
    if names:
        change.progress.warn(
            f"The mapping has changed for {counted(len(names), 'loaded file')}, such as {names[-1]}. They stay as they "
            "were read. If the old mapping or query read them wrongly, use floorwatch retract --read-again "
            f"{shlex.quote(json.loads(pattern_for(first_file_of(names[-1]))))} --reason TEXT, and run again"
        )


@dataclass(frozen=True)
class Vouch:
    """A statement by staff that a quarantined file is right as it is."""

    file: str
    sha256: str
    by: str
    reason: str


def ingest(change: Change, delivered: Inbox | Vouch) -> Intake:
    """Reads, validates and stores the files, and checks their dates.

    A file shows its faults only once it is loaded and checked. If one does, the change starts over without it.
    """
    progress, quarantine = change.progress, dict[str, Failure]()
    while True:
        change.progress = deferred = Deferred(progress)
        try:
            intake = _load(change, delivered, quarantine)
            intake.dates = check_stale_dates(change)
            if failures := _inspect(intake, intake.dates):
                deferred.forget()
        finally:
            deferred.release()
            change.progress = progress
        if not failures:
            return intake
        quarantine = quarantine | failures
        change.start_over()


def _load(change: Change, delivered: Inbox | Vouch, quarantine: dict[str, Failure]) -> Intake:
    intake = Intake(change, quarantine)
    if isinstance(delivered, Inbox):
        load_inbox(intake, delivered)
    else:
        intake.record("vouch", vars(delivered))
    end_mended_quarantines(intake)
    retry_quarantined(intake)
    if intake.tapes:
        cut_tapes(intake)
        end_mended_quarantines(intake)
    return intake


def _inspect(intake: Intake, dates: list[date]) -> dict[str, Failure]:
    """Returns the files that newly fail a quality check. If there are none, it warns of what is merely odd."""
    change = intake.change
    if not any(load.run == change.journal.run for load in intake.known.all_loads()):
        return {}
    with change.graph.given(dates=dates, run=change.journal.run, first_seq=change.first_seq) as graph:
        inspection = Inspection(graph, change.first_seq, intake.known.vouched)
        failures = {sha256: found for sha256, found in inspection.failures().items() if sha256 not in intake.quarantine}
        graph.db.shed_memory()
        for file, warning in [] if failures else [*inspection.harmless_failures(), *quality_warnings(graph)]:
            change.warn_of(file, warning)
    return failures


def has_other_data(home: Home) -> bool:
    """Whether the home has loaded records, but not this release's samples."""
    home.refuse_newer(home.format_version())
    loaded = {entry.body["sha256"] for entry in Journal.read(home.journal).entries if entry.type == "load"}
    return bool(loaded) and sha256_of(resources.SAMPLE_INBOX / "snapshots.csv") not in loaded


def config_for_samples(home: Home, inbox: Path) -> Path | None:
    """For a first run on the samples that is given no config: their notices need a contact and payment details."""
    steps, own = inbox / "steps.csv", resources.SAMPLE_INBOX / "steps.csv"
    is_first = not (home.journal.exists() or home.config.exists())
    is_sample = is_first and os.access(steps, os.R_OK) and steps.is_file() and sha256_of(steps) == sha256_of(own)
    return resources.SAMPLE_CONFIG if is_sample else None


def refuse_to_mix(intake: Intake) -> None:
    """Raises if this run brings the samples and real trades together: members would inherit synthetic occurrences.

    A file that repeats or corrects records of the samples is taken for a part of them.
    """
    loads, run = [load for load in intake.known.all_loads() if load.trade_dates], intake.change.journal.run
    if not any(load.run == run for load in loads) or intake.change.command == "check":  # which stores nothing
        return
    marks = (sha256_of(resources.SAMPLE_INBOX / name) for name in _SAMPLES_KNOWN_BY)
    sample_runs = {load.run for sha256 in marks for load in intake.known.loads_of(sha256)}
    if not sample_runs:
        return
    of_the_samples = set(map(sha256_of, resources.SAMPLE_INBOX.iterdir()))
    for load in loads:
        is_new_here = load.run == run or sample_runs == {run}
        is_known = load.sha256 in of_the_samples or load.repeats_records or load.records_corrected
        if is_new_here and load.type == "load" and not is_known:
            raise UsageError(
                f"{load.file} and the synthetic samples must not share the home {intake.change.home.path}, "
                "or members would inherit synthetic occurrences. None of this run is kept; name a new home with --home"
            )
