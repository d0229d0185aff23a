"""Each input kind, declared once. Reading, validation, the tables and the docs follow from this."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property


class Type(Enum):
    ID = auto()
    TEXT = auto()
    WORD = auto()  # free text that checks compare, so it is folded like a code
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
class Column:
    name: str
    type: Type
    need: Need = Need.NOTHING
    codes: tuple[str, ...] = ()
    default: str | int | bool | None = None


@dataclass(frozen=True)
class Kind:
    name: str
    row_is: str
    identity: tuple[str, ...]
    record: tuple[Column, ...]
    row: tuple[Column, ...] = ()
    row_identity: str | None = None
    dated_by: tuple[str, ...] = ()  # the first of these that has a value gives the trade date

    @cached_property
    def columns(self) -> dict[str, Column]:
        return {column.name: column for column in self.record + self.row}

    @cached_property
    def stored(self) -> dict[str, Column]:
        """The columns of its table. `void` is an instruction, not a part of the record."""
        return {name: column for name, column in self.columns.items() if name != VOID.name}

    @cached_property
    def header(self) -> list[str]:
        return [name for name, column in self.columns.items() if column.need is not Need.NOTHING]

    @property
    def key(self) -> list[str]:
        return ["trade_date", *self.identity] if self.dated_by else list(self.identity)


def _code(name: str, need: Need, codes: str, default: str | None = None) -> Column:
    return Column(name, Type.CODE, need, tuple(codes.split()), default)


VOID = Column("void", Type.FLAG)

_ORDER_ID = Column("order_id", Type.ID, Need.VALUE)
_MEMBER_ID = Column("member_id", Type.ID, Need.VALUE)
_LEG = Column("leg", Type.QUANTITY, default=1)
_SYMBOL = Column("symbol", Type.SYMBOL, Need.VALUE)
_SPREAD = Column("spread", Type.TEXT)
_MARKET = (
    *(Column(name, Type.PRICE) for name in ("away_bid", "away_ask", "phlx_bid", "phlx_ask")),
    *(Column(name, Type.COUNT, default=0) for name in ("customer_bid_size", "customer_ask_size")),
    *(Column(name, Type.PRICE) for name in ("aon_bid", "aon_ask")),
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
        Column("entered_at", Type.TIME, Need.VALUE),
        Column("received_at", Type.TIME, Need.HEADER),
        Column("represented_at", Type.TIME),
        Column("good_till", Type.DATE),
        _code("origin", Need.HEADER, "customer firm broker_dealer professional rot"),
        _code("order_kind", Need.HEADER, "call put complex contingency tied_hedge"),
        _code("price_type", Need.HEADER, "limit market debit credit cash_debit cash_credit"),
        Column("price", Type.PRICE, Need.HEADER),
        Column("clearing_number", Type.ID, Need.HEADER),
        Column("rot_id", Type.ID, Need.HEADER),
        _code("product", Need.NOTHING, "standard flex cabinet", default="standard"),
        Column("paper_ticket", Type.FLAG, default=False),
        Column("rots_present", Type.COUNT),
        Column("rot_ticket", Type.FLAG),
        Column("market_requested_at", Type.TIME),
        Column("facilitation", Type.FLAG),
        VOID,
    ),
    row=(
        _LEG,
        Column("symbol", Type.SYMBOL, Need.HEADER),
        _code("side", Need.HEADER, "buy sell cross cancel"),
        Column("quantity", Type.QUANTITY, Need.HEADER),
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
        Column("snapshot_id", Type.ID, Need.VALUE),
        _ORDER_ID,
        _MEMBER_ID,
        Column("taken_at", Type.TIME, Need.VALUE),
        _code("outcome", Need.VALUE, "executed rejected cancelled expired"),
        Column("ended_at", Type.TIME, Need.HEADER),
        Column("announced_at", Type.TIME),
        _code("entry_task", Need.NOTHING, "price volume price_and_volume one_leg"),
        VOID,
    ),
    row=(_SYMBOL, Column("agreed_price", Type.PRICE), *_MARKET),
)

EXECUTIONS = Kind(
    "executions",
    row_is="leg of a submission, all counterparties summed",
    identity=("execution_id",),
    row_identity="leg",
    dated_by=("submitted_at",),
    record=(
        Column("execution_id", Type.ID, Need.VALUE),
        _ORDER_ID,
        _MEMBER_ID,
        Column("submitted_at", Type.TIME, Need.VALUE),
        _code("status", Need.VALUE, "executed rejected busted"),
        Column("snapshot_id", Type.ID, Need.HEADER),
        Column("reported_at", Type.TIME, Need.HEADER),
        Column("processed_at", Type.TIME),
        _code("method", Need.NOTHING, "fbms manual book qcc", default="fbms"),
        Column("manual_reason", Type.WORD),
        Column("approved_by", Type.ID),
        Column("reject_reason", Type.WORD),
        VOID,
    ),
    row=(
        _LEG,
        _SYMBOL,
        _code("side", Need.VALUE, "buy sell cross"),
        Column("quantity", Type.QUANTITY, Need.VALUE),
        Column("price", Type.PRICE, Need.VALUE),
        _SPREAD,
        *_MARKET,
    ),
)

MEMBERS = Kind(
    "members",
    row_is="member",
    identity=("member_id",),
    record=(
        _MEMBER_ID,
        _code("role", Need.VALUE, "floor_broker rot specialist"),
        Column("name", Type.TEXT),
        Column("firm", Type.TEXT),
    ),
)

CLASSES = Kind(
    "classes",
    row_is="option class",
    identity=("root", "valid_from"),
    record=(
        Column("root", Type.ROOT, Need.VALUE),
        Column("etf", Type.FLAG, Need.VALUE),
        Column("penny", Type.FLAG, Need.VALUE),
        Column("valid_from", Type.DATE),
        Column("multiplier", Type.QUANTITY),
    ),
)

HISTORY = Kind(
    "history",
    row_is="earlier occurrence",
    identity=("reference",),
    record=(
        _MEMBER_ID,
        Column("occurred_on", Type.DATE, Need.VALUE),
        _code("advice", Need.VALUE, "C-1 C-2 C-3"),
        Column("reference", Type.ID, Need.VALUE),
        VOID,
    ),
)

QUOTES = Kind(
    "quotes",
    row_is="quote",
    identity=(),
    dated_by=("quoted_at",),
    record=(
        Column("quoted_at", Type.TIME, Need.VALUE),
        _SYMBOL,
        Column("bid", Type.PRICE, Need.HEADER),
        Column("ask", Type.PRICE, Need.HEADER),
        Column("exchange", Type.ID),
        Column("sequence", Type.SEQUENCE),
    ),
)

DECISIONS = Kind(
    "decisions",
    row_is="staff decision",
    identity=("case_id",),
    record=(
        Column("case_id", Type.ID, Need.VALUE),
        _code("decision", Need.HEADER, "confirm caution dismiss reopen"),
        Column("reviewer", Type.TEXT, Need.HEADER),
        Column("reason", Type.TEXT, Need.HEADER),
        Column("case_version", Type.ID),
        Column("only_checks", Type.TEXT),
        Column("finding", Type.TEXT),
    ),
)

STEPS = Kind(
    "steps",
    row_is="step of casework",
    identity=("case_id", "action", "happened_on", "done_by", "text"),
    record=(
        Column("case_id", Type.ID, Need.VALUE),
        _code("action", Need.VALUE, "assign note ask answer serve accept contest pay waive"),
        Column("done_by", Type.TEXT, Need.VALUE),
        Column("happened_on", Type.DATE, Need.VALUE),
        Column("text", Type.TEXT),
        Column("assignee", Type.TEXT),
    ),
)

TRAIL_KINDS = (ORDERS, SNAPSHOTS, EXECUTIONS)
RECORD_KINDS = (*TRAIL_KINDS, MEMBERS, CLASSES, HISTORY)
CASEWORK_KINDS = (DECISIONS, STEPS)
KINDS = {kind.name: kind for kind in (*RECORD_KINDS, QUOTES, *CASEWORK_KINDS)}
