"""The commands of surveillance staff: deciding and working cases, closing alerts, and the review desk."""

import sys
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, get_args

import typer

from pipeline.cli import options
from pipeline.cli.app import app
from pipeline.cli.console import Console, deliver, logged, open_view, say
from pipeline.cli.options import DEFAULT_HOME, parse_day, parse_words
from pipeline.clock import today
from pipeline.errors import UsageError
from pipeline.procedure import STEPS, WITH_A_PAPER
from pipeline.store.home import Home, system_user
from pipeline.words import counted

if TYPE_CHECKING:
    from pipeline.casework.cases import Decision
    from pipeline.casework.steps import Step

Role = Literal["reviewer", "supervisor", "auditor"]
UserAction = Literal["list", "add", "role", "password", "remove"]
DecisionName = Literal["confirm", "caution", "dismiss", "reopen"]

close = typer.Typer(
    no_args_is_help=True, help="Close alerts, listings or a date, with a reason.", rich_markup_mode=None
)
app.add_typer(close, name="close")

_MOST_NAMED = 10

ByOption = Annotated[str, options.name("--by", help="Who does it.")]
ThroughOption = Annotated[date | None, options.day(help="Also every such date up to this one.")]
ReopenOption = Annotated[bool, typer.Option("--reopen", help="They were closed by mistake, and wait again.")]
ProcedureOption = Annotated[Path | None, options.file("--config", help="Put this config's [casework] in force first.")]
OnOption = Annotated[date | None, options.day("--on", help="When it happened, if not today.")]
DryRunOption = Annotated[
    bool, typer.Option("--dry-run", help="Show what it would record and change, and record nothing.")
]


def _parse_step(typed: str) -> str:
    step = typed.lower()
    if step in get_args(DecisionName):
        raise typer.BadParameter(f"{step} is a decision: use floorwatch review CASE_ID {step}")
    if step not in STEPS:
        raise typer.BadParameter(f"{typed!r} is not one of {', '.join(STEPS)}")
    return step


@app.command()
def review(
    case_id: options.CaseId,
    decision: Annotated[DecisionName, typer.Argument(case_sensitive=False, help="Only confirm makes an occurrence.")],
    by: ByOption,
    reason: options.Reason,
    checks: Annotated[list[str] | None, options.repeated("--check", "ID", "Confirm only this check.")] = None,
    with_cases: Annotated[
        list[str] | None, options.repeated("--with", "CASE_ID", "As one occurrence with this case.")
    ] = None,
    finding: Annotated[str | None, options.text(help="For the member. The reason is internal.")] = None,
    alone: Annotated[
        bool, typer.Option("--alone", help="Take this case out of its occurrence, and leave the others as they are.")
    ] = False,
    on: OnOption = None,
    dry_run: DryRunOption = False,
    home: options.Home = DEFAULT_HOME,
    config: ProcedureOption = None,
) -> None:
    """Record a decision on a case.

    Example: floorwatch review 20210305-M0001 confirm --by Reviewer --reason "No account given"
    """
    from pipeline.casework.cases import Decision

    terms = Decision(case_id, decision, by, reason, checks or [], with_cases or [], finding or None)
    decided = replace(terms, decided_on=on, is_alone=alone, emptied=["finding"] * (finding == ""))
    _record_or_preview(decided, by, dry_run, Home(home), "review", config)


@app.command("open")
def open_case(
    member_id: Annotated[str, typer.Argument(parser=parse_words, metavar="MEMBER_ID")],
    day: Annotated[date, typer.Argument(parser=parse_day, metavar="DATE", help="The trade date.")],
    by: ByOption,
    reason: options.Reason,
    advice: Annotated[Literal["C-1", "C-2", "C-3"], options.choice()] = "C-2",
    records: Annotated[
        list[str] | None, options.repeated("--record", "ID", "A record of that date, or DATE/ID.")
    ] = None,
    subjects: Annotated[
        list[str] | None,
        typer.Option("--from", metavar="ID", help="The check of a control alert, or the pattern of a listing."),
    ] = None,
    home: options.Home = DEFAULT_HOME,
    config: ProcedureOption = None,
) -> None:
    """Open a case by hand.

    It closes the control alert or the listing that it comes from.

    Example: floorwatch open M0007 2021-03-05 --record O1001-E --by Reviewer --reason "Held the report back"
    """
    from pipeline.casework.reviews import open_by_hand
    from pipeline.jobs.decisions import casework

    with logged(Home(home), "open") as console:
        with casework(Home(home), "open", config, by, console) as change:
            case_id, closed = open_by_hand(change, member_id, day, advice, by, reason, records or [], subjects or [])
        console.result(f"Case {case_id} is open", *(f"Closed with it: {review}" for review in closed))


