"""Finds the rows of an export that are not records: rules of dashes, repeated headers, totals and row counts.

Only a misshapen row, or one without a readable time, date, code or flag, is examined, so that a record is never
mistaken for one of these.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

import polars as pl

from pipeline.config.layouts import fold
from pipeline.errors import RefusedFileError, describe_lines
from pipeline.kinds import KINDS, MANIFEST, Type
from pipeline.read.cells import as_text
from pipeline.read.header import Header
from pipeline.read.values import DATABASE_NULLS


class Form(Enum):
    RULE = "rule of dashes", "rules of dashes"
    HEADER = "repeated header", "repeated headers"
    TOTAL = "total row", "total rows"
    ROW_COUNT = "row count", "row counts"
    REMARK = "remark of the exporting tool", "remarks of the exporting tool"


class NonRecord(NamedTuple):
    line: int
    form: Form
    stated_rows: int | None = None
    is_a_trailer: bool = False  # whose count may take in the header and the trailer itself


class OwnCount(NamedTuple):
    """A file's closing count, where it is not the number of its rows."""

    line: int
    stated_rows: int


_COLUMN_NAMES = {fold(name) for kind in KINDS.values() for name in kind.columns}

# These three match a row's text without its spaces, since columns of fixed width may have cut it anywhere.
_RULE = re.compile(r"(?=.*[-=─═]{2})[-=+|:\u2500-\u257f]+")
_ROW_COUNT = re.compile(
    r"\((?P<bracketed>[0-9]+)(rows?|row\(s\))(affected)?\)"
    r"|(?P<leading>[0-9]+)(rows?|records?|row\(s\)|record\(s\))(selected|returned|exported|inset)?(\([0-9.]+sec\))?\.?"
    r"|(rows|records|row_?count|record_?count)[:=]?(?P<trailing>[0-9]+)"
    r"|norowsselected"
)
_REMARK = re.compile(
    r"(completiontime|elapsed|runtime|time):(real)?[-+0-9:.t]+(ms.*|user.*)?|sql>.*|\W*endof(file|report|data)\W*"
)
_TOTAL = re.compile(
    r"\W*(?:(?:[\w.-]+ ){0,3}(?:sub-?)?totals?(?: [\w./-]+){0,3}|sum|count|trailer|trl)\W*(?:[0-9][0-9,.]*)?"
)
_COUNTING_TOTAL = re.compile(
    r"\W*(?:(?P<trailer>trailer|trl)|count|total(?:rows|records|count|rowcount|recordcount))\W*(?P<stated>[0-9]{1,12})"
)
_LABEL = r"(?i)total|sum|count|trailer|trl|rows?|records?|time|elapsed|end ?of|sql>"  # in any of the forms above
_NUMBER = re.compile(r"[-+$(]*[0-9.][0-9,.' ]*\)?")


def non_records(block: pl.DataFrame, rows: pl.DataFrame, header: Header) -> list[NonRecord]:
    """Finds the block's rows that are not records. `rows` are its cells, parsed.

    Refuses the file at a second header that differs from the first.
    """
    markers = list(header.places_of(Type.TIME, Type.DATE, Type.CODE, Type.FLAG))
    if any(not rows[name].has_nulls() for name in markers):
        return []
    lacks_markers = rows.select(pl.all_horizontal(pl.col(markers).is_null())).to_series() if markers else True
    is_misshapen = pl.col("fault").is_not_null() if "fault" in block.columns else pl.lit(False)
    block = block.with_columns(lacks_markers=lacks_markers).filter(pl.col("lacks_markers") | is_misshapen)
    return _classify(block, header, may_have_totals=bool(markers))


def non_records_of_table(block: pl.DataFrame, header: Header) -> list[NonRecord]:
    """Finds the rows of a source's table that are not records. Its cells are text, so only their shape can tell.

    A row is examined if it is misshapen, begins like a header or a rule, or lacks a cell that most rows have.
    """
    first = pl.col(str(header.used_places[0]))
    usually_filled = [str(place) for place in header.used_places if block[str(place)].null_count() * 2 < block.height]
    has_a_label = pl.col(usually_filled[0]).str.contains(_LABEL) if usually_filled else pl.lit(False)
    is_odd = pl.any_horizontal(
        first.str.strip_chars_start('\ufeff"').str.strip_suffix('"') == header.names[header.used_places[0]],
        first.str.contains("^[-=+:\u2500-\u257f]{2}"),
        pl.any_horizontal(False, *(pl.col(name).is_null() for name in usually_filled)) & has_a_label.fill_null(True),
        pl.col("fault").is_not_null() if "fault" in block.columns else False,
    )
    return _classify(block.filter(is_odd).with_columns(lacks_markers=True), header, may_have_totals=True)


