"""The options and arguments that commands share, and how their text is read."""

from datetime import date
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from pipeline.clock import today, trading_day_before, typed_date
from pipeline.errors import UsageError
from pipeline.store.journal import MOST_CHARACTERS

DEFAULT_HOME = Path("floorwatch-home")
FileFormat = Literal["csv", "json", "parquet", "xlsx"]


def parse_day(text: str) -> date:
    if text in ("today", "previous"):
        return today() if text == "today" else trading_day_before(today())
    try:
        return typed_date(text, "YYYY-MM-DD, today or previous")
    except UsageError as error:
        raise typer.BadParameter(str(error)) from None


def parse_words(text: str) -> str:
    """Checks and cleans text that goes into the journal."""
    if len(text) > MOST_CHARACTERS:
        raise typer.BadParameter(f"over the limit of {MOST_CHARACTERS:,} characters")
    return text.encode(errors="surrogateescape").decode(errors="replace").strip()


def repeated(flag: str, metavar: str, description: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=f"{description} May be repeated.")


text = partial(typer.Option, parser=parse_words, metavar="TEXT")
name = partial(text, metavar="NAME")
day = partial(typer.Option, parser=parse_day, metavar="DATE")
file = partial(typer.Option, metavar="FILE")
folder = partial(typer.Option, metavar="DIR")
choice = partial(typer.Option, case_sensitive=False)

_IN_THE_HOME = "Holds the database, archive, journal and reports."
_KNOWN_THEN = "What was known then: a run's number, a journal head, a date or a time."

Home = Annotated[Path, folder("--home", envvar="FLOORWATCH_HOME", help=_IN_THE_HOME)]
Config = Annotated[Path | None, file("--config", help="A rulebook, and this site's column names and codes.")]
AsOf = Annotated[str | None, typer.Option("--as-of", metavar="RUN", help=_KNOWN_THEN)]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print nothing when all is well.")]
Reason = Annotated[str, text("--reason", help="Why, for the journal.")]
Author = Annotated[str | None, name("--by", help="Who changes the rules or the config.")]
Why = Annotated[str | None, text("--reason", help="Why they do.")]
CaseId = Annotated[str, typer.Argument(metavar="CASE_ID", parser=parse_words, help="Such as 20210305-M0001.")]
File = Annotated[Path | None, file("--output", "-o", help="Write here, not in the home.")]
OptionalBy = Annotated[str | None, name("--by", help="By default, the system user.")]
Format = Annotated[FileFormat | None, choice("--format", help="By default, what --output ends in.")]
Output = Annotated[Path | None, file("--output", "-o", help="Write here, not to standard output.")]
