"""Turns a page of the site into the desk's answer, by filling the places that the templates leave for it."""

import io
import re
from typing import Any

from flask import Response, current_app, g, get_flashed_messages, send_file
from flask_wtf.csrf import generate_csrf

from pipeline.desk.accounts import Account
from pipeline.desk.service import Desk
from pipeline.render.html import STAMP, environment, page
from pipeline.render.tables import Table

# Users' text is escaped, so it cannot hold one of these comments.
_PLACES = re.compile(r"<!--desk-(\w+)-->|<!--without-desk-->.*?<!--/without-desk-->", re.DOTALL)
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


def part(template: str, **context: Any) -> str:
    return environment().get_template(f"desk/{template}.html").render(_with_account(context))


def framed(html: str, stamp: str = "", side: str = "", status: int = 200) -> Response:
    places = {"side": side, "skip": '<a class="skip" href="#actions">Skip to the actions</a>' if side else ""}
    if g.get("account") and "<style>" not in html:  # a page that stands alone may be handed to a member
        places |= {
            "head": part("head"),
            "bar": part("bar"),
            "recorded": part("recorded", recorded=get_flashed_messages()),
        }
    filled = _PLACES.sub(lambda found: places.get(found[1], ""), html).replace(STAMP, stamp)
    return Response(filled, status, mimetype="text/html")


def own_page(
    template: str, tables: list[Table] | None = None, stamp: str = "", status: int = 200, **context: Any
) -> Response:
    """A page that only the desk has."""
    path = f"desk/{template}.html"
    standalone = g.get("account") is None
    html = page(path, path, tables or [], standalone, section="", **_with_account(context))[path]
    # These pages answer at any address, so their links start from the top.
    return framed(str(html).replace('href="../', 'href="/').replace('src="../', 'src="/'), stamp, status=status)


def download(name: str, content: str | bytes, is_trusted: bool = True) -> Response:
    """What a person uploaded has no type, so that no browser renders it."""
    suffix = name.rpartition(".")[2]
    mimetype = _TYPES.get(suffix) if is_trusted else None
    return send_file(
        io.BytesIO(content.encode() if isinstance(content, str) else content),
        mimetype or "application/octet-stream",
        as_attachment=not (is_trusted and suffix in ("css", "js")),
        download_name=re.sub(r"[\x00-\x1f\x7f]", "_", name.rpartition("/")[2]) or "file",
    )


def _with_account(context: dict[str, Any]) -> dict[str, Any]:
    is_by_proxy = bool(desk().settings.desk.trusted_proxy)
    return {"account": g.get("account"), "csrf_token": generate_csrf(), "is_by_proxy": is_by_proxy} | context
