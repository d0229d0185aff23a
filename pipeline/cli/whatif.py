"""The commands that ask about the rules and store nothing."""

import re
import tomllib
from datetime import date
from decimal import Decimal, InvalidOperation
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipeline import words
from pipeline.cli import options
from pipeline.cli.app import app
from pipeline.cli.console import Console, open_view, say, write_output
from pipeline.cli.options import DEFAULT_HOME
from pipeline.cli.results import chosen_format
from pipeline.clock import today
from pipeline.errors import UsageError
from pipeline.store.home import Home

if TYPE_CHECKING:
    from pipeline.config.rulebook import Rulebook
    from pipeline.rules.calculator import Leg, Stock

DateOption = Annotated[date | None, options.day("--date", help="The trade date; by default today.")]

_MARKET = r"(?P<{0}_bid>[0-9.]+)[-–: ](?P<{0}_ask>[0-9.]+)"
_LEG = re.compile(rf"(?P<side>buy|sell) (?P<quantity>[0-9,]+) {_MARKET.format('phlx')}(?P<extras>(?: \S+)*)")
_EXTRAS = (
    f"away={_MARKET.format('away')}",
    "customer_bid=(?P<customer_bid_size>[0-9]+)",
    "customer_ask=(?P<customer_ask_size>[0-9]+)",
    "increment=(?P<increment>[0-9.]+)",
    r"spread=(?P<spread>\S+)",
    "(?P<right>call|put)",
)


@app.command()
def rules(day: DateOption = None, home: options.Home = DEFAULT_HOME, config: options.Config = None) -> None:
    """Print the parameters in force on a date, and where each comes from.

    Example: floorwatch rules --date 2019-06-03
    """
    from pipeline.config.rulebook import ORIGINS, parameters
    from pipeline.store.settings import settings_for_next_run

    day = day or today()
    rulebook = settings_for_next_run(Home(home), config).rulebook
    in_force = rulebook.on(day)
    say(f"# Rulebook {in_force.version}, in force on {day}")
    for origin, heading in ORIGINS.items():
        say(f"\n# {heading}")
        for name, about in parameters().items():
            if about["origin"] == origin:
                is_changed = in_force.differs_from_default(name)
                default = f"changed from {in_force.defaults().toml_value(name)}" if is_changed else ""
                notes = "; ".join(filter(None, [origin, about["source"], default]))
                say(f"{f'{name} = {in_force.toml_value(name)}':<44}  # {notes}")
    if amendments := [str(start) for start in rulebook.periods if start != date.min]:
        say(f"\n# Amended on {', '.join(amendments)}")


@app.command()
def backtest(
    config: options.Config = None,
    sweep: Annotated[
        str | None, typer.Option(metavar="NAME=V1,V2", help="Try each value of one parameter, on all dates.")
    ] = None,
    home: options.Home = DEFAULT_HOME,
    file_format: options.Format = None,
    output: options.Output = None,
) -> None:
    """Show what another rulebook would add and remove. Stores nothing.

    With --format or --output it writes each difference as a row.

    Example: floorwatch backtest --sweep min_repeats=2,4
    """
    import polars as pl

    from pipeline.config.settings import read_settings
    from pipeline.publish.documents.workbooks import encoded
    from pipeline.rules.backtest import backtest as try_rulebook
    from pipeline.rules.backtest import backtest_summary
    from pipeline.rules.stages import dates_of_other_releases

    if config is None and sweep is None:
        raise UsageError("give a rulebook to try with --config, or a parameter with --sweep")
    console = Console()
    with open_view(Home(home)) as view:
        settings = view.settings
        rulebook = (read_settings(config, settings.home_defaults) if config else settings).rulebook
        trials = _swept(rulebook, sweep) if sweep else {str(config): rulebook}
        if others := dates_of_other_releases(view.graph):
            console.warn(
                f"Other releases judged {words.counted(len(others), 'date')}, so the differences include this "
                "release's own. floorwatch rejudge --dry-run shows those alone."
            )
        results = {label: try_rulebook(view.graph.db, trial, console) for label, trial in trials.items()}
    if file_format or output:
        labelled = (found.changes.select(pl.lit(label).alias("rulebook"), pl.all()) for label, found in results.items())
        changes = pl.concat(labelled)
        write_output(encoded(changes, chosen_format(file_format, output), "backtest"), output)
    else:
        say("\n\n".join(backtest_summary(f"Under {label}", found) for label, found in results.items()))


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
    home: options.Home = DEFAULT_HOME,
    output: options.Output = None,
) -> None:
    """Print a config whose thresholds suit this floor's own history. Stores nothing.

    Example: floorwatch calibrate --share 2% --output proposed.toml
    """
    from pipeline.rules.calibration import USUAL_SHARE, as_config, propose, too_thin

    with open_view(Home(home)) as view:
        proposal = propose(view.graph.db, view.rulebook, share or USUAL_SHARE)
    if not proposal.thresholds:
        Console().warn(too_thin(proposal))
    write_output(as_config(proposal, view.settings).encode(), output)


