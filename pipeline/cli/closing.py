"""The commands with which staff close or overrule something, each with a name and a reason."""

from datetime import date
from typing import Annotated

import typer

from pipeline.cli.app import DEFAULT_HOME, HomeOption, ReasonOption, UnusedConfig, app, parse_day, parse_words
from pipeline.cli.console import logged
from pipeline.errors import UsageError
from pipeline.store.home import Home, system_user

close = typer.Typer(
    no_args_is_help=True, help="Close alerts, listings or a date, with a reason.", rich_markup_mode=None
)

FileArgument = Annotated[
    str, typer.Argument(parser=parse_words, metavar="FILE", help="Its path in the inbox, or the start of its SHA-256.")
]
_OverruledByOption = Annotated[
    str | None, typer.Option("--by", parser=parse_words, metavar="NAME", help="By default, the system user.")
]
app.add_typer(close, name="close")

ByOption = Annotated[str, typer.Option("--by", parser=parse_words, metavar="NAME", help="Who closes it.")]
ThroughOption = Annotated[
    date | None, typer.Option(parser=parse_day, metavar="DATE", help="Also every such date up to this one.")
]
ReopenOption = Annotated[bool, typer.Option("--reopen", help="They were closed by mistake, and wait again.")]

_NAMED = 10


@close.command()
def alerts(
    first: Annotated[date, typer.Option("--date", parser=parse_day, metavar="DATE", help="Their trade date.")],
    by: ByOption,
    reason: ReasonOption,
    checks: Annotated[
        list[str] | None, typer.Option("--check", metavar="ID", help="Only this check's. May be repeated.")
    ] = None,
    member: Annotated[str | None, typer.Option(parser=parse_words, metavar="ID", help="Only this member's.")] = None,
    through: ThroughOption = None,
    reopen: ReopenOption = False,
    home: HomeOption = DEFAULT_HOME,
    config: UnusedConfig = None,
) -> None:
    """End the review of a date's control alerts.

    One that gains an instance waits again.

    Example: floorwatch close alerts --date 2021-03-05 --by Reviewer --reason "Passed to operations"
    """
    _close(Home(home), "control", _span(first, through), checks or [], member, by, reason, reopen)


@close.command()
def listing(
    member: Annotated[str, typer.Argument(parser=parse_words, metavar="MEMBER_ID")],
    by: ByOption,
    reason: ReasonOption,
    patterns: Annotated[
        list[str] | None, typer.Option("--pattern", metavar="NAME", help="Only this pattern's. May be repeated.")
    ] = None,
    reopen: ReopenOption = False,
    home: HomeOption = DEFAULT_HOME,
    config: UnusedConfig = None,
) -> None:
    """End the review of a member's watchlist listings.

    A new listing waits again.

    Example: floorwatch close listing M0002 --by Reviewer --reason "Covered by the open case"
    """
    _close(Home(home), "listing", (date.min, date.max), patterns or [], member, by, reason, reopen)


@close.command()
def day(
    first: Annotated[date, typer.Argument(parser=parse_day, metavar="DATE", help="A missing or incomplete date.")],
    by: ByOption,
    reason: ReasonOption,
    through: ThroughOption = None,
    home: HomeOption = DEFAULT_HOME,
    config: UnusedConfig = None,
) -> None:
    """Accept a date as it is.

    No run reports it then, and no alert waits for it.

    Example: floorwatch close day 2021-03-10 --by "A. Reviewer" --reason "The floor was closed"
    """
    from pipeline.jobs.overrides import accept_days
    from pipeline.words import counted

    span = _span(first, through)
    with logged(Home(home), "close") as console:
        days, opened = accept_days(Home(home), *span, by, reason, console)
        for accepted in days[:_NAMED]:
            console.result(f"Accepted {accepted['trade_date']}: {accepted['why']}")
        if more := days[_NAMED:]:
            console.result(f"Accepted {counted(len(more), 'more date')}; floorwatch export days lists them")
        if opened:
            named = ", ".join(opened[:_NAMED]) + ", and more" * (len(opened) > _NAMED)
            console.result(f"Alerts that waited have opened {counted(len(opened), 'case')}: {named}")


