"""Tells the synthetic samples from real data, so that the two do not mix in one home."""

from pipeline import resources
from pipeline.intake.files import Intake
from pipeline.store.archive import sha256_of
from pipeline.store.home import Home
from pipeline.store.journal import Journal

# The hash of a file that only the samples of an earlier release have. Add one whenever the samples change.
_EARLIER_SAMPLES = (
    "88c7254543877b0eee3f1835caacbc265290351a92982536a710ed95d412a958",
    "cbecde3029f16bd7d360e4ae7a6ad4cbcd92a1274674d1517d3d7784f92be08d",
)


def has_other_data(home: Home) -> bool:
    """Whether the home has loaded records, but not the samples."""
    loaded = _loaded_hashes(home)
    return bool(loaded) and loaded.isdisjoint(_sample_hashes())


def has_earlier_samples(home: Home) -> bool:
    return not _loaded_hashes(home).isdisjoint(_EARLIER_SAMPLES)


def warn_of_samples(intake: Intake) -> None:
    change = intake.change
    sample_loads = [load for sha256 in _sample_hashes() for load in intake.known.loads_of(sha256)]
    had_samples = any(load.run < change.journal.run for load in sample_loads)
    if had_samples and intake.has_loaded_trades:
        change.progress.warn(f"{change.home.path} also holds the synthetic samples; give real data a home of its own")


def _loaded_hashes(home: Home) -> set[str]:
    home.refuse_newer(home.format_version())
    return {entry.body["sha256"] for entry in Journal.read(home.journal).entries if entry.type == "load"}


def _sample_hashes() -> set[str]:
    return {sha256_of(resources.SAMPLE_INBOX / "snapshots.csv"), *_EARLIER_SAMPLES}
