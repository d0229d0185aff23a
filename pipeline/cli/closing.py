"""The commands that close what needs a person, each with a name and a reason."""

from datetime import date
from typing import Annotated

import typer

from pipeline.cli.app import DEFAULT_HOME, HomeOption, ReasonOption, UnusedConfig, app, parse_day, parse_words
from pipeline.cli.console import logged
from pipeline.errors import UsageError
from pipeline.store.home import Home

close = typer.Typer(
    no_args_is_help=True, help="Close alerts, listings or a date, with a reason.", rich_markup_mode=None
)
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
    from pipeline.intake.overruling import accept_days
    from pipeline.render.words import counted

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
    from pipeline.casework.alert_reviews import chosen_reviews, close_reviews
    from pipeline.casework.commands import casework
    from pipeline.render.reviews import KINDS, named
    from pipeline.render.words import counted

    with logged(home, "close") as console:
        with casework(home, "close", None, by, console) as change:
            chosen = chosen_reviews(change.graph, kind, dates, subjects, member_id, is_closed=is_reopening)
            close_reviews(change, chosen, by, reason, is_reopening)
        console.result(f"{'Reopened' if is_reopening else 'Closed'} {counted(len(chosen), KINDS[kind])}:")
        for review in chosen[:_NAMED]:
            console.result(f"  {named(review)}")
        if more := chosen[_NAMED:]:
            console.result(f"  and {len(more):,} more; floorwatch export reviews lists them")
