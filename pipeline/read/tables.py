"""Opens a file of any format, and turns its cells into typed rows, faults and warnings."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import polars as pl

from pipeline.ahead import worked_ahead
from pipeline.config.layouts import Layout, fold
from pipeline.errors import RefusedFileError, describe_lines
from pipeline.kinds import CLASSES, QUOTES, VOID, Kind, Type
from pipeline.read import limits
from pipeline.read.cells import as_text, dtype_of
from pipeline.read.formats import parquet
from pipeline.read.formats.detect import open_tables
from pipeline.read.header import XLSX, Grid, Header, has_an_exchange_per_side, symbol_parts
from pipeline.read.inbox import why_unreadable
from pipeline.read.non_records import Form, NonRecord, non_records
from pipeline.read.streams import Stream, refuse_oversize_text, refusing
from pipeline.read.times import DateOrderError
from pipeline.read.values import DATABASE_NULLS, NO_MARKS, ROOT_WIDTH, decimal_mark_of, parse_column

FAULTS = pl.Schema({"line": pl.Int64, "column": pl.String, "value": pl.String, "reason": pl.String})
NO_FAULTS = pl.DataFrame(schema=FAULTS)
_NULL = "|".join(map(re.escape, DATABASE_NULLS))
SHOWN_CHARACTERS = 200
_PARSING_THREADS = 2
_SAMPLE_ROWS = 1000
_YEAR_LAST = r"^\s*([0-9]{1,2})[-/]([0-9]{1,2})[-/][0-9]{2}"
_FIXED_POINT = r"^[1-9][0-9]{6,}$"  # a whole million dollars or more
_TRADE_COLUMNS = {"price", "tradeprice", "tradesize", "tradetimestamp", "bestbid", "nbbobid"}
_WORDS_FOR_A_ROOT = re.compile("root|sym|ticker|class|under|option|name|secur|stock|issue|product|code")


@dataclass(frozen=True)
class OpenFile:
    grids: list[Grid]
    other_sheets: list[str]

    @property
    def is_tape(self) -> bool:
        return len(self.grids) == 1 and self.grids[0].header.kind is QUOTES

    @property
    def kind(self) -> str | None:
        """The kind of records that the file holds. None if its tables are of several kinds."""
        kinds = {grid.header.kind.name for grid in self.grids}
        return kinds.pop() if len(kinds) == 1 else None

    def refuse_oversize(self) -> None:
        parquets = [grid.stream for grid in self.grids if grid.format in (parquet.FORMAT, parquet.PACKED_FORMAT)]
        with refusing(self.kind):
            for stream in parquets:
                parquet.refuse_oversize(stream)
            refuse_oversize_text(g.stream for g in self.grids if g.format != XLSX and g.stream not in parquets)


class ParsedBlock(NamedTuple):
    rows: pl.DataFrame  # a cell with a fault is null in its row
    faults: pl.DataFrame
    passed_over: list[NonRecord]
    warnings: list[str]


def open_file(path: Path, name: str, layout: Layout) -> OpenFile:
    with refusing(layout.kind):
        if fault := why_unreadable(path):
            raise RefusedFileError(fault)
        grids, other_sheets = open_tables(Stream(path), name, layout)
    if len(grids) > 1 and any(grid.header.kind is QUOTES for grid in grids):
        raise RefusedFileError("quotes need a file of their own, apart from other sheets or zipped files")
    return OpenFile(grids, other_sheets)


def parsed_blocks(grid: Grid) -> Iterator[ParsedBlock]:
    blocks = grid.blocks()
    if (first := next(blocks, None)) is not None:
        header = _with_notation(grid, first)
        guessed = [*filter(None, [_dates_in_either_order(first, header)])]
        parse = partial(_parse_block, grid=replace(grid, header=header))
        for block in worked_ahead(parse, chain([first], blocks), _PARSING_THREADS):
            yield block._replace(warnings=[*guessed, *block.warnings])


def _parse_block(block: pl.DataFrame, grid: Grid) -> ParsedBlock:
    header = grid.header
    block = without_blank_rows(block)
    _refuse_unscaled_prices(block, header)
    rows, faults = _typed(block, header)
    if passed_over := non_records(block, rows, header):
        is_record = ~pl.col("line").is_in([row.line for row in passed_over])
        block, rows, faults = block.filter(is_record), rows.filter(is_record), faults.filter(is_record)
    is_from_a_database = any(row.form in (Form.RULE, Form.ROW_COUNT) for row in passed_over)
    if _writes_null_for_empty(block, faults, header, is_from_a_database):
        block = without_blank_rows(_with_nulls_emptied(block))
        rows, faults = _typed(block, header)
    # These warn of cells that parsed without a fault, but probably not as their writer meant.
    misreadings = (
        _exchange_of_a_trade(header),
        _options_read_as_stock(header, rows),
        _record_read_as_header(header),
        _rows_inside_a_cell(grid, block),
        _rows_marked_deleted(header, block),
    )
    return ParsedBlock(rows, faults, passed_over, [warning for warning in misreadings if warning])


def _writes_null_for_empty(block: pl.DataFrame, faults: pl.DataFrame, header: Header, is_from_a_database: bool) -> bool:
    """Whether the block writes NULL for an empty cell. Every parser faults a NULL, so only the faults are searched."""
    if faults.is_empty():
        return False
    marked = faults.filter(pl.col("value").str.contains(rf"(^|\s)({_NULL})($|\s)"))["column"].drop_nulls().unique()
    # A NULL that appears only among ids, beside empty cells, may be somebody's id.
    ids = [name for name in marked if header.kind.columns[name].type is Type.ID and not is_from_a_database]
    return any(name not in ids or not _cells_of(block, header, name)[0].has_nulls() for name in marked)


def _with_nulls_emptied(block: pl.DataFrame) -> pl.DataFrame:
    texts = [name for name, dtype in block.schema.items() if name.isdigit() and dtype == pl.String]
    return block.with_columns(
        pl.when(~pl.col(name).str.strip_chars().is_in(DATABASE_NULLS)).then(name).alias(name) for name in texts
    )


def _typed(block: pl.DataFrame, header: Header) -> tuple[pl.DataFrame, pl.DataFrame]:
    values, faults = {"line": block["line"]}, [NO_FAULTS]
    for name, column in header.kind.columns.items():
        parts = _cells_of(block, header, name) if header.has(name) else []
        if not any(part.count() for part in parts):
            values[name] = _no_value(dtype_of(column)).new_from_index(0, block.height)
            continue
        try:
            values[name], reasons = parse_column(column, parts, header.layout)
        except DateOrderError as error:
            shown = _shown(parts)
            found = shown.str.to_uppercase().str.contains(error.value.upper(), literal=True).arg_true()[0]
            raise RefusedFileError(error.reason, block["line"][found], header.name_of(name), shown[found]) from None
        if reasons is not None:
            rows = reasons.is_not_null().arg_true()
            cells = {"value": _shown([part[rows] for part in parts]), "reason": reasons[rows]}
            faults.append(pl.DataFrame({"line": block["line"][rows], "column": name, **cells}, schema=FAULTS))
    all_faults = pl.concat(faults)
    if "fault" in block.columns and block["fault"].count():
        # Report only the shape of a ragged row: its cells have shifted, so their own faults mean nothing.
        ragged = block.filter(pl.col("fault").is_not_null())
        whole_row = _shown([ragged[name] for name in ragged.columns if name.isdigit()], ",")
        shapes = ragged.select("line", column=pl.lit(None, pl.String), value=whole_row, reason="fault")
        all_faults = pl.concat([all_faults.join(ragged, on="line", how="anti"), shapes])
    return pl.DataFrame(values), all_faults


@cache
def _no_value(dtype: pl.DataType) -> pl.Series:
    return pl.Series([None], dtype=dtype)


def empty_rows(kind: Kind) -> pl.DataFrame:
    dtypes = {"line": pl.Int64()} | {name: dtype_of(column) for name, column in kind.columns.items()}
    return pl.DataFrame({name: _no_value(dtype) for name, dtype in dtypes.items()}).clear()


def refuse_if_hopeless(faults: pl.DataFrame, header: Header) -> None:
    if faults.height > limits.MAX_UNREADABLE_CELLS:
        line, column, value, reason = faults.sort("line").row(0)
        limit = f"over the limit of {limits.MAX_UNREADABLE_CELLS:,} unreadable cells, of which this is the first"
        raise RefusedFileError(f"{reason} ({limit})", line, header.name_of(column or ""), value or "")


def cells_on_lines(grid: Grid, lines: pl.Series) -> pl.DataFrame:
    """These rows as delivered: `line`, then the text of each cell by its place."""
    found = (block.filter(pl.col("line").is_in(lines.implode())).drop("fault", strict=False) for block in grid.blocks())
    return pl.concat(block.with_columns(map(as_text, block.drop("line"))) for block in found)


def written_values(grid: Grid, faults: pl.DataFrame) -> pl.DataFrame:
    """Adds each cell's text, as the file has it, to faults that were found after parsing."""
    cells = cells_on_lines(grid, faults["line"])
    parts = []
    for (name,), group in faults.group_by("column"):
        value = _shown(_cells_of(cells, grid.header, name)) if grid.header.has(name) else pl.lit(None, pl.String)
        parts.append(group.join(cells.select("line", value=value), on="line", how="left").select(FAULTS.names()))
    return pl.concat(parts)


