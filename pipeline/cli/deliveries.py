"""The commands with which staff overrule what was made of a delivered file."""

from typing import Annotated

import typer

from pipeline.cli.app import DEFAULT_HOME, HomeOption, ReasonOption, UnusedConfig, app, parse_words
from pipeline.cli.console import logged
from pipeline.store.home import Home, system_user

FileArgument = Annotated[
    str, typer.Argument(parser=parse_words, metavar="FILE", help="Its path in the inbox, or the start of its SHA-256.")
]
ByOption = Annotated[
    str | None, typer.Option("--by", parser=parse_words, metavar="NAME", help="By default, the system user.")
]


@app.command()
def retract(
    file: FileArgument,
    reason: ReasonOption,
    by: ByOption = None,
    read_again: Annotated[
        bool, typer.Option("--read-again", help="Let a later run load it afresh. FILE may then have a *.")
    ] = False,
    home: HomeOption = DEFAULT_HOME,
    config: UnusedConfig = None,
) -> None:
    """Take back a file that was loaded by mistake. It stays in the archive.

    Example: floorwatch retract history.csv --reason "From the test system"
    """
    from pipeline.intake.retract import retract as take_back

    with logged(Home(home), "retract") as console:
        later = "A later run will read it afresh." if read_again else "Later runs pass over it."
        for taken in take_back(Home(home), file, by or system_user(), reason, read_again, console):
            remain = " Its decisions remain: reopen a case to undo one." if taken["kind"] == "decisions" else ""
            console.result(f"Retracted {taken['file']} ({taken['sha256'][:12]}). {later}{remain}")


@app.command()
def vouch(
    file: FileArgument,
    reason: ReasonOption,
    by: ByOption = None,
    home: HomeOption = DEFAULT_HOME,
    config: UnusedConfig = None,
) -> None:
    """Load a quarantined file, because it is right as it is.

    Example: floorwatch vouch evening.csv --reason "The floor had a test session"
    """
    from pipeline.intake.overruling import vouch as vouch_for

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
    by: ByOption = None,
    home: HomeOption = DEFAULT_HOME,
    config: UnusedConfig = None,
) -> None:
    """Give up on records that were set aside, or on a refused file.

    Example: floorwatch close-reject garbled.csv --line 2 --reason "A test order"
    """
    from pipeline.intake.overruling import close_rejects
    from pipeline.render.words import counted

    with logged(Home(home), "close-reject") as console:
        closed = close_rejects(Home(home), file, lines or [], by or system_user(), reason, console)
        console.result(f"Closed {counted(closed, 'reject')} of {file}.")
