"""The review desk, and its accounts."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli.app import DEFAULT_HOME, HomeOption, UnusedConfig, app, parse_words
from pipeline.cli.console import logged, say
from pipeline.errors import UsageError
from pipeline.store.home import Home

if TYPE_CHECKING:
    from pipeline.desk.accounts import Accounts


class Role(StrEnum):
    REVIEWER = "reviewer"
    SUPERVISOR = "supervisor"
    AUDITOR = "auditor"


class UserAction(StrEnum):
    LIST = "list"
    ADD = "add"
    ROLE = "role"
    PASSWORD = "password"
    REMOVE = "remove"


@app.command()
def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free one.")] = 8470,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="The address to listen on.")] = "127.0.0.1",
    home: HomeOption = DEFAULT_HOME,
    config: Annotated[
        Path | None, typer.Option("--config", metavar="FILE", help="Use this config's [desk] and [casework].")
    ] = None,
) -> None:
    """Serve the review desk: the reports in a browser, with every step of casework on them.

    Example: floorwatch serve --port 8470
    """
    from pipeline.desk import server

    with logged(Home(home), "serve") as console:
        # Not through the log: one of these lines may hold the sign-in link.
        server.serve(Home(home), config, host, port, console, lambda line: print(line, flush=True))


@app.command()
def user(
    action: Annotated[UserAction, typer.Argument(case_sensitive=False)] = UserAction.LIST,
    name: Annotated[str | None, typer.Argument(parser=parse_words, metavar="NAME")] = None,
    role: Annotated[
        Role | None, typer.Option(case_sensitive=False, help="For add, where it is reviewer by default, and for role.")
    ] = None,
    no_password: Annotated[bool, typer.Option("--no-password", help="For add, where a proxy signs people in.")] = False,
    home: HomeOption = DEFAULT_HOME,
    config: UnusedConfig = None,
) -> None:
    """Keep the desk's accounts. A password is asked for, or read from standard input.

    Example: floorwatch user add Reviewer --role supervisor --no-password
    """
    from pipeline.desk.accounts import Accounts

    Home(home).require()
    accounts = Accounts(Home(home))
    if action is UserAction.LIST:
        for account in accounts.all():
            say(f"{account.name}\t{account.role}")
        return
    if not name:
        raise UsageError(f"user {action} needs a name")
    with logged(Home(home), "user") as console:
        console.result(_changed(accounts, action, name, role, no_password))


def _changed(accounts: "Accounts", action: UserAction, name: str, role: Role | None, no_password: bool) -> str:
    if action is UserAction.ADD:
        role = role or Role.REVIEWER
        accounts.add(name, role.value, None if no_password else _password())
        return f"Added {name} as {role}"
    if action is UserAction.ROLE:
        if role is None:
            raise UsageError("user role needs --role")
        accounts.set_role(name, role.value)
        return f"{name} is now {role}"
    if action is UserAction.PASSWORD:
        accounts.set_password(name, _password())
        return f"{name} has a new password, and is signed out"
    accounts.remove(name)
    return f"{name} is removed, and signed out"


def _password() -> str:
    """Asks for a password. It is never an argument, which other users of the machine could see."""
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True))
    return sys.stdin.readline().rstrip("\r\n")
