"""Opens a file of any format, and turns its cells into typed rows and faults."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path

import polars as pl

from pipeline.ahead import worked_ahead
from pipeline.config.layouts import Layout
from pipeline.errors import RefusedFileError
from pipeline.kinds import QUOTES, Kind
from pipeline.read import limits
from pipeline.read.cells import NUMERIC, dtype_of, parse_column
from pipeline.read.dates import DateOrderError
from pipeline.read.formats import parquet, text
from pipeline.read.formats.delimited import open_delimited
from pipeline.read.formats.grid import Grid
from pipeline.read.formats.json_lines import open_json_lines
from pipeline.read.header import Header, UnrecognisedFileError
from pipeline.read.numbers import decimal_mark_of
from pipeline.read.parsed import as_text

FAULTS = pl.Schema({"line": pl.Int64, "column": pl.String, "value": pl.String, "reason": pl.String})
_SHOWN_CHARACTERS = 200
_PARSING_THREADS = 2


@dataclass(frozen=True)
class OpenFile:
    path: Path
    grids: list[Grid]
    other_sheets: list[str]

    @property
    def is_tape(self) -> bool:
        return len(self.grids) == 1 and self.grids[0].header.kind is QUOTES

    def refuse_oversize(self) -> None:
        if self.grids[0].format == parquet.FORMAT:
            parquet.refuse_oversize(self.path)
        elif not self.grids[0].sheet:
            text.refuse_oversize(self.path)


def open_file(path: Path, name: str, layout: Layout) -> OpenFile:
    """The content tells the format: an archived file has no extension, and a delivered one may have the wrong one."""
    with path.open("rb") as file:
        magic = file.read(4)
    if magic == b"PAR1":
        return OpenFile(path, [parquet.open_parquet(path, name, layout)], [])
    if magic == b"PK\x03\x04":
        from pipeline.read.formats.workbook import open_workbook  # openpyxl is slow to import

        grids, other_sheets = open_workbook(path, name, layout)
        if len(grids) > 1 and any(grid.header.kind is QUOTES for grid in grids):
            raise RefusedFileError("quotes need a file of their own")
        return OpenFile(path, grids, other_sheets)
    if magic == b"\xd0\xcf\x11\xe0":
        raise UnrecognisedFileError("an old or password-protected Office file; save it as plain XLSX")
    start = next((block for _, block in text.text_blocks(path, layout.encoding, 2**16) if block.strip()), b"").lstrip()
    if start.startswith(b"[") and start[1:].lstrip().startswith(b"{"):
        raise UnrecognisedFileError("a JSON array; write it as JSON Lines, one object a line")
    opener = open_json_lines if start.startswith(b"{") else open_delimited
    return OpenFile(path, [opener(path, name, layout)], [])


def parsed_blocks(grid: Grid) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """Typed rows and their faults. A cell with a fault is null in its row."""
    blocks = grid.blocks()
    if (first := next(blocks, None)) is not None:
        parse = partial(parse_block, header=_with_decimal_mark(grid, first))
        yield from worked_ahead(parse, chain([first], blocks), _PARSING_THREADS)


def parse_block(block: pl.DataFrame, header: Header) -> tuple[pl.DataFrame, pl.DataFrame]:
    block = _without_blank_rows(block)
    values, faults = {"line": block["line"]}, [pl.DataFrame(schema=FAULTS)]
    for name, column in header.kind.columns.items():
        if not header.has(name):
            values[name] = pl.Series(dtype=dtype_of(column)).clear(block.height)
            continue
        sources = _sources(block, header, name)
        try:
            values[name], reasons = parse_column(column, sources, header.layout)
        except DateOrderError as error:
            shown = _shown(sources)
            found = shown.str.to_uppercase().str.contains(error.value.upper(), literal=True).arg_true()[0]
            raise RefusedFileError(error.reason, block["line"][found], header.name_of(name), shown[found]) from None
        if reasons is not None:
            rows = reasons.is_not_null().arg_true()
            cells = {"value": _shown([source[rows] for source in sources]), "reason": reasons[rows]}
            faults.append(pl.DataFrame({"line": block["line"][rows], "column": name, **cells}, schema=FAULTS))
    all_faults = pl.concat(faults)
    if "fault" in block.columns and block["fault"].count():
        # In a ragged row the cells have slipped, so only its shape is worth reporting.
        ragged = block.filter(pl.col("fault").is_not_null())
        whole_row = _shown([ragged[name] for name in ragged.columns if name.isdigit()], ",")
        shapes = ragged.select("line", column=pl.lit(None, pl.String), value=whole_row, reason="fault")
        all_faults = pl.concat([all_faults.join(ragged, on="line", how="anti"), shapes])
    return pl.DataFrame(values), all_faults


def empty_rows(kind: Kind) -> pl.DataFrame:
    return pl.DataFrame(schema={"line": pl.Int64} | {name: dtype_of(column) for name, column in kind.columns.items()})


def refuse_if_hopeless(faults: pl.DataFrame, header: Header) -> None:
    if faults.height > limits.MAX_UNREADABLE_CELLS:
        line, column, value, reason = faults.sort("line").row(0)
        limit = f"over the limit of {limits.MAX_UNREADABLE_CELLS:,} unreadable cells, of which this is the first"
        raise RefusedFileError(f"{reason} ({limit})", line, header.name_of(column or ""), value or "")


def cells_on_lines(grid: Grid, lines: pl.Series) -> pl.DataFrame:
    """These rows as delivered: `line`, then the text of each cell by its place."""
    found = (block.filter(pl.col("line").is_in(lines.implode())).drop("fault", strict=False) for block in grid.blocks())
    return pl.concat(
        block.with_columns(as_text(block[name]) for name in block.columns if name != "line") for block in found
    )


def written_values(grid: Grid, faults: pl.DataFrame) -> pl.DataFrame:
    """Gives faults that were found after parsing the cell as the file has it."""
    cells = cells_on_lines(grid, faults["line"])
    parts = []
    for (name,), group in faults.group_by("column"):
        value = _shown(_sources(cells, grid.header, name)) if grid.header.has(name) else pl.lit(None, pl.String)
        parts.append(group.join(cells.select("line", value=value), on="line", how="left").select(FAULTS.names()))
    return pl.concat(parts)


def _sources(block: pl.DataFrame, header: Header, name: str) -> list[pl.Series]:
    if name in header.layout.constants:
        return [pl.repeat(header.layout.constants[name], block.height, dtype=pl.String, eager=True)]
    return [block[str(place)] for place in header.places[name]]


def _shown(sources: list[pl.Series], separator: str = " ") -> pl.Series:
    parts = pl.DataFrame({str(place): as_text(source).fill_null("") for place, source in enumerate(sources)})
    joined = pl.concat_str(pl.all(), separator=separator).str.replace_all("\0", "\ufffd", literal=True)
    return parts.select(joined.str.head(_SHOWN_CHARACTERS)).to_series()


def _without_blank_rows(block: pl.DataFrame) -> pl.DataFrame:
    first = block.to_series()
    if first.dtype == pl.String and not first.has_nulls() and str(first.min()) >= "!":
        return block  # every row opens with a visible character
    is_blank = pl.repeat(True, block.height, eager=True)
    for cells in block.drop("line"):
        is_blank &= cells.str.strip_chars().fill_null("") == "" if cells.dtype == pl.String else cells.is_null()
        if not is_blank.any():
            return block
    return block.filter(~is_blank)


def _with_decimal_mark(grid: Grid, block: pl.DataFrame) -> Header:
    header = grid.header
    numeric = [places[0] for name, places in header.places.items() if header.kind.columns[name].type in NUMERIC]
    numbers = (cell for place in numeric for cell in block[str(place)].drop_nulls().unique())
    mark = header.layout.decimal_mark or decimal_mark_of(numbers, grid.separator)
    return replace(header, layout=header.layout.model_copy(update={"decimal_mark": mark}))
