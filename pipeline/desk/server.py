"""Serves the desk with waitress until it is stopped."""

import logging
import signal
import sys
from collections.abc import Callable
from ipaddress import ip_address
from pathlib import Path

from waitress.server import create_server

from pipeline.desk.app import create_app, largest_request
from pipeline.desk.service import open_desk
from pipeline.errors import FloorwatchError, UsageError
from pipeline.progress import Progress
from pipeline.store.home import Home

_THREADS = 24  # pages must still open while many actions wait their turn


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
        try:
            server = create_server(
                create_app(desk),
                host=str(address),
                port=port,
                threads=_THREADS,
                ident="floorwatch",
                url_scheme="https" if settings.https else "http",
                max_request_body_size=largest_request(desk),
            )
        except OSError as error:
            raise FloorwatchError(f"cannot listen on {host}, port {port}: {error.strerror}") from None
        name = f"[{address}]" if address.version == 6 else address
        base = f"http://{name}:{getattr(server, 'effective_port', port)}"
        if settings.https and settings.hosts:
            say(f"Listening on {base}")
            base = f"https://{settings.hosts[0]}"
        say(f"The desk is at {base}/")
        if not settings.trusted_proxy and not desk.accounts.all():
            link = f"{base}/desk/link?secret={desk.sign_ins.new_link_secret()}"
            say(f"There is no account yet. This link signs in once: {link}")
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
        server.run()
