"""The commands that show results."""

import sys
from contextlib import nullcontext
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from pipeline import resources
from pipeline.cli.app import DEFAULT_HOME, AsOfOption, HomeOption, UnusedConfig, app, deliver, parse_day, write_output
from pipeline.cli.console import Console, say
from pipeline.errors import UsageError, did_you_mean
from pipeline.store.home import Home

EXPORTS = sorted(path.stem.removeprefix("export_") for path in (resources.SQL / "exports").glob("*.sql"))


class Format(StrEnum):
    CSV = "csv"
    JSON = "json"
    PARQUET = "parquet"
    XLSX = "xlsx"


FormatOption = Annotated[
    Format | None, typer.Option("--format", case_sensitive=False, help="By default, what --output ends in.")
]
OutputOption = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write here, not to standard output.")
]


def chosen_format(given: Format | None, output: Path | None) -> Format:
    chosen = given or next((known for known in Format if output and output.suffix.lower() == f".{known}"), Format.CSV)
    if chosen in (Format.PARQUET, Format.XLSX) and output is None and sys.stdout.isatty():
        raise UsageError(f"{chosen} is not for a terminal; name a file with --output")
    return chosen


@app.command()
def export(
    what: Annotated[str, typer.Argument(help=f"One of: {', '.join(EXPORTS)}.")],
    home: HomeOption = DEFAULT_HOME,
    file_format: FormatOption = None,
    output: OutputOption = None,
    with_closed: Annotated[
        bool, typer.Option("--all", "--withdrawn", help="With withdrawn cases, or resolved rejects.")
    ] = False,
    as_of: AsOfOption = None,
    config: UnusedConfig = None,
) -> None:
    """Write a table as CSV, JSON, Parquet or XLSX.

    Example: floorwatch export fines --output fines.xlsx
    """
    if what not in EXPORTS:
        raise UsageError(
            f"there is no export {what}{did_you_mean(what, EXPORTS) or '; there are ' + ', '.join(EXPORTS)}"
        )
    chosen = chosen_format(file_format, output)
    from pipeline.record.read_only import open_read_only
    from pipeline.render.exports import encoded

    with open_read_only(Home(home), as_of, Console(), f"export_{what}") as view:
        frame = view.graph.frame(f"export_{what}", with_closed=with_closed)
    write_output(encoded(frame, chosen, what), output)


@app.command()
def report(
    home: HomeOption = DEFAULT_HOME,
    day: Annotated[
        date | None, typer.Option("--date", parser=parse_day, metavar="DATE", help="One trade date and its cases.")
    ] = None,
    first: Annotated[
        date | None, typer.Option("--from", parser=parse_day, metavar="DATE", help="The first day of a period.")
    ] = None,
    last: Annotated[date | None, typer.Option("--to", parser=parse_day, metavar="DATE", help="Its last day.")] = None,
    member: Annotated[str | None, typer.Option(metavar="ID", help="One member's cases, cards and fines.")] = None,
    quarter: Annotated[
        str | None, typer.Option(metavar="2021Q1", help="Only the report of the fines disposed of in a quarter.")
    ] = None,
    oversight: Annotated[
        bool, typer.Option("--oversight", help="Only the examiner's report, for a period or a quarter.")
    ] = False,
    as_of: AsOfOption = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="Write the site here, not in the home.")
    ] = None,
    config: UnusedConfig = None,
) -> None:
    """Write a fine, quarterly or oversight report.

    With no option it renders every page again.

    Example: floorwatch report --from 2020-01-01 --to 2020-03-31
    """
    from pipeline.record.read_only import open_read_only
    from pipeline.record.reporting import render_again
    from pipeline.render.documents.oversight import oversight_report
    from pipeline.render.documents.quarterly import Quarter, quarterly_report
    from pipeline.render.pages.site import Request
    from pipeline.render.words import file_name

    if day and (first or last):
        raise UsageError("give --date, or --from and --to, but not both")
    if first and last and first > last:
        raise UsageError("--from is after --to")
    place = Home(home)
    place.require()
    if quarter and (day or first or last or member):
        raise UsageError("--quarter goes with none of --date, --from, --to and --member")
    if oversight and member:
        raise UsageError("--oversight is about the whole floor, and takes no --member")
    if quarter or oversight:
        chosen = Quarter.parse(quarter) if quarter else None
        with open_read_only(place, as_of, Console()) as view:
            if chosen and not oversight:
                files = quarterly_report(view, chosen)
            else:
                files = oversight_report(view, day or first, day or last, chosen)
        folder = output or (place.reports / f"as-of-{file_name(as_of)}" if as_of else place.reports)
        for name, content in files.items():
            deliver(content, folder / name)
        return
    request = Request(day or first, day or last, member, with_fine_report=bool(first or last or member))
    with nullcontext() if output else place.lock("report"):
        for path in render_again(place, request, as_of, output, Console()):
            say(str(path.absolute()))


@app.command()
def explain(
    day: Annotated[date, typer.Argument(parser=parse_day, metavar="DATE", help="The trade date.")],
    record_id: Annotated[str, typer.Argument(metavar="ID", help="A Snapshot's, an execution's or an order's id.")],
    home: HomeOption = DEFAULT_HOME,
    as_of: AsOfOption = None,
    config: UnusedConfig = None,
) -> None:
    """Say why a record was or was not flagged, leg by leg.

    Example: floorwatch explain 2021-03-05 O1003-S4
    """
    from pipeline.record.read_only import open_read_only
    from pipeline.render.terminal.explanation import explain as explanation

    with open_read_only(Home(home), as_of, Console()) as view:
        say(explanation(view, day, record_id).rstrip())