def _classify(block: pl.DataFrame, header: Header, may_have_totals: bool) -> list[NonRecord]:
    if block.is_empty():
        return []
    places = [name for name in block.columns if name.isdigit()]
    block = block.with_columns(as_text(block[place]) for place in places).filter(_may_be_no_record(places, header))
    faults = block["fault"] if "fault" in block.columns else [None] * block.height
    found = []
    for (line, is_no_record, *cells), fault in zip(block["line", "lacks_markers", *places].rows(), faults, strict=True):
        trimmed = {int(place): (cell or "").strip() for place, cell in zip(places, cells, strict=True)}
        filled = {place: cell for place, cell in trimmed.items() if cell and cell not in DATABASE_NULLS}
        squeezed = re.sub(r"\s", "", "".join(filled.values())).casefold()
        # Test for a remark even if a cell parsed: columns of fixed width may cut a readable date out of
        # "Completion time: 2019-03-14T18:00:01".
        if _REMARK.fullmatch(squeezed):
            found.append(NonRecord(line, Form.REMARK))
        elif not is_no_record:
            continue
        elif _RULE.fullmatch(squeezed):
            found.append(NonRecord(line, Form.RULE))
        elif _is_the_header_again(line, filled, header, is_in_shape=fault is None):
            found.append(NonRecord(line, Form.HEADER))
        elif counted := _ROW_COUNT.fullmatch(squeezed):
            stated = counted["bracketed"] or counted["leading"] or counted["trailing"] or 0
            found.append(NonRecord(line, Form.ROW_COUNT, int(stated)))
        elif header.kind is MANIFEST:  # its total is of other files' rows, and so is not its own count
            if _is_the_total_of_a_manifest(filled):
                found.append(NonRecord(line, Form.TOTAL))
        elif may_have_totals and _is_a_total(filled, header):  # in a bare list of roots, TOTAL is a root
            counted = _COUNTING_TOTAL.fullmatch(squeezed) if len(filled) <= 2 else None
            count = (int(counted["stated"]), bool(counted["trailer"])) if counted else (None, False)
            found.append(NonRecord(line, Form.TOTAL, *count))
    return found


def _may_be_no_record(places: list[str], header: Header) -> pl.Expr:
    """Whether a row has a label, a rule or the names of columns. This spares a file of ragged rows the slow tests."""
    joined = pl.concat_str(pl.lit(""), *places, pl.lit(""), separator="\0\0", ignore_nulls=True).str.to_lowercase()
    squeezed, folded = (joined.str.replace_all(pattern, "") for pattern in (r"[\s\x00]+", r'[\s_./&"\ufeff-]+'))
    names = {fold(name).replace('"', "") for name in header.names if name}
    known = folded.str.extract_many([f"\0{name}\0" for name in names | _COLUMN_NAMES]).list.len()
    return squeezed.str.contains(f"{_LABEL}|[-=─═]{{2}}") | (known >= min(2, len(names)))


def sentences_on(passed_over: Iterable[NonRecord]) -> list[str]:
    """Names and counts the rows that were passed over."""
    by_form: dict[Form, list[NonRecord]] = defaultdict(list)
    for row in passed_over:
        by_form[row.form].append(row)
    return [
        f"passed over {len(rows):,} {form.value[len(rows) > 1]}, on {describe_lines([row.line for row in rows])}"
        for form, rows in by_form.items()
    ]


def disagreeing_count(passed_over: Iterable[NonRecord], other_rows: int) -> OwnCount | None:
    """The file's own row count, unless that is right. The counts of exports that were joined add up."""
    counts = [row for row in passed_over if row.stated_rows is not None]
    stated = sum(row.stated_rows or 0 for row in counts)
    if not counts or other_rows in (stated, stated - 2 * sum(row.is_a_trailer for row in counts)):
        return None
    return OwnCount(counts[-1].line, stated)


def _is_the_header_again(line: int, filled: dict[int, str], header: Header, is_in_shape: bool) -> bool:
    # Strip byte-order marks: each of two joined files may have begun with one.
    names = {place: fold(cell.strip('\ufeff"')) for place, cell in filled.items()}
    first = {place: fold(name) for place, name in enumerate(header.names) if name}
    if is_in_shape and {place: name for place, name in names.items() if name} == first:
        return True
    known = sum(name in _COLUMN_NAMES or name in first.values() for name in names.values() if name)
    if known >= max(2, len(names) / 2):
        reason = "a second header, whose columns or their order differ from the first; deliver each export as a file"
        place = next((place for place in names if names[place] != first.get(place)), None)
        if place is None:
            raise RefusedFileError(reason, line)
        raise RefusedFileError(reason, line, header.names[place], filled[place])
    return False


def _is_the_label_of_a_total(text: str) -> bool:
    return len(text) <= 60 and bool(_TOTAL.fullmatch(text.casefold()))


def _is_a_total(filled: dict[int, str], header: Header) -> bool:
    """Whether the row is a total: a label and then only numbers, none of which could be the id of a record."""
    if not filled:
        return False
    types = {place: header.kind.columns[name].type for name, places in header.places.items() for place in places}
    (label_place, label), *others = filled.items()
    if not _is_the_label_of_a_total(label) or types.get(label_place) is Type.TEXT:
        return False
    figures = {place: cell for place, cell in others if place in types}
    is_a_bare_count = len(figures) == 1
    has_no_id = is_a_bare_count or all(types[place] is not Type.ID for place in figures)
    return has_no_id and all(map(_NUMBER.fullmatch, figures.values()))


def _is_the_total_of_a_manifest(filled: dict[int, str]) -> bool:
    """Whether the row's only text is a total's label, and not a file's name, which has a suffix."""
    texts = [cell for cell in filled.values() if not _NUMBER.fullmatch(cell)]
    return len(texts) == 1 and "." not in texts[0] and _is_the_label_of_a_total(texts[0])
