"""The command that proposes thresholds from a home's own history."""

from decimal import Decimal, InvalidOperation
from typing import Annotated

import typer

from pipeline.cli.app import DEFAULT_HOME, HomeOption, UnusedConfig, app, write_output
from pipeline.cli.console import Console
from pipeline.cli.results import OutputOption
from pipeline.store.home import Home


def parse_share(text: str) -> Decimal:
    try:
        share = Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except InvalidOperation:
        share = Decimal(0)
    if not (share.is_finite() and 0 < share < 1):
        raise typer.BadParameter(f"{text} is not a share between 0 and 1; write 0.01 or 1%")
    return share


@app.command()
def calibrate(
    share: Annotated[
        Decimal | None,
        typer.Option(
            "--share", parser=parse_share, metavar="SHARE", help="Of ordinary member-months to flag.  [default: 1%]"
        ),
    ] = None,
    home: HomeOption = DEFAULT_HOME,
    output: OutputOption = None,
    config: UnusedConfig = None,
) -> None:
    """Print a config whose thresholds suit this floor's own history. Stores nothing.

    Example: floorwatch calibrate --share 2% --output proposed.toml
    """
    from pipeline.judge.calibration import USUAL_SHARE, propose
    from pipeline.record.read_only import open_read_only
    from pipeline.render.terminal.calibration import as_config, too_thin

    console = Console()
    with open_read_only(Home(home), progress=console) as view:
        proposal = propose(view.graph.db, view.rulebook, share or USUAL_SHARE)
    if not proposal.thresholds:
        console.warn(too_thin(proposal))
    write_output(as_config(proposal, view.settings).encode(), output)