@app.command()
def case(
    case_id: options.CaseId,
    action: Annotated[str, typer.Argument(parser=_parse_step, metavar="ACTION", help=f"One of {', '.join(STEPS)}.")],
    by: ByOption,
    assignee: Annotated[str | None, options.name("--to", help="For assign.")] = None,
    text: Annotated[str | None, options.text(help="The note, the question, the answer or the reason.")] = None,
    file: Annotated[Path | None, options.file("--file", help="For attach, answer or contest.")] = None,
    amount: Annotated[str | None, typer.Option(metavar="DOLLARS", help="For outcome, pay or refund.")] = None,
    overturned: Annotated[bool, typer.Option("--overturned", help="For outcome: it dismisses the occurrence.")] = False,
    reference: Annotated[str | None, options.text(help="The cheque's number, for pay, refund or undo.")] = None,
    on: OnOption = None,
    dry_run: DryRunOption = False,
    home: options.Home = DEFAULT_HOME,
    config: ProcedureOption = None,
) -> None:
    """Record a step on a case, before its decision or after it.

    The decision itself is made with floorwatch review.

    Example: floorwatch case 20210305-M0003 ask --by Reviewer --text "Why was each Snapshot dropped?"
    """
    from pipeline.casework.ledger import parse_amount
    from pipeline.casework.steps import Attachment, Step

    attachment = Attachment(parse_words(file.name), file) if file else None
    dollars = None if amount is None else parse_amount(amount)
    day = on or today()
    step = Step(case_id, action, by, day, text or None, assignee or None, attachment, dollars, overturned, reference)
    _record_or_preview(step, by, dry_run, Home(home), "case", config)


def _record_or_preview(
    act: "Decision | Step", by: str, dry_run: bool, home: Home, command: str, config: Path | None
) -> None:
    from pipeline.jobs.decisions import casework, record_act

    if dry_run:
        from pipeline.casework.consequences import consequences_of

        with open_view(home) as view:
            say("\n".join([*consequences_of(view.graph, view.procedure, act), "Nothing was recorded."]))
        return
    with logged(home, command) as console:
        with casework(home, command, config, by, console) as change:
            told = record_act(change, act)
        console.result(*told)
        for entry in change.entries:
            if entry.body.get("action") in WITH_A_PAPER and "file" in entry.body:
                _print_paper(home.reports / entry.body["file"], console)


def _print_paper(path: Path, console: Console) -> None:
    """Prints where a paper is, unless publishing failed before it was written."""
    if path.is_file():
        console.result(str(path.absolute()))


@app.command()
def notice(
    case_id: options.CaseId,
    by: options.OptionalBy = None,
    home: options.Home = DEFAULT_HOME,
    output: options.File = None,
    as_of: options.AsOf = None,
    reprint: Annotated[
        bool, typer.Option("--reprint", help="Draw the last issued notice again, as a copy. It records nothing.")
    ] = False,
    config: ProcedureOption = None,
) -> None:
    """Give the PDF notice of a confirmed case, and issue it if none is in force.

    Example: floorwatch notice 20190611-M0002 --output notice.pdf
    """
    from pipeline.casework.papers import current_notice
    from pipeline.jobs.decisions import casework

    place = Home(home)
    if reprint or as_of or (place.exists and not place.is_writable):
        from pipeline.audit.notices import notice_as_of, reprinted_notice
        from pipeline.jobs.outputs import default_path

        content = (reprinted_notice if reprint else notice_as_of)(place, case_id, as_of, Console())
        suffix = "copy.pdf" if reprint else "pdf"
        deliver(content, output or default_path(place.reports / "notices", case_id, as_of, suffix))
        return
    with logged(place, "notice") as console:
        with casework(place, "notice", config, by or system_user(), console) as change:
            issued = current_notice(change, case_id, by or system_user(), today())
            content = change.archive.verified_original(change.journal.entries[issued["seq"] - 1]).read_bytes()
        if output:
            deliver(content, output)
        else:
            _print_paper(place.reports / issued["file"], console)


