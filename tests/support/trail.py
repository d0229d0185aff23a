"""Builds a small audit trail. Whatever a test does not set is lawful."""

import csv
import io
from collections import defaultdict
from decimal import Decimal

from pipeline.kinds import KINDS

DAY = "2019-03-14"
CALL, PUT, FAR_CALL = "SPY   191220C00280000", "SPY   191220P00270000", "SPY   191220C00300000"
MARKET = {"away_bid": "1.00", "away_ask": "1.10", "phlx_bid": "1.00", "phlx_ask": "1.10"}
NO_MARKET = dict.fromkeys(MARKET, "")
NANO = Decimal("0.000000001")


def at(seconds, day=DAY):
    """So many seconds after 09:40."""
    minutes, seconds = divmod(Decimal(seconds) + (9 * 60 + 40) * 60, 60)
    return f"{day}T{int(minutes // 60):02}:{int(minutes % 60):02}:{seconds:012.9f}".rstrip("0").rstrip(".")


def as_csv(rows, columns=None, **options):
    text = io.StringIO()
    writer = csv.DictWriter(text, columns or list(rows[0]), **{"lineterminator": "\n"} | options)
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


class Trail:
    """Times are seconds after `start`, which `order` and `next` move on by more than the follow-up time."""

    def __init__(self, day=DAY, member="A"):
        self.rows, self.day, self.member, self.start = defaultdict(list), day, member, Decimal(0)
        self.lacking = ()

    def on(self, day=None, member=None):
        if day:
            self.day, self.start = day, Decimal(0)
        self.member = member or self.member
        return self

    def at(self, seconds):
        return at(self.start + Decimal(seconds), self.day)

    def next(self):
        self.start += 401
        return self

    def add(self, kind, **row):
        self.rows[kind].append(row)
        return self

    def order(self, order_id, legs=({},), **values):
        self.next()
        times = {"received_at": self.at(-20), "entered_at": self.at(-18), "represented_at": self.at(-10)}
        terms = {"origin": "customer", "order_kind": "call", "price_type": "limit", "price": "1.05"}
        leg = {"symbol": CALL, "side": "buy", "quantity": 100, "open_close": "open", "clearing_number": "0352"}
        return self._record("orders", {"order_id": order_id, **times, **terms, **leg}, legs, values)

    def snapshot(self, snapshot_id, order_id, taken=0, held=5, outcome="executed", legs=({},), **values):
        ended_at = "" if outcome == "expired" else self.at(taken + held)
        times = {"announced_at": self.at(taken - Decimal("0.5")), "taken_at": self.at(taken), "ended_at": ended_at}
        row = {"snapshot_id": snapshot_id, "order_id": order_id, "outcome": outcome, "symbol": CALL}
        return self._record("snapshots", {**row, **times, "agreed_price": "1.05", **MARKET}, legs, values)

    def execution(self, execution_id, order_id, submitted=5, legs=({},), **values):
        later = self.at(submitted + Decimal("0.1"))
        times = {"submitted_at": self.at(submitted), "processed_at": later, "reported_at": later}
        row = {"execution_id": execution_id, "order_id": order_id, "status": "executed", "symbol": CALL}
        leg = {"side": "buy", "quantity": 100, "price": "1.05", **MARKET}
        return self._record("executions", {**row, **times, **leg}, legs, values)

    def trade(self, name, held=5, **execution):
        """An order, a Snapshot and an execution, all with this id."""
        self.order(name).snapshot(name, name, held=held)
        return self.execution(name, name, held, **{"snapshot_id": name} | execution)

    def direct(self, name, legs=({},), order=None, **execution):
        """An order executed without a Snapshot."""
        order_legs = [{k: leg[k] for k in ("symbol", "side", "quantity") if k in leg} for leg in legs]
        self.order(name, order_legs, **{"price_type": "market", "price": ""} | (order or {}))
        return self.execution(name, name, legs=legs, **execution)

    def drop(self, name, **snapshot):
        return self.order(name).snapshot(name, name, **{"outcome": "expired"} | snapshot)

    def brokers(self, *member_ids):
        """Puts these members, or else the current one, in the members file as Floor Brokers."""
        for member_id in member_ids or [self.member]:
            self.add("members", member_id=member_id, role="floor_broker")
        return self

    def case(self, day, member=None):
        """The shortest way to a case: an order without its clearing number."""
        return self.on(day, member).order("CASE-" + self.member, clearing_number="")

    def quote(self, seconds, bid="1.00", ask="1.10", **values):
        return self.add("quotes", **{"quoted_at": self.at(seconds), "symbol": CALL, "bid": bid, "ask": ask} | values)

    def full(self, kind):
        columns = self._columns(kind)
        return [{name: str(row.get(name, "")) for name in columns} for row in self.rows[kind]]

    def csv(self, kind):
        return as_csv(self.full(kind), self._columns(kind))

    def only(self, *kinds):
        """A copy with these kinds alone, each of which is written even if it has no rows."""
        part = Trail(self.day, self.member)
        part.rows.update({kind: list(self.rows.get(kind, [])) for kind in kinds})
        return part

    def without(self, *columns):
        """Leaves these columns out of its files."""
        self.lacking = columns
        return self

    def _columns(self, kind):
        given = (name for name in KINDS[kind].stored if name not in self.lacking)
        return [*given, *["void"] * any("void" in row for row in self.rows[kind])]

    def write(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        for kind in list(self.rows):
            (folder / f"{kind}.csv").write_text(self.csv(kind), encoding="utf-8")

    def _record(self, kind, defaults, legs, values):
        for number, leg in enumerate(legs, 1):
            self.add(kind, **{"member_id": self.member, "leg": number, **defaults, **values, **leg})
        return self
