"""Serves the desk with waitress until it is stopped."""

import logging
import os
import signal
import sys
from collections.abc import Callable
from ipaddress import ip_address
from pathlib import Path
from time import monotonic
from typing import Any

from waitress import wasyncore
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import create_server

from pipeline.desk.app import create_app, largest_request
from pipeline.desk.service import open_desk
from pipeline.errors import FloorwatchError, UsageError
from pipeline.progress import Progress
from pipeline.store.home import Home

_THREADS = 24  # pages must still open while many actions wait their turn
_SECONDS_TO_FINISH = 75  # systemd kills a service after 90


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
