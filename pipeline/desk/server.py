"""The web application, and the waitress server that runs it until it is stopped."""

import logging
import os
import secrets
import signal
import sys
from collections.abc import Callable
from ipaddress import ip_address
from pathlib import Path
from time import monotonic
from typing import Any

from flask import Flask, request
from flask_wtf.csrf import CSRFError, CSRFProtect
from waitress import wasyncore
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import create_server
from werkzeug import Response
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge, SecurityError

from pipeline.desk import bulk_routes, case_routes, downloads, guards, queue_routes
from pipeline.desk.answers import desk, dropped_file, own_page, typed_text
from pipeline.desk.service import Desk, open_desk
from pipeline.errors import FloorwatchError, UsageError, without_flags
from pipeline.progress import Progress
from pipeline.store.home import Home

_THREADS = 24  # pages must still open while many actions wait their turn
_SECONDS_TO_FINISH = 75  # systemd kills a service after 90


def create_app(served: Desk) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.extensions["desk"] = served
    app.config.update(
        SECRET_KEY=secrets.token_bytes(32),
        SESSION_COOKIE_NAME="floorwatch",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=served.settings.desk.https,
        MAX_CONTENT_LENGTH=largest_request(served),
        WTF_CSRF_CHECK_DEFAULT=False,  # guards.admit asks for it, once it knows who is there
        WTF_CSRF_TIME_LIMIT=None,  # the token ends with the sign-in
    )
    CSRFProtect(app)
    app.before_request(guards.admit)
    app.after_request(guards.add_headers)
    for module in (guards, case_routes, queue_routes, bulk_routes, downloads):
        app.register_blueprint(module.routes)
    app.register_error_handler(HTTPException, _http_problem)
    app.register_error_handler(FloorwatchError, _own_problem)
    return app


def largest_request(served: Desk) -> int:
    """The most bytes in a request: well over the limit on attachments, so that a large one is refused in words."""
    return (2 * served.settings.casework.attachment_megabytes + 10) * 10**6


def _http_problem(error: HTTPException) -> Response:
    if isinstance(error, SecurityError):
        return Response("The desk does not answer to this name. Add it to hosts under [desk].", 400)
    problem = error.description or ""
    if isinstance(error, CSRFError):
        problem = "This form is from another sign-in or another site. Nothing was recorded: open the page again."
    typed = ""
    if isinstance(error, RequestEntityTooLarge):
        problem = f"Nothing was recorded: a file may have up to {desk().settings.casework.attachment_megabytes} MB."
    elif request.method == "POST":
        typed, problem = typed_text(), problem + dropped_file()
    return own_page("problem", [], "", error.code or 500, title=error.name, problem=problem, typed=typed)


def _own_problem(error: FloorwatchError) -> Response:
    status = 400 if isinstance(error, UsageError) else 500
    problem = without_flags(str(error)) + dropped_file()
    return own_page("problem", [], "", status, title="That did not work", problem=problem, typed=typed_text())


def serve(
    home: Home, config: Path | None, host: str, port: int, progress: Progress, say: Callable[[str], None]
) -> None:
    try:
        address = ip_address("127.0.0.1" if host == "localhost" else host)
    except ValueError:
        raise UsageError(f"--host takes an address of this machine, such as 127.0.0.1, not {host}") from None
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with open_desk(home, config, progress) as desk:
        settings = desk.settings.desk
        if not address.is_loopback and not (settings.https and settings.hosts):
            raise UsageError("beyond loopback the desk needs a proxy with TLS: set https and hosts under [desk]")
        channels: dict[int, Any] = {}
        try:
            server = create_server(
                create_app(desk),
                host=str(address),
                port=port,
                threads=_THREADS,
                ident="floorwatch",
                url_scheme="https" if settings.https else "http",
                max_request_body_size=sys.maxsize,
                clear_untrusted_proxy_headers=False,  # client_address knows whose X-Forwarded-For to believe
                map=channels,
            )
        except OSError as error:
            raise FloorwatchError(f"cannot listen on {host}, port {port}: {error.strerror}") from None
        server.channel_class = _channel_keeping(largest_request(desk))  # type: ignore[union-attr]
        name = f"[{address}]" if address.version == 6 else address
        base = f"http://{name}:{getattr(server, 'effective_port', port)}"
        if settings.https and settings.hosts:
            say(f"Listening on {base}")
            base = f"https://{settings.hosts[0]}"
        say(f"The desk is at {base}/")
        if not settings.trusted_proxy and not desk.accounts.all():
            link = f"{base}/desk/link?secret={desk.sign_ins.new_link_secret()}"
            say(f"There is no account yet. This link signs in once: {link}")
        _serve_until_stopped(server, channels, progress)


def _channel_keeping(most_bytes: int) -> type[HTTPChannel]:
    """Lets a request over the limit reach the desk, which refuses it with a page. Waitress's own refusal is bare.

    A browser shows no answer until it has sent the whole request, so the excess is read and thrown away.
    """

    class Parser(HTTPRequestParser):
        def received(self, data: bytes) -> int:
            body: Any = self.body_rcv
            if body is not None and len(body) > most_bytes:
                body.buf.append = lambda _: None
            return super().received(data)

    return type("Channel", (HTTPChannel,), {"parser_class": Parser})


def _serve_until_stopped(server: Any, channels: dict[int, Any], progress: Progress) -> None:
    """On a signal, takes no more connections and answers the requests under way.

    Waitress's own loop would wait 5 s for them, and the database would then be closed under their queries.
    """
    stopped_at: list[float] = []
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stopped_at.append(monotonic()))
    while not stopped_at or _has_work(server):
        server.accepting = not stopped_at
        if stopped_at[1:] or (stopped_at and monotonic() - stopped_at[0] > _SECONDS_TO_FINISH):
            progress.warn("Stopped with a request under way. Whatever it was recording is there whole, or not at all.")
            os._exit(1)
        wasyncore.loop(timeout=0.2, map=channels, count=1)
    server.task_dispatcher.shutdown()


def _has_work(server: Any) -> bool:
    is_answering = any(channel.requests or channel.total_outbufs_len for channel in server.active_channels.values())
    return is_answering or server.task_dispatcher.active_count > 0