def _cells_of(block: pl.DataFrame, header: Header, name: str) -> list[pl.Series]:
    if name in header.layout.constants:
        return [pl.repeat(header.layout.constants[name], block.height, dtype=pl.String, eager=True)]
    return [block[str(place)] for place in header.places[name]]


def _shown(parts: list[pl.Series], separator: str = " ") -> pl.Series:
    texts = pl.DataFrame({str(place): as_text(part).fill_null("") for place, part in enumerate(parts)})
    joined = pl.concat_str(pl.all(), separator=separator).str.replace_all("\0", "\ufffd", literal=True)
    return texts.select(joined.str.head(SHOWN_CHARACTERS)).to_series()


def without_blank_rows(block: pl.DataFrame) -> pl.DataFrame:
    first = block.to_series()
    if first.dtype == pl.String and not first.has_nulls() and str(first.min()) >= "!":
        return block  # every row opens with a visible character
    is_blank = pl.repeat(True, block.height, eager=True)
    for cells in block.drop("line"):
        is_blank &= cells.str.strip_chars().fill_null("") == "" if cells.dtype == pl.String else cells.is_null()
        if not is_blank.any():
            return block
    return block.filter(~is_blank)


def _with_notation(grid: Grid, block: pl.DataFrame) -> Header:
    """Finds the decimal mark from the first cells, and the order of dates from that of the times."""
    header = grid.header
    numeric = [places[0] for places in header.places_of(Type.PRICE, Type.QUANTITY, Type.COUNT).values()]
    numbers = (cell for place in numeric for cell in block[str(place)].drop_nulls().unique())
    mark = header.layout.decimal_mark or decimal_mark_of(numbers, grid.separator)
    is_day_first = re.match(r"%-?d.?%-?m", header.layout.time_format or "")
    order = header.layout.date_order or ("day_first" if is_day_first else None)
    return replace(header, layout=header.layout.model_copy(update={"decimal_mark": mark, "date_order": order}))


def _refuse_unscaled_prices(block: pl.DataFrame, header: Header) -> None:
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


def _dates_in_either_order(block: pl.DataFrame, header: Header) -> str | None:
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
    remedy = "if there is no header, set column_names"
    return f"line {header.line} is read as the header, but {name} may be a root; {remedy}"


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
