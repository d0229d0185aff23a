"""Evidence beside the cases: the watchlist, and each case's strength."""

from datetime import date

from pipeline.store.database import Database


def update_watchlist(db: Database, judged: list[date]) -> None:
    """Called after the alerts are up to date, while `changed_cases` still names the cases that have changed."""