def _amount(text: str) -> Decimal:
    from pipeline.read.values import parse_price

    try:
        amount = parse_price(str(text))
    except ValueError as error:
        raise typer.BadParameter(f"{text}: {error}") from None
    if amount < 0:
        raise typer.BadParameter(f"{text}: cannot be negative")
    return amount


_amount_option = partial(typer.Option, parser=_amount, metavar="AMOUNT")


@app.command()
def calc(
    legs: Annotated[
        list[str],
        typer.Option(
            "--leg",
            metavar="LEG",
            help='"SIDE QUANTITY BID-ASK" at Phlx, with 0 for no bid or ask. Then any of: away=BID-ASK, '
            "customer_bid=SIZE, customer_ask=SIZE, increment=PRICE, spread=LABEL, call, put.",
        ),
    ],
    increment: Annotated[Decimal, _amount_option(help="The price increment.")],
    debit: Annotated[Decimal | None, _amount_option(help="Net debit per unit of the smallest leg.")] = None,
    credit: Annotated[Decimal | None, _amount_option(help="Net credit per unit.")] = None,
    cash_debit: Annotated[Decimal | None, _amount_option(help="Net debit in dollars.")] = None,
    cash_credit: Annotated[Decimal | None, _amount_option(help="Net credit in dollars.")] = None,
    stock: Annotated[
        str | None, typer.Option(metavar='"SIDE SHARES"', help="A stock leg. The net price is of the options alone.")
    ] = None,
    multiplier: Annotated[
        int | None, typer.Option(min=1, max=10**6, help="Shares a contract, if not the rulebook's.")
    ] = None,
    day: DateOption = None,
    home: options.Home = DEFAULT_HOME,
    config: options.Config = None,
) -> None:
    """Find leg prices that reach a net price and pass verification, or show that there are none.

    Example: floorwatch calc --leg "buy 100 0.90-1.10" --leg "sell 100 0.45-0.55" --increment 0.05 --cash-debit 5000
    """
    from pipeline.rules.calculator import Calculator
    from pipeline.store.settings import settings_for_next_run

    nets = [net for net in (debit, credit, cash_debit, cash_credit) if net is not None]
    if len(nets) != 1:
        raise UsageError("give one of --debit, --credit, --cash-debit and --cash-credit")
    net, is_cash = -nets[0] if credit or cash_credit else nets[0], debit is None and credit is None
    parsed = [_leg(text, increment) for text in legs]
    rulebook = settings_for_next_run(Home(home), config).rulebook
    calculator = Calculator(rulebook, day or today(), multiplier, _stock(stock) if stock else None)
    cost = net if is_cash else calculator.cost_per_unit(parsed, net)
    target = f"a net {'credit' if cost < 0 else 'debit'} of {words.dollars(abs(cost))}"
    priced = calculator.prices(parsed, cost)
    if priced is None:
        say(f"No permissible prices: none in these increments reach {target} and pass verification.")
        return
    say(f"These prices reach {target} and pass verification:")
    for leg in priced:
        price, position = words.exact_price(leg["price"]), words.price_position(leg)
        say(f"  {leg['side']:<4} {leg['quantity']:>7,} at {price:>8}   {position}")


def _stock(text: str) -> "Stock":
    from pipeline.rules.calculator import Stock

    found = re.fullmatch(r"(buy|sell) ([1-9][0-9]{0,8})", " ".join(text.lower().replace(",", "").split()))
    if not found:
        raise UsageError(f'--stock "{text}": write a side and the shares, as in "sell 5000"')
    return Stock(found[1], int(found[2]))


def _leg(text: str, increment: Decimal) -> "Leg":
    from pipeline.read.values import parse_price, parse_whole
    from pipeline.rules.calculator import Leg

    found = _LEG.fullmatch(" ".join(text.lower().split()))
    if not found:
        raise UsageError(f'--leg "{text}": write a side, a quantity and the Phlx market, as in "buy 100 0.90-1.10"')
    fields = found.groupdict()
    for word in fields.pop("extras").split():
        extra = next(filter(None, (re.fullmatch(pattern, word) for pattern in _EXTRAS)), None)
        if extra is None:
            choices = "away=BID-ASK, customer_bid=SIZE, customer_ask=SIZE, increment=PRICE, spread=LABEL, call or put"
            raise UsageError(f'--leg "{text}": {word} is not {choices}')
        fields |= extra.groupdict()
    side, spread, right = fields.pop("side"), fields.pop("spread", None), fields.pop("right", None)
    try:
        numbers: dict[str, Any] = {
            name: (parse_whole if name.endswith(("size", "quantity")) else parse_price)(value)
            for name, value in fields.items()
        }
    except ValueError as error:
        raise UsageError(f'--leg "{text}": {error}') from None
    leg = Leg(side, increment=numbers.pop("increment", increment), spread=spread, right=right, **numbers)
    if not leg.quantity or not leg.increment:
        raise UsageError(f'--leg "{text}": the quantity and the increment must be above zero')
    return leg