def _span(first: date, through: date | None) -> tuple[date, date]:
    if through and through < first:
        raise UsageError(f"--through is before {first}")
    return first, through or first


def _close(
    home: Home,
    kind: str,
    dates: tuple[date, date],
    subjects: list[str],
    member_id: str | None,
    by: str,
    reason: str,
    is_reopening: bool,
) -> None:
    from pipeline.casework.reviews import chosen_reviews, close_reviews
    from pipeline.jobs.decisions import casework
    from pipeline.publish.reviews import KINDS, named
    from pipeline.words import counted

    with logged(home, "close") as console:
        with casework(home, "close", None, by, console) as change:
            chosen = chosen_reviews(change.graph, kind, dates, subjects, member_id, is_closed=is_reopening)
            close_reviews(change, chosen, by, reason, is_reopening)
        console.result(f"{'Reopened' if is_reopening else 'Closed'} {counted(len(chosen), KINDS[kind])}:")
        for review in chosen[:_NAMED]:
            console.result(f"  {named(review)}")
        if more := chosen[_NAMED:]:
            console.result(f"  and {len(more):,} more; floorwatch export reviews lists them")


@app.command()
def retract(
    file: FileArgument,
    reason: ReasonOption,
    by: _OverruledByOption = None,
    read_again: Annotated[
        bool, typer.Option("--read-again", help="Let a later run load it afresh. FILE may then have a *.")
    ] = False,
    home: HomeOption = DEFAULT_HOME,
    config: UnusedConfig = None,
) -> None:
    """Take back a file that was loaded by mistake. It stays in the archive.

    Example: floorwatch retract history.csv --reason "From the test system"
    """
    from pipeline.jobs.overrides import retract as take_back

    with logged(Home(home), "retract") as console:
        later = "A later run will read it afresh." if read_again else "Later runs pass over it."
        for taken in take_back(Home(home), file, by or system_user(), reason, read_again, console):
            remain = " Its decisions remain: reopen a case to undo one." if taken["kind"] == "decisions" else ""
            console.result(f"Retracted {taken['file']} ({taken['sha256'][:12]}). {later}{remain}")


@app.command()
def vouch(
    file: FileArgument,
    reason: ReasonOption,
    by: _OverruledByOption = None,
    home: HomeOption = DEFAULT_HOME,
    config: UnusedConfig = None,
) -> None:
    """Load a quarantined file, because it is right as it is.

    Example: floorwatch vouch evening.csv --reason "The floor had a test session"
    """
    from pipeline.jobs.overrides import vouch as vouch_for

    with logged(Home(home), "vouch") as console:
        is_loaded = vouch_for(Home(home), file, by or system_user(), reason, console)
        console.result(
            f"Vouched for {file}. {'It is loaded.' if is_loaded else 'The next run that finds it loads it.'}"
        )


@app.command()
def close_reject(
    file: Annotated[str, typer.Argument(parser=parse_words, metavar="FILE", help="As export rejects names it.")],
    reason: ReasonOption,
    lines: Annotated[
        list[int] | None, typer.Option("--line", metavar="N", help="Only the rejects of this line. May be repeated.")
    ] = None,
    by: _OverruledByOption = None,
    home: HomeOption = DEFAULT_HOME,
    config: UnusedConfig = None,
) -> None:
    """Give up on records that were set aside, or on a refused file.

    Example: floorwatch close-reject garbled.csv --line 2 --reason "A test order"
    """
    from pipeline.jobs.overrides import close_rejects
    from pipeline.words import counted

    with logged(Home(home), "close-reject") as console:
        closed = close_rejects(Home(home), file, lines or [], by or system_user(), reason, console)
        console.result(f"Closed {counted(closed, 'reject')} of {file}.")
