"""The desk's accounts, in the home's users.json. They are not part of the journalled record."""

import json
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError
from filelock import FileLock

from pipeline.errors import FloorwatchError, UsageError, did_you_mean
from pipeline.procedure import NOBODY, STEPS
from pipeline.store.files import move_durably, write_durably
from pipeline.store.home import Home

SHORTEST_PASSWORD = 12
_RESERVED = ("floorwatch", NOBODY)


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
            raise FloorwatchError(
                f"{self._path} is damaged; restore it, or remove it and add the users again"
            ) from None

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
            draft = self._path.with_name(f".users-{os.getpid()}")
            # Only the file's owner may read the password hashes, even in a home that a group shares.
            draft.touch(mode=0o600)
            write_durably(draft, json.dumps([asdict(account) for account in accounts], indent=2).encode())
            move_durably(draft, self._path)


def _hashed(password: str | None) -> str | None:
    if password is None:
        return None
    if len(password) < SHORTEST_PASSWORD:
        raise UsageError(f"a password needs at least {SHORTEST_PASSWORD} characters")
    return PasswordHasher().hash(password)


@cache
def _dummy_hash() -> str:
    return PasswordHasher().hash(secrets.token_hex(32))
