"""Signing in and out, the access checks on every request, and the security headers of every response."""

import base64
import hashlib
import re
from contextlib import suppress
from functools import cache
from ipaddress import ip_address
from urllib.parse import urlencode, urlsplit

from flask import Blueprint, abort, current_app, g, redirect, request, session
from werkzeug import Response
from werkzeug.exceptions import SecurityError

from pipeline.config.offices import Desk as DeskSettings
from pipeline.desk.accounts import Account, TooSoonError
from pipeline.desk.answers import desk, dropped_file, own_page, typed_text
from pipeline.publish.html import environment
from pipeline.words import counted

routes = Blueprint("signing_in", __name__, url_prefix="/desk")

_OPEN_TO_ALL = ("signing_in.form", "signing_in.by_password", "signing_in.by_link")
_OPEN_TO_AUDITORS = ("signing_in.sign_out",)


def is_own_host(host: str, hosts: list[str]) -> bool:
    """Whether a Host header names loopback or one of these. One with a dot in front also takes every name under it.

    Werkzeug's own test compares by case, and cuts an IPv6 address at its first colon.
    """
    name = _name_in(host)
    return bool(name) and (
        name == "localhost"
        or _is_loopback(name)
        or any(name == _name_in(own) or (own.startswith(".") and name.endswith(f".{_name_in(own)}")) for own in hosts)
    )


def client_address(settings: DeskSettings) -> str:
    """The peer's address or, if the peer is the site's proxy, the one that it has added last to X-Forwarded-For."""
    peer = request.remote_addr or ""
    if peer == settings.trusted_proxy or (settings.https and _is_loopback(peer)):
        with suppress(ValueError):
            return str(ip_address(request.headers.get("X-Forwarded-For", "").rpartition(",")[2].strip()))
    return peer


def _name_in(host: str) -> str:
    with suppress(ValueError):
        return str(ip_address(host))
    with suppress(ValueError):
        name = urlsplit(f"//{host.strip('.')}").hostname or ""
        return str(ip_address(name)) if ":" in name else name.removesuffix(".").encode("idna").decode()
    return ""


def _is_loopback(name: str) -> bool:
    with suppress(ValueError):
        return ip_address(name).is_loopback
    return False


@routes.get("/sign-in")
def form() -> Response:
    destination = request.args.get("next", "")
    return redirect(_on_this_desk(destination), 303) if g.account else sign_in_page(destination)


@routes.post("/sign-in")
def by_password() -> Response:
    destination = request.form.get("next", "")
    name, password = request.form.get("name", "").strip(), request.form.get("password", "")
    address = client_address(desk().settings.desk)
    try:
        token = desk().sign_ins.by_password(name, password, address)
    except TooSoonError as error:
        answer = sign_in_page(destination, f"Too many tries. Wait {counted(error.seconds, 'second')}.", status=429)
        answer.headers["Retry-After"] = str(error.seconds)
        return answer
    if token is None:
        desk().progress.warn(f"A sign-in from {address} failed")
        return sign_in_page(destination, "That name and password do not match an account.", status=401)
    return _signed_in(token, destination)


@routes.get("/link")
def by_link() -> Response:
    if token := desk().sign_ins.by_link(request.args.get("secret", "")):
        return _signed_in(token, "")
    return sign_in_page("", "That link has been used, or has expired.", status=401)


@routes.post("/sign-out")
def sign_out() -> Response:
    desk().sign_ins.end(session.get("token", ""))
    session.clear()
    return redirect("/desk/sign-in", 303)


def sign_in_page(destination: str, problem: str = "", typed: str = "", status: int = 200) -> Response:
    g.account = None
    about = {"destination": destination, "problem": problem, "typed": typed}
    return own_page("sign_in", [], "", status, has_accounts=bool(desk().accounts.all()), **about)


def _signed_in(token: str, destination: str) -> Response:
    desk().sign_ins.end(session.get("token", ""))
    session.clear()
    session["token"] = token
    return redirect(_on_this_desk(destination), 303)


def _on_this_desk(destination: str) -> str:
    return destination if re.fullmatch(r"/\w[^\s\\]*", destination) else "/desk/queue"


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
        texts = re.findall(f"(?s)<{tag}>(.*?)</{tag}>", empty_page)
        digests = (hashlib.sha256(text.encode()).digest() for text in texts)
        allowed[tag] = " ".join(f"'sha256-{base64.b64encode(digest).decode()}'" for digest in digests)
    return (
        f"default-src 'none'; style-src 'self' {allowed['style']}; script-src 'self' {allowed['script']}; "
        "img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    )
