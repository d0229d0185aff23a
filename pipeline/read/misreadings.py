"""Detects cells that parsed without a fault, but probably not as their writer meant."""

import re

import polars as pl

from pipeline.config.layouts import fold
from pipeline.errors import RefusedFileError, describe_lines
from pipeline.kinds import CLASSES, QUOTES, VOID, Type
from pipeline.read.cells import as_text
from pipeline.read.header import Grid, Header, has_an_exchange_per_side, symbol_parts
from pipeline.read.values import NO_MARKS, ROOT_WIDTH

_SAMPLE_ROWS = 1000
_YEAR_LAST = r"^\s*([0-9]{1,2})[-/]([0-9]{1,2})[-/][0-9]{2}"
_FIXED_POINT = r"^[1-9][0-9]{6,}$"  # a whole million dollars or more
_TRADE_COLUMNS = {"price", "tradeprice", "tradesize", "tradetimestamp", "bestbid", "nbbobid"}
_WORDS_FOR_A_ROOT = re.compile("root|sym|ticker|class|under|option|name|secur|stock|issue|product|code")


def refuse_unscaled_prices(block: pl.DataFrame, header: Header) -> None:
    if header.kind is not QUOTES or header.layout.price_scale:
        return
    for place in (*header.places.get("bid", []), *header.places.get("ask", [])):
        sample = block.select("line", cell=str(place)).drop_nulls().head(_SAMPLE_ROWS)
        sample = sample.with_columns(cell=as_text(sample["cell"]).str.strip_chars())
        prices = sample.filter(~pl.col("cell").is_in(["0", *header.layout.empty]))
        huge = prices.filter(pl.col("cell").str.contains(_FIXED_POINT))
        if huge.height > prices.height / 2:
            reason = (
                "the prices are whole numbers in the millions, so they are not dollars. Set price_scale in this "
                "file's layout to the number that stands for one dollar; Databento's is 1_000_000_000"
            )
            raise RefusedFileError(reason, huge["line"][0], header.names[place], huge["cell"][0])


def warnings_on(grid: Grid, block: pl.DataFrame, rows: pl.DataFrame) -> list[str]:
    header = grid.header
    found = (
        _exchange_of_a_trade(header),
        _options_read_as_stock(header, rows),
        _record_read_as_header(header),
        _rows_inside_a_cell(grid, block),
        _rows_marked_deleted(header, block),
    )
    return [warning for warning in found if warning]


def dates_in_either_order(block: pl.DataFrame, header: Header) -> str | None:
    """Warns if month first is a guess: each date that opens with two numbers could as well be day first."""
    if header.layout.date_order or header.layout.time_format:
        return None
    example = None
    for name, places in header.places.items():
        column_type = header.kind.columns[name].type
        dated = places[:1] if column_type in (Type.TIME, Type.DATE) else places[1:2] * (column_type is Type.SYMBOL)
        for place in (place for place in dated if block[str(place)].dtype == pl.String):
            cells = block[str(place)]
            if not (is_year_last := cells.str.contains(_YEAR_LAST)).any():
                continue
            written = cells.filter(is_year_last).unique(maintain_order=True)
            first, second = (written.str.extract(_YEAR_LAST, part).cast(pl.Int8) for part in (1, 2))
            if (second > 12).any():
                return None
            if example is None and (first != second).any():
                example = f"{written.filter(first != second)[0].strip()!r} in {header.names[place]}"
    return example and (
        f"every date fits both orders, and is read month first, as {example}. "
        'Set date_order to "month_first" or "day_first"'
    )


def _rows_marked_deleted(header: Header, block: pl.DataFrame) -> str | None:
    """Warns of the column in which a replicated table marks the rows that are deleted, unless it is read."""
    for place in header.deletion_places:
        marks = as_text(block[str(place)]).str.strip_chars()
        unmarked = [*NO_MARKS, *(mark.lower() for mark in header.layout.empty)]
        if lines := block["line"].filter(~marks.str.to_lowercase().is_in(unmarked)).to_list():
            name = header.names[place]
            advice = "Leave such rows out of the export"
            if VOID.name in header.kind.columns:
                advice = f'To withdraw them, set void = "{name}" under columns, and retract the file with --read-again'
            return f"{name} is filled on {describe_lines(lines)}, but is not read, so such rows count. {advice}"
    return None


def _exchange_of_a_trade(header: Header) -> str | None:
    if header.kind is not QUOTES:
        return None
    names = {fold(name) for name in header.names}
    unused = {fold(name) for name in header.unused}
    if fold(header.name_of("exchange")) == "publisherid":  # Databento's, whose rows of quotes have a trade's columns
        return None
    if "exchange" in header.places and (has_an_exchange_per_side(names) or unused & _TRADE_COLUMNS):
        return (
            f"the column {header.name_of('exchange')} is read as the exchange of each quote, but it may be where a "
            'trade printed. If the bid and ask are the NBBO, set exchange = "" under constants'
        )
    if "exchange" in unused and not header.has("exchange"):
        return (
            "the column exchange is not read: beside bid_exchange and ask_exchange it is where a trade printed, "
            "and the bid and ask are the NBBO"
        )
    return None


def _options_read_as_stock(header: Header, rows: pl.DataFrame) -> str | None:
    unused = {fold(name): name for name in header.unused}
    terms = symbol_parts(unused)[1:]
    if len(header.places.get("symbol", [])) != 1 or not all(term in unused for term in terms):
        return None
    if (rows["symbol"].str.len_chars() > ROOT_WIDTH + 2).any() or not rows["symbol"].count():
        return None
    names = ", ".join(f'"{name}"' for name in [header.name_of("symbol"), *(unused[term] for term in terms)])
    return f"every symbol is read as a stock; if these are options, set symbol = [{names}] under columns"


def _record_read_as_header(header: Header) -> str | None:
    """Warns if the header of a bare list of roots looks like a root. Nothing else would show that it was lost."""
    name = header.name_of("root")
    if header.kind is not CLASSES or not header.line or list(header.places) != ["root"]:
        return None
    if not re.fullmatch(r"[A-Z0-9.]{1,6}", name) or _WORDS_FOR_A_ROOT.search(name.lower()):
        return None
    return (
        f"line {header.line} is read as the header, but {name} may be a root; if there is no header, set column_names"
    )


def _rows_inside_a_cell(grid: Grid, block: pl.DataFrame) -> str | None:
    """Warns of a quoted cell that seems to hold rows: two stray quotes make valid CSV of the rows between them."""
    if "fault" not in block.columns or grid.separator.strip(" ") == "" or len(grid.header.names) < 2:
        return None
    mark = rf"\x{{{ord(grid.separator):x}}}"
    row = rf"\n[^\n{mark}]*(?:{mark}(?:[^ \n{mark}][^\n{mark}]*)?){{{min(len(grid.header.names) - 1, 20)}}}"
    lines = block.filter(pl.any_horizontal(pl.exclude("line", "fault").str.contains(row)))["line"]
    if lines.is_empty():
        return None
    return f"a quoted cell that opens on line {lines[0]} holds lines that look like rows; see that its quotes are meant"
