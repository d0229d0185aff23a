"""Tells whoever acted what came of it."""

from textwrap import shorten

from flask import flash

from pipeline.casework.cases import RefusedStepError
from pipeline.casework.commands import what_was_done
from pipeline.desk import forms
from pipeline.errors import FloorwatchError, HomeBusyError, UsageError, without_flags
from pipeline.record.change import Change

_MOST_TOLD = 1200


def summary_after(change: Change, case_id: str) -> str:
    return ". ".join(what_was_done(change, case_id))


def announce(told: str, case_id: str | None, form: str) -> None:
    """Says on the next page what was recorded. Call it once the step is on disk: the browser then drops its draft."""
    # It travels in a cookie, which a browser drops if it is long.
    flash({"told": shorten(told, _MOST_TOLD, placeholder=" …"), "case_id": case_id, "form": form})  # type: ignore[arg-type]


def refusal_of(error: FloorwatchError | OSError) -> tuple[str, int]:
    """Why nothing was recorded, in words and as an HTTP status."""
    if isinstance(error, HomeBusyError):
        told = f"Nothing was recorded yet, because {error}. Your text is kept: try again in a minute."
        return told + forms.dropped_file(), 503
    status = 409 if isinstance(error, RefusedStepError) else 400 if isinstance(error, UsageError) else 500
    return f"Nothing was recorded: {without_flags(str(error))}.{forms.dropped_file()}", status
