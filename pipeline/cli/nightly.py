"""The operator's commands: the nightly job, its status, and overruling what it did with a file."""

import json
import tempfile
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipeline import resources
from pipeline.cli import options
from pipeline.cli.app import app
from pipeline.cli.console import Console, logged, open_view, say
from pipeline.cli.options import DEFAULT_HOME, parse_words
from pipeline.errors import EXIT_INCOMPLETE, UsageError, describe_fault
from pipeline.store.home import Home, system_user
from pipeline.words import counted

if TYPE_CHECKING:
    from pipeline.jobs.summary import Summary

FileArgument = Annotated[
    str, typer.Argument(parser=parse_words, metavar="FILE", help="Its path in the inbox, or the start of its SHA-256.")
]

_LISTED = 10
_COUNTS = ("files_loaded", "files_refused", "rows_loaded", "rows_set_aside", "new_alerts")
_RUN_LINE = "{:>5}  {:<22}{:<9}{:>6}{:>9}{:>12}{:>11}{:>12}"


@app.command()
def run(
    inbox: Annotated[Path, typer.Argument(help="A folder, searched with its subfolders. It is never changed.")],
    home: options.Home = DEFAULT_HOME,
    config: options.Config = None,
    expect: Annotated[
        date | None,
        options.day(
            metavar="DATE|today|previous",
            help="Exit with 3 while this date, or any since the first that was expected, is missing or incomplete.",
        ),
    ] = None,
    quiet: options.Quiet = False,
    digest: Annotated[
        bool, typer.Option("--digest", help="Also print what a person must know, even with --quiet.")
    ] = False,
    by: options.Author = None,
    reason: options.Why = None,
) -> None:
    """Load what is new, check it, update cases and fines, render reports.

    Example: floorwatch run data/samples/inbox --expect 2021-03-05 --quiet --digest
    """
    from pipeline.ingest.inbox import Inbox, config_for_samples
    from pipeline.jobs.night import check_arguments, run_night
    from pipeline.jobs.summary import News
    from pipeline.rules.config_changes import Author
    from pipeline.transaction import open_change

    place = Home(home)
    check_arguments(place, inbox, config)
    place.create()
    delivered = Inbox(inbox, config or config_for_samples(place, inbox), place, expect, Author(by, reason))
    with logged(place, "run", quiet) as console, place.lock("run"), open_change(place, "run", console) as change:
        news = News(change, digest)
        night = run_night(change, delivered, news)
        _print_night(night, digest, console)
        news.mark_told()
        if night.needs_a_person:
            raise typer.Exit(EXIT_INCOMPLETE)


def _print_night(night: "Summary", digest: bool, console: Console) -> None:
    problems = night.problems
    told = [*problems.pressing, *problems.warnings, *night.config_news, *night.news]
    console.result(*problems.remarks, needs_attention=digest)
    for line in told:
        if digest:
            console.result(line, needs_attention=True)
        else:
            console.warn(line)
    report = [] if console.are_pages_behind else [f"Report: {night.front_page}"]
    needs_attention = night.needs_a_person or (digest and bool(told or problems.remarks))
    console.result(*_summary_lines(night), *report, needs_attention=needs_attention)


def _summary_lines(night: "Summary") -> list[str]:
    unread = {"refused": night.problems.files_refused, "quarantined": night.problems.files_quarantined}
    waiting = f", {night.alerts_waiting:,} waiting" if night.alerts_waiting else ""
    again = night.cases_to_look_at_again
    return [
        f"{f'Run {night.run}' if night.run else 'Nothing new'}: {counted(night.files, 'file')} read, "
        f"{counted(night.rows_loaded, 'row')} loaded, {night.rows_unchanged:,} unchanged, "
        f"{night.rows_set_aside:,} set aside"
        + "".join(f", {counted(count, 'file')} {fate}" for fate, count in unread.items() if count),
        f"{counted(night.new_alerts, 'new alert')}{waiting}; {counted(night.open_cases, 'open case')}"
        + (f"; {counted(again, 'decided case')} to look at again" if again else ""),
        *filter(None, [night.reviews]),
    ]


@app.command()
def demo(home: options.Home = DEFAULT_HOME, config: options.Config = None, quiet: options.Quiet = False) -> None:
    """Run on the synthetic samples that ship with floorwatch.

    Example: floorwatch demo --home demo-home
    """
    from pipeline.ingest.inbox import has_other_data

    if has_other_data(Home(home)):
        why = f"{home} holds other data, or the samples of another release, and these samples must not mix with it"
        raise UsageError(f"{why}; name a new home with --home")
    run(resources.SAMPLE_INBOX, home, config, None, quiet)


@app.command()
def status(
    home: options.Home = DEFAULT_HOME,
    as_json: Annotated[bool, typer.Option("--json", help="For programs and monitors.")] = False,
    check: Annotated[
        bool, typer.Option("--check", help="Print only what needs a person, and exit with 3 if anything does.")
    ] = False,
) -> None:
    """Show the last runs, the dates that are not complete, and why.

    Example: floorwatch status --json
    """
    from pipeline.jobs.status import status as status_of

    with open_view(Home(home)) as view:
        state = status_of(Home(home), view, Console())
    if as_json:
        print(json.dumps(state, indent=2, default=str))
    elif check:
        for line in state["needs_a_person"]:
            say(line)
    else:
        _show_status(state)
    if state["lost_files"] or (check and state["needs_a_person"]):
        raise typer.Exit(EXIT_INCOMPLETE)


