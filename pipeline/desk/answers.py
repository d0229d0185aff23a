"""The desk's answers: a page in the desk's layout, or a download."""

import io
import re
from typing import Any

from flask import Response, current_app, g, get_flashed_messages, send_file
from flask_wtf.csrf import generate_csrf

from pipeline.desk.accounts import Account
from pipeline.desk.service import Desk
from pipeline.render.html import Page
from pipeline.render.tables import Table

_TYPES = {
    "css": "text/css",
    "js": "text/javascript",
    "csv": "text/csv",
    "pdf": "application/pdf",
    "zip": "application/zip",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def desk() -> Desk:
    found: Desk = current_app.extensions["desk"]
    return found


def signed_in() -> Account:
    account: Account = g.account
    return account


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
