"""The typer application, and the options that commands share."""

from datetime import date
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from pipeline import __version__
from pipeline.clock import today, trading_day_before
from pipeline.memory import Limits
from pipeline.store.journal import MOST_CHARACTERS

DEFAULT_HOME = Path("floorwatch-home")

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


def parse_day(text: str) -> date:
    if text in ("today", "previous"):
        return today() if text == "today" else trading_day_before(today())
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text} is not a date; write YYYY-MM-DD, today or previous") from None
    if not 1900 <= day.year < 2200:
        raise typer.BadParameter(f"{text} is not between 1900 and 2199")
    return day


def parse_words(text: str) -> str:
    """Checks and cleans text that goes into the journal."""
    if len(text) > MOST_CHARACTERS:
        raise typer.BadParameter(f"over the limit of {MOST_CHARACTERS:,} characters")
    return text.encode(errors="surrogateescape").decode(errors="replace").strip()


def repeated_option(flag: str, metavar: str, description: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=f"{description} May be repeated.")


text_option = partial(typer.Option, parser=parse_words, metavar="TEXT")
name_option = partial(typer.Option, parser=parse_words, metavar="NAME")
day_option = partial(typer.Option, parser=parse_day, metavar="DATE")
file_option = partial(typer.Option, metavar="FILE")

HomeOption = Annotated[
    Path,
    typer.Option(
        "--home", envvar="FLOORWATCH_HOME", metavar="DIR", help="Holds the database, archive, journal and reports."
    ),
]
ConfigOption = Annotated[
    Path | None, file_option("--config", help="A rulebook, and this site's column names and codes.")
]
AsOfOption = Annotated[
    str | None,
    typer.Option(
        "--as-of", metavar="RUN", help="What was known then: a run's number, a journal head, a date or a time."
    ),
]
QuietOption = Annotated[bool, typer.Option("--quiet", "-q", help="Print nothing when all is well.")]
ReasonOption = Annotated[str, text_option("--reason", help="Why, for the journal.")]
AuthorOption = Annotated[str | None, name_option("--by", help="Who changes the rules or the config.")]
WhyOption = Annotated[str | None, text_option("--reason", help="Why they do.")]
CaseArgument = Annotated[str, typer.Argument(metavar="CASE_ID", parser=parse_words, help="Such as 20210305-M0001.")]
FileOption = Annotated[Path | None, file_option("--output", "-o", help="Write here, not in the home.")]
OptionalByOption = Annotated[str | None, name_option("--by", help="By default, the system user.")]