def _show_status(state: dict[str, Any]) -> None:
    from pipeline.publish.gaps import named_dates

    cases = f"{counted(state['open_cases'], 'open case')}, {state['cases_to_look_at_again']:,} to look at again"
    say(f"Data through {state['last_trade_date'] or 'no date yet'}; {cases}")
    say(f"Journal head {state['head'] or 'none yet'}")
    if others := state["dates_of_other_releases"]:
        say(f"Release {state['release']}; other releases judged {counted(others, 'date')}")
    for attempt in state["attempts"][:1]:
        ending = "did not finish" if attempt["exit_status"] is None else f"exited with {attempt['exit_status']}"
        say(f"The last command {ending}: {attempt['log']}")
    say("\n" + _RUN_LINE.format("run", "finished", "command", "files", "refused", "rows", "set aside", "new alerts"))
    for row in state["runs"]:
        say(_RUN_LINE.format(row["run"], row["finished_at"], row["command"], *(f"{row[name]:,}" for name in _COUNTS)))
    rejects = state["open_rejects"]
    say()
    for label, name in (("Missing trading days", "missing_days"), ("Incomplete dates", "incomplete_days")):
        say(f"{label}: {len(state[name]):,}" + (f"; {named_dates(state[name])}" if state[name] else ""))
    if not_run := state["days_not_run"]:
        say(f"Trading days for which no run was made: {len(not_run):,}; {named_dates(not_run)}")
    for file in state["held_files"]:
        say(f"Quarantined: {file['file']}: {file['sign']}. {file['remedy']}")
    say(f"Open rejects: {len(rejects):,}")
    for reject in rejects[:_LISTED]:
        file, *fault = reject.values()
        say(f"  {file}: {describe_fault(*fault)}")
    if waiting := state["alerts_waiting"]:
        say(f"Alerts that wait: {waiting:,}")
    say(state["reviews"])
    if state["is_config_proposed"]:
        say("A new config waits for floorwatch approve-config.")
    if state["needs_a_person"]:
        say("floorwatch status --check says what to do.")


@app.command()
def copy(
    target: Annotated[Path, typer.Argument(help="The DuckDB file to write.")], home: options.Home = DEFAULT_HOME
) -> None:
    """Copy the database for an analyst: a connection to the copy blocks no run.

    Example: floorwatch copy analysis.duckdb
    """
    from pipeline.jobs.outputs import copy_for_analysts
    from pipeline.store.opening import replace_database

    Home.refuse_as_output(target)
    if target.is_dir():
        raise UsageError(f"{target} is a folder; name a file")
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".floorwatch-", dir=target.parent) as folder:
        copy_for_analysts(Home(home), Path(folder) / "copy.duckdb", Console())
        replace_database(target, Path(folder) / "copy.duckdb")
    say(str(target))


@app.command()
def retract(
    file: FileArgument,
    reason: options.Reason,
    by: options.OptionalBy = None,
    read_again: Annotated[
        bool, typer.Option("--read-again", help="Let a later run load it afresh. FILE may then have a *.")
    ] = False,
    home: options.Home = DEFAULT_HOME,
) -> None:
    """Take back a file that was loaded by mistake. It stays in the archive.

    Example: floorwatch retract history.csv --reason "From the test system"
    """
    from pipeline.jobs import overrides

    with logged(Home(home), "retract") as console:
        later = "A later run will read it afresh." if read_again else "Later runs pass over it."
        for taken in overrides.retract(Home(home), file, by or system_user(), reason, read_again, console):
            remain = " Its decisions remain: reopen a case to undo one." if taken["kind"] == "decisions" else ""
            console.result(f"Retracted {taken['file']} ({taken['sha256'][:12]}). {later}{remain}")


@app.command()
def vouch(
    file: FileArgument, reason: options.Reason, by: options.OptionalBy = None, home: options.Home = DEFAULT_HOME
) -> None:
    """Load a quarantined file, because it is right as it is.

    Example: floorwatch vouch evening.csv --reason "The floor had a test session"
    """
    from pipeline.jobs import overrides

    with logged(Home(home), "vouch") as console:
        is_loaded = overrides.vouch(Home(home), file, by or system_user(), reason, console)
        fate = "It is loaded." if is_loaded else "The next run that finds it loads it."
        console.result(f"Vouched for {file}. {fate}")


@app.command()
def close_reject(
    file: Annotated[str, typer.Argument(parser=parse_words, metavar="FILE", help="As export rejects names it.")],
    reason: options.Reason,
    lines: Annotated[list[int] | None, options.repeated("--line", "N", "Only the rejects of this line.")] = None,
    by: options.OptionalBy = None,
    home: options.Home = DEFAULT_HOME,
) -> None:
    """Give up on records that were set aside, or on a refused file.

    Example: floorwatch close-reject garbled.csv --line 2 --reason "A test order"
    """
    from pipeline.jobs.overrides import close_rejects

    with logged(Home(home), "close-reject") as console:
        closed = close_rejects(Home(home), file, lines or [], by or system_user(), reason, console)
        console.result(f"Closed {counted(closed, 'reject')} of {file}.")
