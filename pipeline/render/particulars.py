"""A record's order, side, size and price in words, and the link from its id to its order."""

from collections.abc import Collection, Iterable
from datetime import date

from pipeline.models.graph import Graph
from pipeline.render import links, words
from pipeline.render.view import grouped
from pipeline.store.database import Row


def particulars_of(graph: Graph, records: list[Row]) -> dict[int, Row]:
    """By each record's key."""
    keys = sorted({record["record_key"] for record in records})
    dates = sorted({date.fromisoformat(str(record["trade_date"])) for record in records})
    return {row["record_key"]: row for row in graph.rows("record_particulars", keys=keys, dates=dates)} if keys else {}


def add_orders(graph: Graph, records: list[Row]) -> None:
    """Gives each record its `particulars`, from which a page lists its order."""
    found = particulars_of(graph, records)
    for record in records:
        record["particulars"] = found.get(record["record_key"])


def order_link(record: Row) -> str | None:
    own = record.get("particulars")
    return f"#{links.order_anchor(own['trade_date'], own['order_id'])}" if own else None


def orders_of(records: Iterable[Row], but: Collection[str] = (), only_member: str | None = None) -> list[Row]:
    """For parts/orders.html: the orders to which these records link, without those that the page has drawn."""
    linked = [record["particulars"] | {"anchor": link[1:]} for record in records if (link := order_link(record))]
    return [
        own[0] | {"terms": _terms_of_order(own[0], only_member)}
        for anchor, own in grouped(linked, "anchor").items()
        if anchor not in but
    ]


def terms_of_record(record: Row) -> str:
    """Each leg on a line. A Snapshot has its order's sides and sizes, or else its submission's."""
    order_legs = record["order_legs"] if record["order_member_id"] == record["member_id"] else []
    legs = record["legs"] if order_legs else record["submitted_legs"] or record["legs"]
    if order_legs and not any(leg["side"] or leg["quantity"] for leg in legs):
        prices = {leg["symbol"]: leg["price"] for leg in legs}
        legs = [leg | {"price": prices.pop(leg["symbol"], None)} for leg in order_legs]
        legs += [leg for leg in record["legs"] if leg["symbol"] in prices]
    lines = [_leg(leg) + (f" at {words.exact_price(leg['price'])}" if leg["price"] else "") for leg in legs]
    has_prices = any(leg["price"] for leg in legs)
    return "\n".join(lines + [_price_of_order(record)] * bool(order_legs and not has_prices))


def _terms_of_order(record: Row, only_member: str | None) -> str:
    if not record["order_legs"]:
        return "The order is not in the audit trail."
    if only_member not in (None, record["order_member_id"]):
        return "The order is another member's record, and is not shown."
    entered = f"Entered {words.moment(record['entered_at'])} by {record['order_member_id']}"
    return f"{'; '.join(map(_leg, record['order_legs']))}. {_price_of_order(record)}. {entered}."


def _leg(leg: Row) -> str:
    parts = (
        words.sentence(leg["side"]),
        leg["quantity"] and words.number(leg["quantity"]),
        words.series(leg["symbol"]),
    )
    return " ".join(filter(None, parts))


def _price_of_order(record: Row) -> str:
    price = "" if record["order_price"] is None else words.exact_price(record["order_price"])
    return (
        f"{words.sentence(words.plain(record['price_type'] or 'price'))} {price}".strip()
        if price or record["price_type"]
        else "No price"
    )
