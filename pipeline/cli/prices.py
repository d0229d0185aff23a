"""The Complex Calculator's command."""

import re
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipeline.cli.app import DEFAULT_HOME, ConfigOption, DateOption, HomeOption, app, parse_day, settings_for
from pipeline.cli.console import say
from pipeline.errors import UsageError
from pipeline.read.numbers import parse_price, parse_whole
from pipeline.store.home import Home

if TYPE_CHECKING:
    from pipeline.judge.calculator import Leg, Stock

_MARKET = r"(?P<{0}_bid>[0-9.]+)[-–: ](?P<{0}_ask>[0-9.]+)"
_LEG = re.compile(rf"(?P<side>buy|sell) (?P<quantity>[0-9,]+) {_MARKET.format('phlx')}(?P<extras>(?: \S+)*)")
_EXTRAS = [
    re.compile(pattern)
    for pattern in (
        f"away={_MARKET.format('away')}",
        "customer_bid=(?P<customer_bid_size>[0-9]+)",
        "customer_ask=(?P<customer_ask_size>[0-9]+)",
        "increment=(?P<increment>[0-9.]+)",
        r"spread=(?P<spread>\S+)",
        "(?P<right>call|put)",
    )
]


def _amount(text: str) -> Decimal:
    try:
        amount = parse_price(str(text))
    except ValueError as error:
        raise typer.BadParameter(f"{text}: {error}") from None
    if amount < 0:
        raise typer.BadParameter(f"{text}: cannot be negative")
    return amount


def _amount_option(description: str) -> Any:
    return typer.Option(parser=_amount, metavar="AMOUNT", help=description)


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
    increment: Annotated[Decimal, _amount_option("The price increment.")],
    debit: Annotated[Decimal | None, _amount_option("Net debit per unit of the smallest leg.")] = None,
    credit: Annotated[Decimal | None, _amount_option("Net credit per unit.")] = None,
    cash_debit: Annotated[Decimal | None, _amount_option("Net debit in dollars.")] = None,
    cash_credit: Annotated[Decimal | None, _amount_option("Net credit in dollars.")] = None,
    stock: Annotated[
        str | None, typer.Option(metavar='"SIDE SHARES"', help="A stock leg. The net price is of the options alone.")
    ] = None,
    multiplier: Annotated[
        int | None, typer.Option(min=1, max=10**6, help="Shares a contract, if not the rulebook's.")
    ] = None,
    day: DateOption = None,
    home: HomeOption = DEFAULT_HOME,
    config: ConfigOption = None,
) -> None:
    """Find leg prices that reach a net price and pass verification, or show that there are none.

    Example: floorwatch calc --leg "buy 100 0.90-1.10" --leg "sell 100 0.45-0.55" --increment 0.05 --cash-debit 5000
    """
    from pipeline.judge.calculator import Calculator
    from pipeline.render import words

    nets = [
        (net * sign, is_cash)
        for net, sign, is_cash in (
            (debit, 1, False),
            (credit, -1, False),
            (cash_debit, 1, True),
            (cash_credit, -1, True),
        )
        if net is not None
    ]
    if len(nets) != 1:
        raise UsageError("give one of --debit, --credit, --cash-debit and --cash-credit")
    ((net, is_cash),) = nets
    parsed = [_leg(text, increment) for text in legs]
    rulebook = settings_for(Home(home), config).rulebook
    calculator = Calculator(rulebook, day or parse_day("today"), multiplier, _stock(stock) if stock else None)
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
    from pipeline.judge.calculator import Stock

    found = re.fullmatch(r"(buy|sell) ([1-9][0-9]{0,8})", " ".join(text.lower().replace(",", "").split()))
    if not found:
        raise UsageError(f'--stock "{text}": write a side and the shares, as in "sell 5000"')
    return Stock(found[1], int(found[2]))


def _leg(text: str, increment: Decimal) -> "Leg":
    from pipeline.judge.calculator import Leg

    found = _LEG.fullmatch(" ".join(text.lower().split()))
    if not found:
        raise UsageError(f'--leg "{text}": write a side, a quantity and the Phlx market, as in "buy 100 0.90-1.10"')
    fields = found.groupdict()
    for word in fields.pop("extras").split():
        extra = next(filter(None, (pattern.fullmatch(word) for pattern in _EXTRAS)), None)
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
