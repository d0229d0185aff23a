"""The commands that export and report results, audit the home, and judge it under other rules."""

import sys
from contextlib import nullcontext
from datetime import date
from pathlib import Path
from typing import Annotated, get_args

import typer

from pipeline import resources
from pipeline.cli import options
from pipeline.cli.app import app
from pipeline.cli.console import Console, deliver, logged, open_view, say, write_output
from pipeline.cli.options import DEFAULT_HOME, parse_day
from pipeline.errors import UsageError, did_you_mean
from pipeline.store.home import Home
from pipeline.words import counted, file_name

EXPORTS = sorted(path.stem.removeprefix("export_") for path in (resources.SQL / "exports").glob("*.sql"))

_DIFFERENCES_SHOWN = 40


def chosen_format(given: options.FileFormat | None, output: Path | None) -> str:
    suffix = output.suffix.lower().removeprefix(".") if output else ""
    chosen = given or (suffix if suffix in get_args(options.FileFormat) else "csv")
    if chosen in ("parquet", "xlsx") and output is None and sys.stdout.isatty():
        raise UsageError(f"{chosen} is not for a terminal; name a file with --output")
    return chosen


@app.command()
def export(
    what: Annotated[str, typer.Argument(help=f"One of: {', '.join(EXPORTS)}.")],
    home: options.Home = DEFAULT_HOME,
    file_format: options.Format = None,
    output: options.Output = None,
    with_closed: Annotated[bool, typer.Option("--all", help="With withdrawn cases, or resolved rejects.")] = False,
    as_of: options.AsOf = None,
) -> None:
    """Write a table as CSV, JSON, Parquet or XLSX.

    Example: floorwatch export fines --output fines.xlsx
    """
    if what not in EXPORTS:
        hint = did_you_mean(what, EXPORTS) or f"; there are {', '.join(EXPORTS)}"
        raise UsageError(f"there is no export {what}{hint}")
    chosen = chosen_format(file_format, output)
    from pipeline.publish.documents.workbooks import encoded

    with open_view(Home(home), as_of, f"export_{what}") as view:
        frame = view.graph.frame(f"export_{what}", with_closed=with_closed)
    write_output(encoded(frame, chosen, what), output)


@app.command()
def report(
    home: options.Home = DEFAULT_HOME,
    day: Annotated[date | None, options.day("--date", help="One trade date and its cases.")] = None,
    first: Annotated[date | None, options.day("--from", help="The first day of a period.")] = None,
    last: Annotated[date | None, options.day("--to", help="Its last day.")] = None,
    member: Annotated[str | None, typer.Option(metavar="ID", help="One member's cases, cards and fines.")] = None,
    quarter: Annotated[
        str | None, typer.Option(metavar="2021Q1", help="Only the report of the fines disposed of in a quarter.")
    ] = None,
    oversight: Annotated[
        bool, typer.Option("--oversight", help="Only the examiner's report, for a period or a quarter.")
    ] = False,
    as_of: options.AsOf = None,
    output: Annotated[
        Path | None, options.folder("--output", "-o", help="Write the site here, not in the home.")
    ] = None,
) -> None:
    """Write a fine, quarterly or oversight report.

    With no option it renders every page again.

    Example: floorwatch report --from 2020-01-01 --to 2020-03-31
    """
    from pipeline.jobs.outputs import render_again
    from pipeline.publish.documents.regulatory import Quarter, oversight_report, quarterly_report
    from pipeline.publish.site import Request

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
        with open_view(place, as_of) as view:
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
    home: options.Home = DEFAULT_HOME,
    as_of: options.AsOf = None,
) -> None:
    """Say why a record was or was not flagged, leg by leg.

    Example: floorwatch explain 2021-03-05 O1003-S4
    """
    from pipeline.publish.explanation import explain as explanation

    with open_view(Home(home), as_of) as view:
        say(explanation(view, day, record_id).rstrip())


@app.command()
def evidence(
    case_id: options.CaseId,
    home: options.Home = DEFAULT_HOME,
    output: options.File = None,
    as_of: options.AsOf = None,
    for_member: Annotated[bool, typer.Option("--for-member", help="Leave out notes and internal reasons.")] = False,
) -> None:
    """Write one zip with a case's page, source rows, rulebook and decisions.

    Example: floorwatch evidence 20190611-M0002 --output case.zip
    """
    from pipeline.audit.evidence import evidence_zip, open_case_file
    from pipeline.jobs.outputs import default_path

    with open_case_file(Home(home), case_id, as_of, Console()) as (view, file):
        content = evidence_zip(Home(home), view, file, for_member)
    suffix = "for-member.zip" if for_member else "zip"
    deliver(content, output or default_path(Home(home).evidence, case_id, as_of, suffix))


