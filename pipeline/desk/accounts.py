"""The desk's accounts, which are in the home's users.json and not in the journal, and who is signed in."""

import json
import math
import re
import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from functools import cache
from time import monotonic

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError
from filelock import FileLock

from pipeline.config.offices import Desk as DeskSettings
from pipeline.errors import FloorwatchError, UsageError, did_you_mean
from pipeline.procedure import NOBODY, STEPS
from pipeline.store.home import Home, replace_durably, system_user

SHORTEST_PASSWORD = 12
_RESERVED = ("floorwatch", NOBODY)

_FAILURES_FORGOTTEN_SECONDS = 3600


@dataclass(frozen=True)
class Account:
    name: str
    role: str
    password_hash: str | None = None  # none where a proxy signs people in
    key: str = ""  # random, and renewed with the password; changing it ends the account's sign-ins

    @property
    def may_act(self) -> bool:
        return self.role in ("reviewer", "supervisor")

    def may(self, action: str) -> bool:
        return self.role == "supervisor" if action in STEPS and STEPS[action].role == "supervisor" else self.may_act


class Accounts:
    """Looks up and edits accounts. Every lookup reads the file again, so that a change takes effect at once."""

    def __init__(self, home: Home) -> None:
        self._path = home.accounts

    def all(self) -> list[Account]:
        try:
            return [Account(**account) for account in json.loads(self._path.read_bytes())]
        except FileNotFoundError:
            return []
        except (ValueError, TypeError):
            remedy = "restore it, or remove it and add the users again"
            raise FloorwatchError(f"{self._path} is damaged; {remedy}") from None

    def named(self, name: str) -> Account | None:
        return next((account for account in self.all() if account.name.casefold() == name.casefold()), None)

    def with_password(self, name: str, password: str) -> Account | None:
        """The account, if the password is right. An unknown name takes as long, so timing does not reveal names."""
        account = self.named(name)
        try:
            PasswordHasher().verify((account and account.password_hash) or _dummy_hash(), password)
        except (VerificationError, InvalidHashError):
            return None
        return account

    def add(self, name: str, role: str, password: str | None) -> None:
        if not re.fullmatch(r"[\w.@'-]+( [\w.@'-]+)*", name) or len(name) > 100 or name.casefold() in _RESERVED:
            raise UsageError(
                "a name has up to 100 letters, digits, spaces and . @ ' -, and is not floorwatch or nobody"
            )
        with self._changing() as accounts:
            if self.named(name):
                raise UsageError(f"there is a user {name} already")
            accounts.append(Account(name, role, _hashed(password), secrets.token_hex(16)))

    def remove(self, name: str) -> None:
        with self._changing() as accounts:
            accounts.remove(self._required(name))

    def set_role(self, name: str, role: str) -> None:
        with self._changing() as accounts:
            account = self._required(name)
            accounts[accounts.index(account)] = replace(account, role=role)

    def set_password(self, name: str, password: str) -> None:
        with self._changing() as accounts:
            account = self._required(name)
            renewed = replace(account, password_hash=_hashed(password), key=secrets.token_hex(16))
            accounts[accounts.index(account)] = renewed

    def _required(self, name: str) -> Account:
        if account := self.named(name):
            return account
        raise UsageError(f"there is no user {name}{did_you_mean(name, [account.name for account in self.all()])}")

    @contextmanager
    def _changing(self) -> Iterator[list[Account]]:
        with FileLock(self._path.with_suffix(".lock")):
            accounts = self.all()
            yield accounts
            # Only the file's owner may read the password hashes, even in a home that a group shares.
            replace_durably(self._path, json.dumps(list(map(asdict, accounts)), indent=2).encode(), mode=0o600)


def _hashed(password: str | None) -> str | None:
    if password is None:
        return None
    if len(password) < SHORTEST_PASSWORD:
        raise UsageError(f"a password needs at least {SHORTEST_PASSWORD} characters")
    return PasswordHasher().hash(password)


@cache
def _dummy_hash() -> str:
    return PasswordHasher().hash(secrets.token_hex(32))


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
