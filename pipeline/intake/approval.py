"""A second person's word on a proposed config."""

from pipeline.intake.inbox import warn_of_other_mappings
from pipeline.progress import Progress
from pipeline.record import config_changes
from pipeline.record.beginning import changing
from pipeline.record.finishing import finish
from pipeline.record.known_files import KnownFiles
from pipeline.render.config_changes import news_of_the_config
from pipeline.render.fine_tables import sanction_move
from pipeline.store.home import Home


def approve_config(home: Home, by: str, progress: Progress) -> list[str]:
    """Puts it in force and judges by it. Returns what that has changed, in words."""
    with changing(home, "approve-config", progress) as change:
        reading_before, run = change.settings.reading, change.journal.run
        moved = config_changes.approve(change, by)
        if change.settings.reading != reading_before:
            warn_of_other_mappings(change, KnownFiles(change.journal.entries))
        finish(change)
        fines = [f"  It moved the fine of {fine['reference']} {sanction_move(fine)}" for fine in moved]
        return news_of_the_config(change.graph, run, run) + fines


def reject_config(home: Home, by: str, reason: str, progress: Progress) -> None:
    with changing(home, "approve-config", progress) as change:
        config_changes.reject(change, by, reason)
        finish(change)
