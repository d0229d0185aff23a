"""The access checks on every request, and the security headers of every response."""

import base64
import hashlib
import re
from functools import cache
from urllib.parse import urlencode

from flask import abort, current_app, g, redirect, request, session
from werkzeug import Response
from werkzeug.exceptions import SecurityError

from pipeline.desk.accounts import Account
from pipeline.desk.addresses import is_own_host
from pipeline.desk.answers import desk
from pipeline.desk.forms import dropped_file, typed_text
from pipeline.desk.signing_in import sign_in_page
from pipeline.render.html import environment

_OPEN_TO_ALL = ("signing_in.form", "signing_in.by_password", "signing_in.by_link")
_OPEN_TO_AUDITORS = ("signing_in.sign_out",)


def admit() -> Response | None:
    """Checks a request's host, sign-in, role and CSRF token. Denies by default; the exempt routes are listed above."""
    if not is_own_host(request.host, desk().settings.desk.hosts):
        raise SecurityError
    g.account = _account()
    if desk().settings.desk.trusted_proxy and g.account is None:
        abort(403, "The proxy named nobody who has an account here.")
    is_post = request.method == "POST"
    if request.endpoint not in _OPEN_TO_ALL:
        if g.account is None and is_post:
            problem = f"You were signed out, so nothing was recorded.{dropped_file()}"
            return sign_in_page(request.path, problem, typed_text(), 401)
        if g.account is None:
            return redirect("/desk/sign-in?" + urlencode({"next": request.full_path.removesuffix("?")}), 303)
        if is_post and not g.account.may_act and request.endpoint not in _OPEN_TO_AUDITORS:
            abort(403, "An auditor reads, and records nothing.")
    if is_post:
        current_app.extensions["csrf"].protect()
    return None


def add_headers(response: Response) -> Response:
    response.headers["Content-Security-Policy"] = _policy()
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "same-origin"
    response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
    response.headers["Cache-Control"] = "no-store"
    if desk().settings.desk.https:
        response.headers["Strict-Transport-Security"] = "max-age=31536000"
    return response


def _account() -> Account | None:
    settings = desk().settings.desk
    if not settings.user_header:
        return desk().sign_ins.account_of(session.get("token", ""))
    if request.remote_addr != settings.trusted_proxy:
        return None
    # WSGI reads a header's bytes as Latin-1.
    name = request.headers.get(settings.user_header, "").encode("latin-1").decode(errors="replace")
    return desk().accounts.named(name)


@cache
def _policy() -> str:
    """The Content-Security-Policy. It allows, by hash, only the inline style and script of a standalone page."""
    empty_page = environment().get_template("desk/alone.html").render(title="", standalone=True, root="", stamp="")
    allowed = {}
    for tag in ("style", "script"):
        digests = [
            hashlib.sha256(text.encode()).digest() for text in re.findall(f"(?s)<{tag}>(.*?)</{tag}>", empty_page)
        ]
        allowed[tag] = " ".join(f"'sha256-{base64.b64encode(digest).decode()}'" for digest in digests)
    return (
        f"default-src 'none'; style-src 'self' {allowed['style']}; script-src 'self' {allowed['script']}; "
        "img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    )
