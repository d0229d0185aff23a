"""The commands that ask about the rules and store nothing."""

import tomllib
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.cli.app import (
    DEFAULT_HOME,
    ConfigOption,
    DateOption,
    HomeOption,
    app,
    parse_day,
    settings_for,
    write_output,
)
from pipeline.cli.console import Console, say
from pipeline.cli.results import FormatOption, OutputOption, chosen_format
from pipeline.errors import UsageError
from pipeline.store.home import Home

if TYPE_CHECKING:
    from pipeline.config.rulebook import Rulebook


@app.command()
def rules(day: DateOption = None, home: HomeOption = DEFAULT_HOME, config: ConfigOption = None) -> None:
    """Print the parameters in force on a date, and where each comes from.

    Example: floorwatch rules --date 2019-06-03
    """
    from pipeline.config.rulebook import ORIGINS, parameters

    day = day or parse_day("today")
    rulebook = settings_for(Home(home), config).rulebook
    in_force = rulebook.on(day)
    say(f"# Rulebook {in_force.version}, in force on {day}")
    for origin, heading in ORIGINS.items():
        say(f"\n# {heading}")
        for name, about in parameters().items():
            if about["origin"] == origin:
                default = (
                    f"changed from {type(in_force).defaults().toml_value(name)}"
                    if in_force.differs_from_default(name)
                    else ""
                )
                notes = "; ".join(filter(None, [origin, about["source"], default]))
                say(f"{f'{name} = {in_force.toml_value(name)}':<44}  # {notes}")
    if amendments := [str(start) for start in rulebook.periods if start != date.min]:
        say(f"\n# Amended on {', '.join(amendments)}")


@app.command()
def backtest(
    config: ConfigOption = None,
    sweep: Annotated[
        str | None, typer.Option(metavar="NAME=V1,V2", help="Try each value of one parameter, on all dates.")
    ] = None,
    home: HomeOption = DEFAULT_HOME,
    file_format: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Show what another rulebook would add and remove. Stores nothing.

    With --format or --output it writes each difference as a row.

    Example: floorwatch backtest --sweep min_repeats=2,4
    """
    import polars as pl

    from pipeline.config.settings import read_settings
    from pipeline.judge.backtest import backtest as try_rulebook
    from pipeline.judge.dates import dates_of_other_releases
    from pipeline.record.read_only import open_read_only
    from pipeline.render.exports import encoded
    from pipeline.render.terminal.backtest import summary
    from pipeline.render.words import counted

    if config is None and sweep is None:
        raise UsageError("give a rulebook to try with --config, or a parameter with --sweep")
    console = Console()
    with open_read_only(Home(home), progress=console) as view:
        settings = view.settings
        rulebook = (read_settings(config, settings.home_defaults) if config else settings).rulebook
        trials = _swept(rulebook, sweep) if sweep else {str(config): rulebook}
        if others := dates_of_other_releases(view.graph):
            console.warn(
                f"Other releases judged {counted(len(others), 'date')}, so the differences include this release's own. "
                "floorwatch rejudge --dry-run shows those alone."
            )
        results = {label: try_rulebook(view.graph.db, trial, console) for label, trial in trials.items()}
    if file_format or output:
        changes = pl.concat(
            found.changes.select(pl.lit(label).alias("rulebook"), pl.all()) for label, found in results.items()
        )
        write_output(encoded(changes, chosen_format(file_format, output), "backtest"), output)
    else:
        say("\n\n".join(summary(f"Under {label}", found) for label, found in results.items()))


def _swept(rulebook: "Rulebook", sweep: str) -> "dict[str, Rulebook]":
    from pipeline.config.rulebook import Rules
    from pipeline.config.settings import explained

    name, _, values = (part.strip() for part in sweep.partition("="))
    trials = {}
    for value in values.split(","):
        try:
            changes = tomllib.loads(f"{name} = {value}", parse_float=Decimal)
        except tomllib.TOMLDecodeError:
            raise UsageError("--sweep takes a parameter and its values, as in min_repeats=2,3,4") from None
        with explained("--sweep:", Rules.model_fields):
            trials[f"{name} = {value.strip()}"] = rulebook.with_everywhere(changes)
    return trials
