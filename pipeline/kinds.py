"""Declares each kind of input file and its columns. Reading, validation, the tables and the docs follow from this."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

from pipeline import procedure


class Type(Enum):
    ID = auto()
    TEXT = auto()
    WORD = auto()  # free text that checks compare, so case and separators are ignored, as in a code
    CODE = auto()
    FLAG = auto()
    TIME = auto()
    DATE = auto()
    PRICE = auto()
    QUANTITY = auto()  # whole and above zero
    COUNT = auto()  # whole, zero allowed
    SEQUENCE = auto()
    SYMBOL = auto()
    ROOT = auto()


class Need(Enum):
    VALUE = auto()
    HEADER = auto()
    NOTHING = auto()


@dataclass(frozen=True)
class InputColumn:
    name: str
    type: Type
    need: Need = Need.NOTHING
    codes: tuple[str, ...] = ()
    default: str | int | bool | None = None  # what an empty cell means
    also_read_as: str | None = None


@dataclass(frozen=True)
class Kind:
    name: str
    row_is: str
    identity: tuple[str, ...]
    record: tuple[InputColumn, ...]
    row: tuple[InputColumn, ...] = ()
    row_identity: str | None = None
    dated_by: tuple[str, ...] = ()  # the first of these that has a value gives the trade date

    @cached_property
    def columns(self) -> dict[str, InputColumn]:
        return {column.name: column for column in self.record + self.row}

    @cached_property
    def stored(self) -> dict[str, InputColumn]:
        """The columns of its table. `void` is an instruction, not a part of the record."""
        return {name: column for name, column in self.columns.items() if name != VOID.name}

    @cached_property
    def header(self) -> list[str]:
        return [name for name, column in self.columns.items() if column.need is not Need.NOTHING]

    @cached_property
    def times(self) -> list[str]:
        return [name for name, column in self.columns.items() if column.type is Type.TIME]

    @property
    def row_key(self) -> list[str]:
        """The columns that tell the rows of one record apart."""
        return [name for name in (self.row_identity, FILL_ID.name) if name and name in self.columns]

    @property
    def key(self) -> list[str]:
        return ["trade_date", *self.identity] if self.dated_by else list(self.identity)


def _code(name: str, need: Need, codes: str, default: str | None = None) -> InputColumn:
    return InputColumn(name, Type.CODE, need, tuple(codes.split()), default)


# Beside a row that a source's query gave: the lines of its tables that it came from, one to a line of text.
SOURCE_LINES = "source_lines"

VOID = InputColumn("void", Type.FLAG)
FILL_ID = InputColumn("fill_id", Type.ID)

_ORDER_ID = InputColumn("order_id", Type.ID, Need.VALUE)
_MEMBER_ID = InputColumn("member_id", Type.ID, Need.VALUE)
_LEG = InputColumn("leg", Type.QUANTITY, default=1)
_SYMBOL = InputColumn("symbol", Type.SYMBOL, Need.VALUE)
_SPREAD = InputColumn("spread", Type.TEXT)
_MARKET = (
    *(InputColumn(name, Type.PRICE) for name in ("away_bid", "away_ask", "phlx_bid", "phlx_ask")),
    *(InputColumn(name, Type.COUNT, default=0) for name in ("customer_bid_size", "customer_ask_size")),
    *(InputColumn(name, Type.PRICE) for name in ("aon_bid", "aon_ask")),
)

ORDERS = Kind(
    "orders",
    row_is="leg",
    identity=("order_id",),
    row_identity="leg",
    dated_by=("received_at", "entered_at"),
    record=(
        _ORDER_ID,
        _MEMBER_ID,
        InputColumn("entered_at", Type.TIME, Need.VALUE),
        InputColumn("received_at", Type.TIME, Need.HEADER),
        InputColumn("represented_at", Type.TIME),
        InputColumn("good_till", Type.DATE),
        _code("origin", Need.HEADER, "customer firm broker_dealer professional rot"),
        _code("order_kind", Need.HEADER, "call put complex contingency tied_hedge"),
        _code("price_type", Need.HEADER, "limit market debit credit cash_debit cash_credit"),
        InputColumn("price", Type.PRICE, Need.HEADER),
        InputColumn("clearing_number", Type.ID, Need.HEADER),
        InputColumn("rot_id", Type.ID, Need.HEADER),
        _code("product", Need.NOTHING, "standard flex cabinet", default="standard"),
        InputColumn("paper_ticket", Type.FLAG, default=False),
        InputColumn("rots_present", Type.COUNT),
        InputColumn("rot_ticket", Type.FLAG),
        InputColumn("market_requested_at", Type.TIME),
        InputColumn("facilitation", Type.FLAG),
        InputColumn("replaces", Type.ID, also_read_as="orig_order_id"),
        VOID,
    ),
    row=(
        _LEG,
        InputColumn("symbol", Type.SYMBOL, Need.HEADER),
        _code("side", Need.HEADER, "buy sell cross cancel"),
        InputColumn("quantity", Type.QUANTITY, Need.HEADER),
        _code("open_close", Need.HEADER, "open close"),
        _SPREAD,
    ),
)

SNAPSHOTS = Kind(
    "snapshots",
    row_is="option series",
    identity=("snapshot_id",),
    row_identity="symbol",
    dated_by=("taken_at",),
    record=(
        InputColumn("snapshot_id", Type.ID, Need.VALUE),
        _ORDER_ID,
        _MEMBER_ID,
        InputColumn("taken_at", Type.TIME, Need.VALUE),
        _code("outcome", Need.VALUE, "executed rejected cancelled expired"),
        InputColumn("ended_at", Type.TIME, Need.HEADER),
        InputColumn("announced_at", Type.TIME),
        _code("entry_task", Need.NOTHING, "price volume price_and_volume one_leg"),
        VOID,
    ),
    row=(_SYMBOL, InputColumn("agreed_price", Type.PRICE), *_MARKET),
)

EXECUTIONS = Kind(
    "executions",
    row_is="leg of a submission, or fill of a leg",
    identity=("execution_id",),
    row_identity="leg",
    dated_by=("submitted_at",),
    record=(
        InputColumn("execution_id", Type.ID, Need.VALUE),
        _ORDER_ID,
        _MEMBER_ID,
        InputColumn("submitted_at", Type.TIME, Need.VALUE),
        _code("status", Need.VALUE, "executed rejected busted"),
        InputColumn("snapshot_id", Type.ID, Need.HEADER),
        InputColumn("reported_at", Type.TIME, Need.HEADER),
        InputColumn("processed_at", Type.TIME),
        _code("method", Need.NOTHING, "fbms manual book qcc", default="fbms"),
        InputColumn("manual_reason", Type.WORD),
        InputColumn("approved_by", Type.ID),
        InputColumn("reject_reason", Type.WORD),
        VOID,
    ),
    row=(
        _LEG,
        FILL_ID,
        _SYMBOL,
        _code("side", Need.VALUE, "buy sell cross"),
        InputColumn("quantity", Type.QUANTITY, Need.VALUE),
        InputColumn("price", Type.PRICE, Need.VALUE),
        InputColumn("unrounded_price", Type.PRICE),
        _SPREAD,
        *_MARKET,
    ),
)

MEMBERS = Kind(
    "members",
    row_is="member and period",
    identity=("member_id", "valid_from"),
    record=(
        _MEMBER_ID,
        _code("role", Need.VALUE, "floor_broker rot specialist"),
        InputColumn("name", Type.TEXT),
        InputColumn("firm", Type.TEXT),
        InputColumn("valid_from", Type.DATE),
    ),
)

CLASSES = Kind(
    "classes",
    row_is="option class",
    identity=("root", "valid_from"),
    record=(
        InputColumn("root", Type.ROOT, Need.VALUE),
        InputColumn("etf", Type.FLAG, Need.VALUE),
        InputColumn("penny", Type.FLAG, Need.VALUE),
        InputColumn("valid_from", Type.DATE),
        InputColumn("multiplier", Type.QUANTITY),
    ),
)

HISTORY = Kind(
    "history",
    row_is="earlier occurrence",
    identity=("reference",),
    record=(
        _MEMBER_ID,
        InputColumn("occurred_on", Type.DATE, Need.VALUE),
        _code("advice", Need.VALUE, "C-1 C-2 C-3"),
        InputColumn("reference", Type.ID, Need.VALUE),
        VOID,
    ),
)

QUOTES = Kind(
    "quotes",
    row_is="quote",
    identity=(),
    dated_by=("quoted_at",),
    record=(
        InputColumn("quoted_at", Type.TIME, Need.VALUE),
        _SYMBOL,
        InputColumn("bid", Type.PRICE, Need.HEADER),
        InputColumn("ask", Type.PRICE, Need.HEADER),
        InputColumn("exchange", Type.ID),
        InputColumn("sequence", Type.SEQUENCE),
    ),
)

MANIFEST = Kind(
    "manifest",
    row_is="delivered file",
    identity=("file", "trade_date"),
    record=(
        InputColumn("file", Type.TEXT, Need.VALUE),
        InputColumn("rows", Type.COUNT, Need.HEADER),
        InputColumn("sha256", Type.TEXT, Need.HEADER),
        InputColumn("trade_date", Type.DATE),
    ),
)

DECISIONS = Kind(
    "decisions",
    row_is="staff decision",
    identity=("case_id",),
    record=(
        InputColumn("case_id", Type.ID, Need.VALUE),
        _code("decision", Need.HEADER, "confirm caution dismiss reopen"),
        InputColumn("reviewer", Type.TEXT, Need.HEADER),
        InputColumn("reason", Type.TEXT, Need.HEADER),
        InputColumn("case_version", Type.ID),
        InputColumn("only_checks", Type.TEXT),
        InputColumn("finding", Type.TEXT),
    ),
)

STEPS = Kind(
    "steps",
    row_is="step of casework",
    identity=("case_id",),  # each row is a step of its own, even if another is just like it
    record=(
        InputColumn("case_id", Type.ID, Need.VALUE),
        _code("action", Need.VALUE, " ".join(name for name, rule in procedure.STEPS.items() if rule.comes_in_files)),
        InputColumn("done_by", Type.TEXT, Need.VALUE),
        InputColumn("happened_on", Type.DATE, Need.VALUE),
        InputColumn("text", Type.TEXT),
        InputColumn("assignee", Type.TEXT),
        InputColumn("amount", Type.PRICE),
        InputColumn("overturned", Type.FLAG),
        InputColumn("reference", Type.ID),
    ),
)

TRAIL_KINDS = (ORDERS, SNAPSHOTS, EXECUTIONS)
TRAIL_NAMES = {kind.name for kind in TRAIL_KINDS}
RECORD_KINDS = (*TRAIL_KINDS, MEMBERS, CLASSES, HISTORY)
CASEWORK_KINDS = (DECISIONS, STEPS)
KINDS = {kind.name: kind for kind in (*RECORD_KINDS, QUOTES, MANIFEST, *CASEWORK_KINDS)}
