"""Tables, citations and descriptions of records that appear on more than one page."""

import re
from collections.abc import Collection, Iterable
from datetime import date

from pipeline import words
from pipeline.config.rulebook import Rulebook
from pipeline.publish import links, tables
from pipeline.publish.casework_tables import ASSIGNEE, DUE, STAGE
from pipeline.publish.reviews import LATE
from pipeline.publish.tables import CASE, MEMBER, OCCURRENCE, Column, Table, case_column
from pipeline.publish.view import View
from pipeline.rules.checks import DEFAULT_ADVICE, check_named, title_of
from pipeline.rules.graph import Graph
from pipeline.store.database import Row, grouped

_FLOOR_RULES = re.compile(r"Rule (1000\(f\)|1063|1064|1069)")


def _status(row: Row) -> str:
    """The status of a case, or of an entry on the ladder."""
    if row["status"] == "prior":
        return "From history"
    return words.sentence(row["status"]) + (", look again" if row["needs_another_look"] else "")


def _what(case: Row) -> str:
    titles = "; ".join(map(title_of, case["checks"])) or ("Opened by hand" if case["is_by_hand"] else "")
    return titles if case["advice"] == DEFAULT_ADVICE else f"{titles} (Advice {case['advice']})"


WHAT = Column("What was flagged", _what)
STATUS = Column("Status", _status, style="status")
CHECK = Column("Check", lambda row: title_of(row["check_id"]), link=lambda row: f"checks.html#{row['check_id']}")
ENTRY = case_column("Case or reference", "reference", is_a_case=lambda entry: entry["status"] != "prior")
ENTRY_DATE = tables.dated("Date", "occurred_on")
AGES_OUT = tables.dated("Ages out", "ages_out_on")
ASSESSED = tables.fine("Assessed", "assessed_fine", "assessed_occurrence")
PROJECTED = tables.fine("Projected", "projected_fine", "projected_occurrence")
STRENGTH = Column("Strength", lambda case: words.sentence(case["strength"]), style="status")
IF_CONFIRMED = [
    Column("If confirmed now", "occurrence_now", words.ordinal, style="number"),
    tables.fine("Would cost", "fine_now", "occurrence_now"),
]
DECIDE_FIRST = case_column("Decide first", "earlier_open_case")
REVIEW_DUE = [tables.dated("Decide by", "review_due_on"), LATE]
FATES_OF_ROWS = [
    *tables.counts(rows_loaded="Loaded", rows_unchanged="Unchanged or not needed"),
    *tables.counts(rows_set_aside="Set aside", records_corrected="Records corrected"),
]
OVERDUE = [CASE, MEMBER, STAGE, DUE, ASSIGNEE]
TO_APPROVE = [CASE, MEMBER, WHAT, Column("Proposed by", "proposed_by"), *IF_CONFIRMED]
_CASES = [CASE, tables.dated("Trade date", "trade_date"), MEMBER, WHAT, STRENGTH, STATUS, STAGE]
_CASES += [OCCURRENCE, ASSESSED, PROJECTED]


def every_case(view: View) -> list[Row]:
    return view.shared_rows("listed_cases", "order by trade_date desc, member_id, advice")


def overdue_cases(view: View) -> list[Row]:
    return view.graph.rows("listed_cases", "where is_overdue order by due_on, case_id")


def case_table(
    name: str, caption: str, cases: list[Row], if_empty: str, most_shown: int | None = None, with_member: bool = True
) -> Table:
    columns = [column for column in _CASES if with_member or column is not MEMBER]
    return Table(name, caption, columns, cases, if_empty, most_shown)


def _why_set_aside(reject: Row) -> str:
    is_refused = reject["is_refused"] and not reject["is_waiting"]
    return words.sentence("the file was refused: " * is_refused + reject["reason"])


def reject_table(rejects: list[Row], most_shown: int) -> Table:
    where = [Column("File", "file"), Column("Line", "line", style="number"), Column("Column", "column_name")]
    columns = [*where, Column("Value", "value"), Column("Reason", _why_set_aside)]
    return Table("rejects", "Set aside and not yet corrected", columns, rejects, "Nothing is set aside.", most_shown)


def _kind_of_load(load: Row) -> str:
    if load["is_refused"]:
        return "Waits for its set" if load["is_waiting"] else "Refused"
    if load["is_held"]:
        return f"{words.sentence(load['kind'])}, quarantined"
    return words.sentence(load["kind"]) + (", retracted" if load["retracted_by"] else "")


def file_table(loads: list[Row], most_shown: int) -> Table:
    columns = [Column("File", "file"), Column("Kind", _kind_of_load), tables.count("Rows read", "rows_read")]
    return Table("files", "Files", [*columns, *FATES_OF_ROWS], loads, "No files.", most_shown)


def cited(check_id: str, rulebook: Rulebook, day: date) -> list[str]:
    rules = rulebook.on(day)

    def as_on_that_day(rule: str) -> str:
        # The longest name that it begins with, so that a paragraph can have a citation of its own.
        names = (name for name in rules.citations if re.match(rf"{re.escape(name)}(?!\d)", rule))
        if own := max(names, key=len, default=""):
            return str(rules.citations[own])
        return f"Options 8, formerly {rule}" if day >= rules.options_8_from and _FLOOR_RULES.match(rule) else rule

    return [as_on_that_day(rule) for rule in check_named(check_id).rule.split("; ")]


def particulars_of(graph: Graph, records: list[Row], model: str = "record_particulars") -> dict[int, Row]:
    """The model's row for each of these records, by the record's key."""
    keys = sorted({record["record_key"] for record in records})
    dates = sorted({date.fromisoformat(str(record["trade_date"])) for record in records})
    return {row["record_key"]: row for row in graph.rows(model, keys=keys, dates=dates)} if keys else {}


def add_orders(graph: Graph, records: list[Row]) -> None:
    """Gives each record its `particulars`, from which a page lists its order."""
    found = particulars_of(graph, records, "record_orders")
    for record in records:
        record["particulars"] = found.get(record["record_key"])


def order_link(record: Row) -> str | None:
    own = record.get("particulars")
    return f"#{links.order_anchor(own['trade_date'], own['order_id'])}" if own else None


def orders_of(records: Iterable[Row], but: Collection[str] = (), only_member: str | None = None) -> list[Row]:
    """For parts/orders.html: the orders to which these records link, without those that the page has drawn."""
    linked = [record["particulars"] | {"anchor": link[1:]} for record in records if (link := order_link(record))]
    orders = (own[0] for anchor, own in grouped(linked, "anchor").items() if anchor not in but)
    return [order | {"terms": _terms_of_order(order, only_member)} for order in orders]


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
    quantity = leg["quantity"] and words.number(leg["quantity"])
    return " ".join(filter(None, [words.sentence(leg["side"]), quantity, words.series(leg["symbol"])]))


def _price_of_order(record: Row) -> str:
    price = "" if record["order_price"] is None else words.exact_price(record["order_price"])
    price_type = words.sentence(words.plain(record["price_type"] or "price"))
    return f"{price_type} {price}".strip() if price or record["price_type"] else "No price"
