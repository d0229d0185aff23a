"""Detects a file's format from its content: an archived file has no extension, and a delivered one's may be wrong."""

import re
import zipfile
from dataclasses import replace
from pathlib import PurePosixPath

from pipeline.config.layouts import Layout
from pipeline.errors import RefusedFileError
from pipeline.read import limits
from pipeline.read.formats import foreign, text
from pipeline.read.formats.delimited import open_delimited
from pipeline.read.formats.json_objects import open_json_array, open_json_lines
from pipeline.read.formats.parquet import open_parquet
from pipeline.read.header import Grid
from pipeline.read.inbox import is_passed_over
from pipeline.read.streams import Source, refusing

Tables = tuple[list[Grid], list[str]]  # the tables, and the sheets that hold something else

_SNIFF_BYTES = 4096


def open_tables(source: Source, name: str, layout: Layout) -> Tables:
    start = source.start(_SNIFF_BYTES)
    if start.startswith(b"PAR1"):
        return [open_parquet(source, name, layout)], []
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _open_zip(source, name, layout)
    foreign.refuse_foreign_bytes(start)
    opening = text.opening(source, layout.encoding)[:_SNIFF_BYTES]
    if re.match(r"\[\s*[{\]]", opening):
        return [open_json_array(source, name, layout)], []
    if re.match(r"\{[ \t]*[\r\n]", opening):
        raise foreign.not_read(*foreign.JSON_DOCUMENT)
    opener = open_json_lines if opening.startswith("{") and not layout.column_names else open_delimited
    try:
        return [opener(source, name, layout)], []
    except RefusedFileError as error:
        # Look for an unsupported format only after reading fails: a cell of a valid file may quote a FIX message.
        if error.kind is None:
            foreign.refuse_foreign_text(opening)
        raise


def _open_zip(source: Source, name: str, layout: Layout) -> Tables:
    with (
        refusing(what="not a readable zip archive or XLSX workbook; it may be cut off"),
        source.open_whole() as file,
        zipfile.ZipFile(file) as archive,
    ):
        parts = archive.infolist()
    names = [part.filename for part in parts]
    foreign.refuse_foreign_zip(names)
    if "[Content_Types].xml" in names:
        from pipeline.read.formats.workbook import open_workbook  # openpyxl is slow to import

        limits.refuse_above(sum(part.file_size for part in parts), limits.MAX_WORKBOOK_BYTES, "bytes unpacked")
        return open_workbook(source, name, layout)
    if source.is_packed:
        raise foreign.not_read("a zip archive inside another archive", "unpack it into the inbox")
    if any(part.flag_bits & 1 for part in parts):
        raise foreign.not_read("a zip archive with a password", "unpack it into the inbox")
    members = sorted(part.filename for part in parts if not part.is_dir() and _is_delivery(part.filename))
    if not members:
        raise RefusedFileError("the zip archive holds no files of records")
    if len(set(members)) < len(members):
        raise RefusedFileError("the zip archive holds two files of one name")
    limits.refuse_above(len(members), limits.MAX_ZIP_MEMBERS, "files in a zip archive")
    opened = [_open_member(replace(source, member=member), layout, len(members) > 1) for member in members]
    return [grid for grids, _ in opened for grid in grids], [sheet for _, sheets in opened for sheet in sheets]


def _open_member(source: Source, layout: Layout, is_one_of_several: bool) -> Tables:
    member = str(source.member)
    try:
        grids, other_sheets = open_tables(source, member, layout)
    except RefusedFileError as error:
        error.reason = f"{member} in the zip archive: {error.reason}"
        if is_one_of_several:
            error.kind = None  # the files refused with it may be of any kind
        raise
    if is_one_of_several:
        grids = [replace(grid, sheet=f"{member} {grid.sheet}".strip()) for grid in grids]
    return grids, other_sheets


def _is_delivery(member: str) -> bool:
    path = PurePosixPath(member)
    return not any(map(is_passed_over, path.parts)) and not path.name.lower().startswith("readme")
