"""Tells the synthetic samples from real data, so that the two do not mix in one home."""

import os
from pathlib import Path
from typing import Any

from pipeline import resources
from pipeline.errors import UsageError
from pipeline.intake.files import Intake
from pipeline.store.archive import sha256_of
from pipeline.store.home import Home
from pipeline.store.journal import Journal

# The hash of a file that only the samples of an earlier release have. Add one whenever the samples change.
_EARLIER_SAMPLES = (
    "88c7254543877b0eee3f1835caacbc265290351a92982536a710ed95d412a958",
    "cbecde3029f16bd7d360e4ae7a6ad4cbcd92a1274674d1517d3d7784f92be08d",
    "98bd55a6507107ba9a2beac3d9ae01379ae39fd413ea53fa271bfa2e3ec3cccf",
)


def has_other_data(home: Home) -> bool:
    """Whether the home has loaded records, but not the samples."""
    loaded = _loaded_hashes(home)
    return bool(loaded) and loaded.isdisjoint(_sample_hashes())


def has_earlier_samples(home: Home) -> bool:
    return not _loaded_hashes(home).isdisjoint(_EARLIER_SAMPLES)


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
    if not intake.has_loaded_trades or intake.change.command == "check":  # which stores nothing
        return
    loads, run = [load for load in intake.known.all_loads() if load.body["trade_dates"]], intake.change.journal.run
    sample_runs = {load.run for sha256 in _sample_hashes() for load in intake.known.loads_of(sha256)}
    if not sample_runs:
        return
    of_the_samples = set(map(sha256_of, resources.SAMPLE_INBOX.iterdir()))
    for load in loads:
        is_new_here = load.run == run or sample_runs == {run}
        is_known = load.body["sha256"] in of_the_samples or _repeats_records(load.body)
        if is_new_here and load.type == "load" and not is_known:
            raise UsageError(
                f"{load.body['file']} and the synthetic samples must not share the home {intake.change.home.path}, "
                "or members would inherit synthetic occurrences. None of this run is kept; name a new home with --home"
            )


def _repeats_records(load: dict[str, Any]) -> bool:
    return bool(load.get("repeats_records") or load.get("records_corrected"))


def _loaded_hashes(home: Home) -> set[str]:
    home.refuse_newer(home.format_version())
    return {entry.body["sha256"] for entry in Journal.read(home.journal).entries if entry.type == "load"}


def _sample_hashes() -> set[str]:
    return {sha256_of(resources.SAMPLE_INBOX / "snapshots.csv"), *_EARLIER_SAMPLES}
