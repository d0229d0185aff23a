"""Detects a file's format from its content: an archived file has no extension, and a delivered one's may be wrong."""

import re
import zipfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import PurePosixPath
from typing import AnyStr

import filetype

from pipeline.config.layouts import Layout
from pipeline.errors import RefusedFileError
from pipeline.read import limits
from pipeline.read.formats.delimited import open_delimited
from pipeline.read.formats.json_objects import open_json
from pipeline.read.formats.parquet import open_parquet
from pipeline.read.header import Grid
from pipeline.read.inbox import is_passed_over
from pipeline.read.streams import Stream, not_read, opening_text, refusing

Tables = tuple[list[Grid], list[str]]  # the tables, and the sheets that hold something else

_SNIFF_BYTES = 4096
_SAVE_AS_XLSX = "open it in a spreadsheet and save it as XLSX"
_EXPORT = "export its records as CSV, or list it under the setting ignore"
_REPACK = "unpack it into the inbox, or pack each file with zip, gzip, bz2 or zstd"
_JSON_DOCUMENT = ("a JSON document that is one object", "write its records as one array, or as one object a line")
_ARCHIVES = ("7z", "rar", "tar", "lz4", "Z", "gz", "bz2", "xz", "zst")  # the last four, if compressed twice
# Formats that are not read, and that filetype does not know, or knows without the advice that they need.
_FOREIGN_BYTES = (
    (rb"\xd0\xcf\x11\xe0", "an old Excel workbook (.xls), or a password-protected Office file", _SAVE_AS_XLSX),
    (rb"%PDF-", "a PDF document", _EXPORT),
    (rb"SQLite format 3\0|.{8}DUCK.\0|.{4}Standard (Jet|ACE) DB", "an SQLite, DuckDB or Access database", _EXPORT),
    (rb"ARROW1\0|Obj\x01|ORC[\0-\x08\x0e-\x1f]|\x89HDF", "an Arrow, Avro, ORC or HDF5 file", "write it as Parquet"),
    (rb"DBN[\x01-\x08]", "a Databento DBN file", "ask for CSV or JSON, or convert it to Parquet"),
    (rb"-----BEGIN PGP MESSAGE", "an encrypted PGP message", "decrypt it into the inbox"),
)
_FOREIGN_TEXT = (
    (r"<.*(urn:schemas-microsoft-com:office:spreadsheet)", "an Excel 2003 XML workbook", _SAVE_AS_XLSX),
    (r"<.*<office:document", "an OpenDocument XML file (.fods)", _SAVE_AS_XLSX),
    (r"(?=<|mime-version).*<(!doctype html|html|table)\b", "an HTML page", _SAVE_AS_XLSX),
    (r"<\?xml|<[\w:]+( [^<>]*)?>\s*<", "an XML document", _EXPORT),
    (r"([^\n]*\n){0,5}[^\n,]*\b8=FIXT?\.[0-9]\.[0-9](\x01|\||\^A)9=", "a FIX log", _EXPORT),
    (r"\{[^\n]*?:\s*\[\s*[{\[]", *_JSON_DOCUMENT),
    (r"\{\\rtf", "an RTF document", _EXPORT),
)
_FOREIGN_MEMBERS = (
    ("content.xml", "an OpenDocument file (.ods)", _SAVE_AS_XLSX),
    ("xl/workbook.bin", "a binary Excel workbook (.xlsb)", _SAVE_AS_XLSX),
    ("Index/Document.iwa", "an Apple Numbers file", _SAVE_AS_XLSX),
    ("word/document.xml", "a Word document", _EXPORT),
    ("ppt/presentation.xml", "a PowerPoint presentation", _EXPORT),
)


def open_tables(stream: Stream, name: str, layout: Layout) -> Tables:
    start, opening = next(stream.chunks(_SNIFF_BYTES), b""), ""
    if start.startswith(b"PAR1"):
        return [open_parquet(stream, name, layout)], []
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _open_zip(stream, name, layout)
    _refuse_foreign(start, _FOREIGN_BYTES)
    try:
        opening = opening_text(stream, layout.encoding)[:_SNIFF_BYTES]
        if re.match(r"\{[ \t]*[\r\n]", opening):
            raise not_read(*_JSON_DOCUMENT)
        is_an_array = bool(re.match(r"\[\s*[{\]]", opening))
        if is_an_array or (opening.startswith("{") and not layout.column_names):
            return [open_json(stream, name, layout, is_an_array)], []
        return [open_delimited(stream, name, layout)], []
    except RefusedFileError as error:
        # Name another format only after reading fails: a cell of a valid file may quote a FIX message.
        if error.kind is None:
            _refuse_foreign(opening, _FOREIGN_TEXT, re.IGNORECASE)
            # filetype is not asked about text, since it takes a CSV that begins with BM for a bitmap.
            if b"\0" in start and (found := filetype.guess(start)):
                advice = _REPACK if found.extension in _ARCHIVES else _EXPORT
                raise not_read(f"a file of the type {found.extension.upper()}", advice) from None
        raise


def _refuse_foreign(start: AnyStr, formats: Iterable[tuple[AnyStr, str, str]], flags: int = 0) -> None:
    for pattern, name, advice in formats:
        if re.match(pattern, start, re.DOTALL | flags):
            raise not_read(name, advice)


def _open_zip(stream: Stream, name: str, layout: Layout) -> Tables:
    unreadable = refusing(what="not a readable zip archive or XLSX workbook; it may be cut off")
    with unreadable, stream.open_whole() as file, zipfile.ZipFile(file) as archive:
        parts = archive.infolist()
    names = [part.filename for part in parts]
    for member, format_name, advice in _FOREIGN_MEMBERS:
        if member in names:
            raise not_read(format_name, advice)
    if "[Content_Types].xml" in names:
        from pipeline.read.formats.workbook import open_workbook  # openpyxl is slow to import

        limits.refuse_above(sum(part.file_size for part in parts), limits.MAX_WORKBOOK_BYTES, "bytes unpacked")
        return open_workbook(stream, name, layout)
    if stream.is_packed:
        raise not_read("a zip archive inside another archive", "unpack it into the inbox")
    if any(part.flag_bits & 1 for part in parts):
        raise not_read("a zip archive with a password", "unpack it into the inbox")
    members = sorted(part.filename for part in parts if not part.is_dir() and _may_hold_records(part.filename))
    if not members:
        raise RefusedFileError("the zip archive holds no files of records")
    if len(set(members)) < len(members):
        raise RefusedFileError("the zip archive holds two files of one name")
    limits.refuse_above(len(members), limits.MAX_ZIP_MEMBERS, "files in a zip archive")
    opened = [_open_member(replace(stream, member=member), layout, len(members) > 1) for member in members]
    return [grid for grids, _ in opened for grid in grids], [sheet for _, sheets in opened for sheet in sheets]


def _open_member(stream: Stream, layout: Layout, is_one_of_several: bool) -> Tables:
    member = str(stream.member)
    try:
        grids, other_sheets = open_tables(stream, member, layout)
    except RefusedFileError as error:
        error.reason = f"{member} in the zip archive: {error.reason}"
        if is_one_of_several:
            error.kind = None  # the files refused with it may be of any kind
        raise
    if is_one_of_several:
        grids = [replace(grid, sheet=f"{member} {grid.sheet}".strip()) for grid in grids]
    return grids, other_sheets


def _may_hold_records(member: str) -> bool:
    path = PurePosixPath(member)
    return not any(map(is_passed_over, path.parts)) and not path.name.lower().startswith("readme")
