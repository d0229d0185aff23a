"""Reads what was typed into a form."""

from datetime import date

from flask import request

from pipeline.errors import UsageError
from pipeline.store.journal import MOST_CHARACTERS

_FREE_TEXT = ("reason", "finding", "text")


def text(name: str) -> str:
    typed = request.values.get(name, "").replace("\r\n", "\n").strip()
    if len(typed) > MOST_CHARACTERS:
        raise UsageError(f"the {name} is over the limit of {MOST_CHARACTERS:,} characters")
    return typed


def day(name: str) -> date | None:
    if not text(name):
        return None
    try:
        typed = date.fromisoformat(text(name))
    except ValueError:
        raise UsageError(f"“{text(name)}” is not a date; write YYYY-MM-DD") from None
    if not 1900 <= typed.year < 2200:
        raise UsageError(f"{typed} is not between 1900 and 2199")
    return typed


def ticked_cases(name: str) -> dict[str, str]:
    """Maps the id of each ticked case to the version of it that the page showed."""
    pairs = (value.partition(" ") for value in request.form.getlist(name))
    return {case_id: version for version, _, case_id in pairs}


def typed_text() -> str:
    """The form's free text, to show back to the user when the form itself cannot be shown again."""
    return "\n\n".join(filter(None, (request.form.get(name, "") for name in _FREE_TEXT)))


def dropped_file() -> str:
    """A sentence for a form that is not recorded, if it came with a file. No page can put that back in its field."""
    upload = request.files.get("file")
    return f" The file {upload.filename} was not kept: choose it again." if upload and upload.filename else ""


def seen_seq() -> int:
    """The sequence number of the journal's last entry when the page was rendered."""
    return min(max(request.form.get("seen", 0, type=int), 0), 2**31 - 1)