@close.command()
def alerts(
    first: Annotated[date, options.day("--date", help="Their trade date.")],
    by: ByOption,
    reason: options.Reason,
    checks: Annotated[list[str] | None, options.repeated("--check", "ID", "Only this check's.")] = None,
    member: Annotated[str | None, options.text(metavar="ID", help="Only this member's.")] = None,
    through: ThroughOption = None,
    reopen: ReopenOption = False,
    home: options.Home = DEFAULT_HOME,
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
    reason: options.Reason,
    patterns: Annotated[list[str] | None, options.repeated("--pattern", "NAME", "Only this pattern's.")] = None,
    reopen: ReopenOption = False,
    home: options.Home = DEFAULT_HOME,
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
    reason: options.Reason,
    through: ThroughOption = None,
    home: options.Home = DEFAULT_HOME,
) -> None:
    """Accept a date as it is.

    No run reports it then, and no alert waits for it.

    Example: floorwatch close day 2021-03-10 --by "A. Reviewer" --reason "The floor was closed"
    """
    from pipeline.jobs.overrides import accept_days

    span = _span(first, through)
    with logged(Home(home), "close") as console:
        days, opened = accept_days(Home(home), *span, by, reason, console)
        console.result(*(f"Accepted {accepted['trade_date']}: {accepted['why']}" for accepted in days[:_MOST_NAMED]))
        if more := days[_MOST_NAMED:]:
            console.result(f"Accepted {counted(len(more), 'more date')}; floorwatch export days lists them")
        if opened:
            named = ", ".join(opened[:_MOST_NAMED]) + ", and more" * (len(opened) > _MOST_NAMED)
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

    with logged(home, "close") as console:
        with casework(home, "close", None, by, console) as change:
            chosen = chosen_reviews(change.graph, kind, dates, subjects, member_id, is_closed=is_reopening)
            close_reviews(change, chosen, by, reason, is_reopening)
        console.result(f"{'Reopened' if is_reopening else 'Closed'} {counted(len(chosen), KINDS[kind])}:")
        console.result(*(f"  {named(review)}" for review in chosen[:_MOST_NAMED]))
        if more := chosen[_MOST_NAMED:]:
            console.result(f"  and {len(more):,} more; floorwatch export reviews lists them")


@app.command()
def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free one.")] = 8470,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="The address to listen on.")] = "127.0.0.1",
    home: options.Home = DEFAULT_HOME,
    config: Annotated[Path | None, options.file("--config", help="Use this config's [desk] and [casework].")] = None,
) -> None:
    """Serve the review desk: the reports in a browser, with every step of casework on them.

    Example: floorwatch serve --port 8470
    """
    from pipeline.desk import server

    with logged(Home(home), "serve") as console:
        # Not through the log: one of these lines may hold the sign-in link.
        server.serve(Home(home), config, host, port, console, lambda line: print(line, flush=True))


@app.command()
def user(
    action: Annotated[UserAction, typer.Argument(case_sensitive=False)] = "list",
    name: Annotated[str | None, typer.Argument(parser=parse_words, metavar="NAME")] = None,
    role: Annotated[Role | None, options.choice(help="For add, where it is reviewer by default, and for role.")] = None,
    no_password: Annotated[bool, typer.Option("--no-password", help="For add, where a proxy signs people in.")] = False,
    home: options.Home = DEFAULT_HOME,
) -> None:
    """Keep the desk's accounts. A password is asked for, or read from standard input.

    Example: floorwatch user add Reviewer --role supervisor --no-password
    """
    from pipeline.desk.accounts import Accounts

    Home(home).require()
    accounts = Accounts(Home(home))
    if action == "list":
        for account in accounts.all():
            say(f"{account.name}\t{account.role}")
        return
    if not name:
        raise UsageError(f"user {action} needs a name")
    with logged(Home(home), "user") as console:
        if action == "add":
            accounts.add(name, role or "reviewer", None if no_password else _read_password())
            console.result(f"Added {name} as {role or 'reviewer'}")
        elif action == "role":
            if role is None:
                raise UsageError("user role needs --role")
            accounts.set_role(name, role)
            console.result(f"{name} is now {role}")
        elif action == "password":
            accounts.set_password(name, _read_password())
            console.result(f"{name} has a new password, and is signed out")
        else:
            accounts.remove(name)
            console.result(f"{name} is removed, and signed out")


def _read_password() -> str:
    """Asks for a password. It is never an argument, which other users of the machine could see."""
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True))
    return sys.stdin.readline().rstrip("\r\n")
