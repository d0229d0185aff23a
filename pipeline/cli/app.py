"""The typer application, whose help groups the commands by who uses them."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from pipeline import __version__
from pipeline.memory import Limits

_COMMANDS_BY_USER = {
    "Setting up": "demo init check calibrate backtest rules simulate",
    "Every night, for the operator": "run status retract vouch close-reject tape rejudge rebuild",
    "For surveillance staff": "serve review case open notice close explain calc report",
    "For supervisors": "approve-config user",
    "For auditors and analysts": "audit evidence export copy",
}


def _check_config(path: Path | None) -> None:
    if path:
        from pipeline.config.settings import read_settings

        read_settings(path)


def _options_of_every_command(
    home: Annotated[Path | None, typer.Option(hidden=True, expose_value=False)] = None,
    config: Annotated[Path | None, typer.Option(hidden=True, expose_value=False, callback=_check_config)] = None,
) -> None:
    """The manual lets these follow any command. One that has no use for a config only checks the file."""


class _GroupedByUser(TyperGroup):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        holder = typer.Typer(add_completion=False)
        holder.command()(_options_of_every_command)
        shared = typer.main.get_command(holder).params
        for group in self.commands.values():
            for command in getattr(group, "commands", {"": group}).values():
                own = {flag for option in command.params for flag in option.opts}
                command.params += [option for option in shared if own.isdisjoint(option.opts)]

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for heading, names in _COMMANDS_BY_USER.items():
            with formatter.section(heading):
                helps = ((name, self.commands[name].help or "") for name in names.split())
                formatter.write_dl([(name.ljust(width), text.partition("\n")[0]) for name, text in helps])


app = typer.Typer(
    cls=_GroupedByUser,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        typer.echo(f"floorwatch {__version__}")
        raise typer.Exit


@app.callback()
def floorwatch(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Nightly surveillance of Snapshot on the Nasdaq PHLX options floor.

    Start with: floorwatch demo

    Exit status: 0 done; 1 failed, and nothing changed; 2 wrong usage or config; 3 done, but the data needs
    a person; 75 another process holds the home.
    """
    Limits.of_site()  # a bad one stops the command before it has made anything
