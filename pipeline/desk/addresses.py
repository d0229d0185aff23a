"""The names to which the desk answers, and the address from which a request comes."""

from contextlib import suppress
from ipaddress import ip_address
from urllib.parse import urlsplit

from flask import request

from pipeline.config.offices import Desk as DeskSettings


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
