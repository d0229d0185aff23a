"""Tells whoever acted what came of it."""

from flask import flash

from pipeline.casework.cases import RefusedStepError, standing_of_case
from pipeline.errors import FloorwatchError, HomeBusyError, UsageError
from pipeline.record.change import Change


def standing(change: Change, case_id: str) -> str:
    change.note_lapses()
    return standing_of_case(change.db, case_id)


def announce(told: str, case_id: str | None, form: str) -> None:
    """On the next page. Call it only once the step is on disk: the browser then drops its draft of the form."""
    flash({"told": told, "case_id": case_id, "form": form})  # type: ignore[arg-type]


def refusal_of(error: FloorwatchError | OSError) -> tuple[str, int]:
    """In words, and as a status."""
    if isinstance(error, HomeBusyError):
        return f"Nothing was recorded yet, because {error}. Your text is kept: try again in a minute.", 503
    status = 409 if isinstance(error, RefusedStepError) else 400 if isinstance(error, UsageError) else 500
    return f"Nothing was recorded: {error}.", status
