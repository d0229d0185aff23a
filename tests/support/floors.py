"""Small floors with enough peers for the watchlist."""

from decimal import Decimal

from support.trail import CALL, MARKET, Trail

PEERS = ("P1", "P2", "P3", "P4", "P5")
DAYS = ("2019-03-11", "2019-03-12", "2019-03-13", "2019-03-14")


def moved(cents):
    return {name: str(Decimal(price) + Decimal(cents) / 100) for name, price in MARKET.items()}


class Floor(Trail):
    """Ids are made up, and each member's day starts anew."""

    count = 0

    def new_id(self):
        self.count += 1
        return f"T{self.count}"

    def day_of(self, member, day, trades=0, abandons=0, slow=0):
        self.on(day, member)
        for held in [5] * trades + [20] * slow:
            self.trade(self.new_id(), held)
        for _ in range(abandons):
            self.drop(self.new_id())
        return self

    def peers(self, day, members=PEERS, trades=25, **lapses):
        for member in members:
            self.day_of(member, day, trades, **lapses)
        return self

    def retake(self, cents, side="buy"):
        """Dropped, and taken again once the market has moved."""
        name, price = self.new_id(), str(Decimal("1.05") + Decimal(cents) / 100)
        self.order(name, side=side, price_type="market", price="").snapshot(f"{name}a", name, outcome="cancelled")
        self.snapshot(name, name, taken=10, agreed_price=price, **moved(cents))
        return self.execution(name, name, 15, snapshot_id=name, side=side, price=price, **moved(cents))

    def churn(self):
        """Three Snapshots of one order are dropped, and the fourth is executed."""
        name = self.new_id()
        self.order(name)
        for attempt in range(4):
            self.snapshot(f"{name}-{attempt}", name, 10 * attempt, outcome="cancelled" if attempt < 3 else "executed")
        return self.execution(name, name, 35, snapshot_id=f"{name}-3")

    def abandon_on_tape(self, cents, side="buy"):
        """In a series of its own."""
        name = self.new_id()
        symbol, market = f"{CALL[:13]}{self.count:05}000", moved(cents)
        self.order(name, side=side, symbol=symbol).snapshot(name, name, outcome="expired", symbol=symbol)
        return self.quote(-2, symbol=symbol).quote(20, market["away_bid"], market["away_ask"], symbol=symbol)
