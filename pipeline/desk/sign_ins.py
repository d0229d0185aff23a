"""Tracks who is signed in. The state is only in memory, so a restart signs everyone out."""

import math
import secrets
import threading
from dataclasses import dataclass
from time import monotonic

from pipeline.config.offices import Desk as DeskSettings
from pipeline.desk.accounts import Account, Accounts
from pipeline.store.home import system_user

_FAILURES_FORGOTTEN_SECONDS = 3600


@dataclass
class _SignIn:
    account: Account
    began: float
    last_seen: float


class TooSoonError(Exception):
    def __init__(self, seconds: int) -> None:
        self.seconds = seconds


class _Failures:
    """Throttles failed sign-ins by key. After the first `free` failures, each one doubles the wait."""

    def __init__(self, free: int, longest_wait_seconds: int) -> None:
        self._free, self._longest = free, longest_wait_seconds
        self._latest: dict[str, tuple[int, float]] = {}

    def seconds_to_wait(self, key: str) -> int:
        count, failed_at = self._latest.get(key, (0, 0.0))
        if count < self._free:
            return 0
        return max(0, math.ceil(failed_at + min(2 ** (count - self._free + 1), self._longest) - monotonic()))

    def add(self, key: str) -> None:
        since = monotonic() - _FAILURES_FORGOTTEN_SECONDS
        self._latest = {other: failures for other, failures in self._latest.items() if failures[1] > since}
        self._latest[key] = (self._latest.get(key, (0, 0.0))[0] + 1, monotonic())

    def forget(self, key: str) -> None:
        self._latest.pop(key, None)


class SignIns:
    def __init__(self, accounts: Accounts, settings: DeskSettings) -> None:
        self._accounts, self._settings = accounts, settings
        self._by_token: dict[str, _SignIn] = {}
        self._lock = threading.Lock()
        # Throttle by name and by address. A whole office may share one address, so that wait stays short.
        self._by_name, self._by_address = _Failures(3, 900), _Failures(20, 5)
        self._link: tuple[str, float] | None = None

    def new_link_secret(self) -> str:
        self._link = (secrets.token_urlsafe(32), monotonic())
        return self._link[0]

    def by_link(self, secret: str) -> str | None:
        """Signs in by the one-time link and returns the token. The link works only while there is no account."""
        with self._lock:
            if self._link is None or not secrets.compare_digest(secret.encode(), self._link[0].encode()):
                return None
            (_, made_at), self._link = self._link, None
            if self._accounts.all() or monotonic() - made_at > self._settings.idle_minutes * 60:
                return None
            return self._begin(Account(system_user(), "supervisor"))

    def by_password(self, name: str, password: str, address: str) -> str | None:
        """Signs in and returns the token, or None. Attempts run one at a time, so parallel guessing gains nothing."""
        key = name.casefold()[:100]
        with self._lock:
            if seconds := max(self._by_name.seconds_to_wait(key), self._by_address.seconds_to_wait(address)):
                raise TooSoonError(seconds)
            if account := self._accounts.with_password(name, password):
                self._by_name.forget(key)
                return self._begin(account)
            self._by_name.add(key)
            self._by_address.add(address)
            return None

    def account_of(self, token: str) -> Account | None:
        """The account signed in with this token, or None. It is read afresh, since its role may have changed."""
        sign_in = self._by_token.get(token)
        if sign_in is None or self._has_expired(sign_in):
            return None
        sign_in.last_seen = monotonic()
        if not sign_in.account.key:  # signed in by the one-time link
            if self._accounts.all():
                self.end(token)
                return None
            return sign_in.account
        account = self._accounts.named(sign_in.account.name)
        return account if account and account.key == sign_in.account.key else None

    def end(self, token: str) -> None:
        self._by_token.pop(token, None)

    def _begin(self, account: Account) -> str:
        for token, sign_in in list(self._by_token.items()):
            if self._has_expired(sign_in):
                self.end(token)
        token = secrets.token_urlsafe(32)
        self._by_token[token] = _SignIn(account, monotonic(), monotonic())
        return token

    def _has_expired(self, sign_in: _SignIn) -> bool:
        is_idle = monotonic() - sign_in.last_seen > self._settings.idle_minutes * 60
        return is_idle or monotonic() - sign_in.began > self._settings.sign_in_hours * 3600
