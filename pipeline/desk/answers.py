"""Reads the desk's forms, and gives its answers: a page, a download, or word of what was recorded."""

import io
import re
from collections.abc import Sequence
from datetime import date
from textwrap import shorten
from typing import Any, cast

from flask import Response, current_app, flash, g, get_flashed_messages, request, send_file
from flask_wtf.csrf import generate_csrf

from pipeline.casework.cases import RefusedStepError
from pipeline.clock import typed_date
from pipeline.desk.accounts import Account
from pipeline.desk.service import Desk
from pipeline.errors import FloorwatchError, HomeBusyError, UsageError, without_flags
from pipeline.publish.html import Page
from pipeline.publish.tables import Column, Table
from pipeline.store.database import Row
from pipeline.store.journal import MOST_CHARACTERS

_FREE_TEXT = ("reason", "finding", "text")

_TYPES = {
    "css": "text/css",
    "js": "text/javascript",
    "csv": "text/csv",
    "pdf": "application/pdf",
    "zip": "application/zip",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}

_MOST_TOLD = 1200
_MOST_LISTED = 500


def text(name: str) -> str:
    typed = request.values.get(name, "").replace("\r\n", "\n").strip()
    if len(typed) > MOST_CHARACTERS:
        raise UsageError(f"the {name} is over the limit of {MOST_CHARACTERS:,} characters")
    return typed


def day(name: str) -> date | None:
    return typed_date(text(name)) if text(name) else None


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


def desk() -> Desk:
    return cast(Desk, current_app.extensions["desk"])


def signed_in() -> Account:
    return cast(Account, g.account)


def framed(page: Page, stamp: str = "", status: int = 200, **context: Any) -> Response:
    """The page with the desk's bar, unless it stands alone: such a page may be handed to a member."""
    if not page.standalone:
        context |= {"layout": "desk/layout.html", "recorded": get_flashed_messages()}
    is_by_proxy = bool(desk().settings.desk.trusted_proxy)
    context = {"account": g.get("account"), "csrf_token": generate_csrf(), "is_by_proxy": is_by_proxy} | context
    return Response(page.html(stamp, **context), status, mimetype="text/html")


def own_page(
    template: str, tables: list[Table] | None = None, stamp: str = "", status: int = 200, **context: Any
) -> Response:
    """A page that only the desk has. It answers at any address, so its links start from the top."""
    path = f"desk/{template}.html"
    page = Page(path, path, tables or [], {"section": ""}, standalone=g.get("account") is None)
    return framed(page, stamp, status, root="/", **context)


def download(name: str, content: str | bytes, is_trusted: bool = True) -> Response:
    """A file to save. What a person uploaded is given no type, so that no browser renders it."""
    suffix = name.rpartition(".")[2]
    mimetype = _TYPES.get(suffix) if is_trusted else None
    return send_file(
        io.BytesIO(content.encode() if isinstance(content, str) else content),
        mimetype or "application/octet-stream",
        as_attachment=not (is_trusted and suffix in ("css", "js")),
        download_name=re.sub(r"[\x00-\x1f\x7f]", "_", name.rpartition("/")[2]) or "file",
    )


def announce(told: str, case_id: str | None, form: str) -> None:
    """Says on the next page what was recorded. Call it once the step is on disk: the browser then drops its draft."""
    # It travels in a cookie, which a browser drops if it is long.
    flash({"told": shorten(told, _MOST_TOLD, placeholder=" …"), "case_id": case_id, "form": form})  # type: ignore[arg-type]


def refusal_of(error: FloorwatchError | OSError) -> tuple[str, int]:
    """Why nothing was recorded, in words and as an HTTP status."""
    if isinstance(error, HomeBusyError):
        told = f"Nothing was recorded yet, because {error}. Your text is kept: try again in a minute."
        return told + dropped_file(), 503
    status = 409 if isinstance(error, RefusedStepError) else 400 if isinstance(error, UsageError) else 500
    return f"Nothing was recorded: {without_flags(str(error))}.{dropped_file()}", status


def counted_table(name: str, caption: str, columns: Sequence[Column], rows: list[Row], if_empty: str) -> Table:
    """The first rows, under a caption that says how many there are."""
    of_all = f"the first {_MOST_LISTED} of " if rows[_MOST_LISTED:] else ""
    return Table(name, f"{caption}: {of_all}{len(rows):,}", columns, rows[:_MOST_LISTED], if_empty)