@app.command()
def audit(
    home: options.Home = DEFAULT_HOME,
    head: Annotated[
        str | None, typer.Option(metavar="HASH", help="Also prove that this head, from a report, is in the chain.")
    ] = None,
    differences: Annotated[
        Path | None, options.file(help="Write each result that the installed rules give otherwise.")
    ] = None,
    quiet: options.Quiet = False,
) -> None:
    """Prove that the home is intact and its results follow from its archive.

    Example: floorwatch audit
    """
    from pipeline.audit import verify
    from pipeline.publish.documents.workbooks import encoded

    console = Console(quiet)
    proof = verify.audit(Home(home), head, console)
    dates, loads = counted(proof.dates_recomputed, "date"), counted(proof.loads_read_again, "file")
    console.result(
        f"{proof.entries:,} journal entries form one chain, and {proof.files:,} archived files match their hashes.",
        f"All {proof.rows:,} rows of the database follow from them.",
        f"{dates} recomputed, with {loads} read again.",
    )
    results = proof.differing_results
    count = len(proof.differing_files) + results.height
    of_others = f"Other releases judged {counted(proof.dates_of_others, 'date')}"
    if count:
        shown = [*proof.differing_files, *verify.differences_in_words(results.head(_DIFFERENCES_SHOWN))]
        differ = f"the installed rules differ in {counted(count, 'result')}"
        lines = [f"{of_others}, and {differ}. The record stands as it is:"]
        lines += [f"  {difference}" for difference in shown]
        lines += [f"  and {count - len(shown):,} more; --differences FILE writes them all"] * (count > len(shown))
        console.result("\n".join(lines), needs_attention=True)
    elif proof.dates_of_others:
        console.result(f"{of_others}, and the installed rules give the same results.")
    if differences:
        write_output(encoded(results, chosen_format(None, differences), "differences"), differences)
    if head:
        console.result(f"{head} is in the chain, from run {proof.run_of_head}.")
    console.result(f"Journal head {proof.head}")


@app.command()
def rebuild(home: options.Home = DEFAULT_HOME, quiet: options.Quiet = False) -> None:
    """Restore a lost or damaged database from the archive and the journal.

    Example: floorwatch rebuild
    """
    from pipeline.audit.restore import rebuild as restore

    with logged(Home(home), "rebuild", quiet) as console:
        console.result(f"Rebuilt the database from {restore(Home(home), console):,} journal entries.")


@app.command()
def rejudge(
    first: Annotated[date | None, options.day("--from", help="By default, the first trade date.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would change, and store nothing.")] = False,
    by: options.Author = None,
    reason: options.Why = None,
    home: options.Home = DEFAULT_HOME,
) -> None:
    """Judge earlier dates by the installed release's rules. Decisions remain.

    Example: floorwatch rejudge --from 2021-01-04 --dry-run
    """
    from pipeline.jobs.decisions import rejudge as judge_again
    from pipeline.rules.backtest import backtest, backtest_summary
    from pipeline.rules.config_changes import Author
    from pipeline.rules.stages import dates_from

    if dry_run:
        with open_view(Home(home)) as view:
            dates = len(dates_from(view.graph.db, first or date.min))
            found = backtest(view.graph.db, view.rulebook, Console(), first or date.min)
        say(backtest_summary(f"If {counted(dates, 'date')} were judged by the installed rules", found))
        return
    with logged(Home(home), "rejudge") as console:
        dates, found = judge_again(Home(home), first or date.min, Author(by, reason), console)
        console.result(backtest_summary(f"{counted(dates, 'date')} judged by the installed rules", found, is_done=True))


@app.command()
def approve_config(
    by: Annotated[str, options.name("--by", help="Not the one who proposed it.")],
    reject: Annotated[bool, typer.Option("--reject", help="Turn it down, with a --reason.")] = False,
    reason: Annotated[str, options.text(help="Why it is turned down.")] = "",
    home: options.Home = DEFAULT_HOME,
) -> None:
    """Put a proposed config in force.

    A run only proposes a new config that would move a confirmed fine, and under approve_changes any new config. The
    page Config changes shows it, with its back-test.

    Example: floorwatch approve-config --by Supervisor
    """
    from pipeline.jobs import decisions

    with logged(Home(home), "approve-config") as console:
        if reject:
            decisions.reject_config(Home(home), by, reason, console)
            console.result("The proposed config is rejected, and the old one stays in force.")
            return
        console.result(*decisions.approve_config(Home(home), by, console))
