"""The commands that prepare input: a config, a dry run, a cut of the tape, synthetic data."""

from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

from pipeline.cli import options
from pipeline.cli.app import app
from pipeline.cli.console import Console, say, write_output
from pipeline.cli.options import DEFAULT_HOME
from pipeline.errors import EXIT_INCOMPLETE, UsageError
from pipeline.store.home import Home

tape = typer.Typer(no_args_is_help=True, help="Work with the quote tape.", rich_markup_mode=None)
app.add_typer(tape, name="tape")


Engine = Literal["local", "spark"]
Floor = Literal["calm", "rough", "thin"]


@app.command()
def init(
    home: options.Home = DEFAULT_HOME,
    config: Annotated[Path | None, options.file("--config", "--output", help="Write here, not in the home.")] = None,
) -> None:
    """Write a commented config, which changes nothing until it is edited.

    In a home that has been given a config, it sets just what that one does.

    Example: floorwatch init --home site-home
    """
    from pipeline.jobs.outputs import config_to_edit, starter_config

    path = config or Home(home).config
    if path.exists():
        raise UsageError(f"{path} exists already, and was left as it is")
    if config is None:
        Home(home).create()
    write_output(starter_config().encode() if config else config_to_edit(Home(home)), path)
    say(str(path))


@app.command()
def check(
    file: Annotated[Path, typer.Argument(exists=True, help="A file, or an inbox.")],
    home: options.Home = DEFAULT_HOME,
    config: options.Config = None,
) -> None:
    """Show how a file or an inbox would be read.

    It also shows how the records join, and what a run would quarantine. It stores nothing.

    Example: floorwatch check data/samples/inbox
    """
    from pipeline.jobs.check import check_against_home, show_inbox
    from pipeline.store.settings import settings_for_next_run

    reading = settings_for_next_run(Home(home), config).reading
    results = [show_inbox(file, reading, say), check_against_home(Home(home), file, config, say)]
    if not all(results):
        raise typer.Exit(EXIT_INCOMPLETE)


@tape.command()
def cut(
    source: Annotated[Path, typer.Argument(metavar="TAPE", help="A quotes file, or a folder of them.")],
    output: Annotated[Path, options.file("--output", "-o", help="The Parquet file to write, for the inbox.")],
    home: options.Home = DEFAULT_HOME,
    config: options.Config = None,
    days: Annotated[list[date] | None, options.day("--date", help="Only this trade date. May be repeated.")] = None,
    engine: Annotated[Engine, options.choice(help="Where the cut runs.")] = "local",
    master: Annotated[str | None, typer.Option(metavar="URL", help="Spark's master.")] = None,
    settings: Annotated[list[str] | None, options.repeated("--conf", "KEY=VALUE", "A Spark setting.")] = None,
) -> None:
    """Cut a tape down to the quotes that the home's records need.

    Example: floorwatch tape cut data/samples/inbox/quotes.csv --output cut.parquet
    """
    from pipeline.config.settings import read_settings
    from pipeline.jobs.tape_cut import cut_tape, on_this_machine
    from pipeline.read.tape.spark import cut_on_spark, require_spark

    if output.suffix.lower() != ".parquet":
        raise UsageError("the cut is Parquet, whose footer records what it covers; name a file that ends in .parquet")
    if (master or settings) and engine != "spark":
        raise UsageError("--master and --conf go with --engine spark")
    if not all("=" in option for option in settings or []):
        raise UsageError("--conf takes KEY=VALUE")
    if engine == "spark":
        require_spark()
    spark_settings = dict(option.split("=", 1) for option in settings or [])
    on_spark = partial(cut_on_spark, master=master or "local[*]", options=spark_settings)
    given = read_settings(config) if config else None
    cut_files = on_spark if engine == "spark" else on_this_machine
    made = cut_tape(Home(home), source, days or [], given, cut_files, Console())
    write_output(made.as_parquet(), output)
    say(f"{output}: kept {made.quotes.height:,} of {made.rows_read:,} quotes; {made.rows_set_aside:,} set aside")
    if made.rows_set_aside:
        raise typer.Exit(EXIT_INCOMPLETE)


@app.command()
def simulate(
    folder: Annotated[Path, typer.Argument(help="The inbox to write.")],
    orders: Annotated[
        int | None, typer.Option(min=1, help="Orders a night. Without it: the two-year sample floor.")
    ] = None,
    nights: Annotated[int | None, typer.Option(min=1, max=5000, help="Trading days to write.  [default: 1]")] = None,
    start: Annotated[date | None, options.day(help="The first of them.  [default: 2021-03-08]")] = None,
    members: Annotated[int | None, typer.Option(min=1, help="By default 40, or one for each 500 orders.")] = None,
    floor: Annotated[
        Floor | None,
        options.choice(
            help="A floor on which abuse is hard to tell from bad luck. By default calm and rough have 160 members, "
            "for 189 nights, and thin has 6, for 504."
        ),
    ] = None,
    no_tape: Annotated[bool, typer.Option("--no-tape", help="Leave out that floor's quotes.")] = False,
    seed: Annotated[int, typer.Option(min=0, help="The same seed writes the same files.")] = 1,
) -> None:
    """Write a synthetic inbox.

    It is the sample floor, nights of any size, or a floor on which to try detection.

    Example: floorwatch simulate synthetic-inbox --orders 5000 --nights 2
    """
    from pipeline.simulate.floor import FLOORS
    from pipeline.simulate.inbox import write_floor, write_nights, write_samples

    if floor and orders:
        raise UsageError("give --floor or --orders, but not both")
    if no_tape and not floor:
        raise UsageError("--no-tape goes with --floor")
    if not (orders or floor) and (nights or start or members):
        raise UsageError("--nights, --start and --members go with --orders or --floor")
    start = start or date(2021, 3, 8)
    if floor:
        usual = FLOORS[floor]
        shape = replace(usual, nights=nights or usual.nights, members=members or usual.members)
        write_floor(folder, shape, start, not no_tape, seed)
    elif orders:
        write_nights(folder, orders, nights or 1, start, members, seed)
    else:
        write_samples(folder, seed)
    say(f"Wrote a synthetic inbox to {folder}")
