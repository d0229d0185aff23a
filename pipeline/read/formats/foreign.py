"""Recognises unsupported formats, so that the refusal can name the format and tell the sender what to change."""

import re
from collections.abc import Collection

from pipeline.read.header import UnrecognisedFileError

_SAVE_AS_XLSX = "open it in a spreadsheet and save it as XLSX"
_EXPORT = "export its records as CSV, or list it under the setting ignore"
_REPACK = "unpack it into the inbox, or pack each file with zip, gzip, bz2 or zstd"
JSON_DOCUMENT = ("a JSON document that is one object", "write its records as one array, or as one object a line")

_BINARY = (
    (rb"\xd0\xcf\x11\xe0", "an old Excel workbook (.xls), or a password-protected Office file", _SAVE_AS_XLSX),
    (rb"%PDF-", "a PDF document", _EXPORT),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "an image", "list it under the setting ignore"),
    (rb"7z\xbc\xaf", "a 7z archive", _REPACK),
    (rb"Rar!\x1a", "a RAR archive", _REPACK),
    (rb".{257}ustar[\0 ]", "a tar archive", _REPACK),
    (rb"\x04\x22\x4d\x18", "an LZ4 file", _REPACK),
    (rb"\x1f\x9d", "a Unix compress (.Z) file", _REPACK),
    (rb"\x1f\x8b|\x28\xb5\x2f\xfd", "a file that was compressed twice", _REPACK),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (rb".{8}DUCK.\0", "a DuckDB database", _EXPORT),
    (rb".{4}Standard (Jet|ACE) DB", "an Access database", _EXPORT),
    (rb"PGDMP", "a PostgreSQL dump", _EXPORT),
    (rb"ARROW1\0", "an Arrow (Feather) file", "write it as Parquet"),
    (rb"Obj\x01", "an Avro file", "write it as Parquet"),
    (rb"ORC[\0-\x08\x0e-\x1f]", "an ORC file", "write it as Parquet"),
    (rb"\x89HDF", "an HDF5 file", "write it as Parquet"),
    (rb"\x80[\x02-\x05]", "a Python pickle", "write it as Parquet"),
    (rb"DBN[\x01-\x08]", "a Databento DBN file", "ask for CSV or JSON, or convert it to Parquet"),
    (rb"-----BEGIN PGP MESSAGE", "an encrypted PGP message", "decrypt it into the inbox"),
)
_TEXT = (
    (r"<.*(urn:schemas-microsoft-com:office:spreadsheet)", "an Excel 2003 XML workbook", _SAVE_AS_XLSX),
    (r"<.*<office:document", "an OpenDocument XML file (.fods)", _SAVE_AS_XLSX),
    (r"(?=<|mime-version).*<(!doctype html|html|table)\b", "an HTML page", _SAVE_AS_XLSX),
    (r"<\?xml|<[\w:]+( [^<>]*)?>\s*<", "an XML document", _EXPORT),
    (r"([^\n]*\n){0,5}[^\n,]*\b8=FIXT?\.[0-9]\.[0-9](\x01|\||\^A)9=", "a FIX log", _EXPORT),
    (r"\{[^\n]*?:\s*\[\s*[{\[]", *JSON_DOCUMENT),
    (r"\{\\rtf", "an RTF document", _EXPORT),
)
_ZIPPED = (
    ("content.xml", "an OpenDocument file (.ods)", _SAVE_AS_XLSX),
    ("xl/workbook.bin", "a binary Excel workbook (.xlsb)", _SAVE_AS_XLSX),
    ("Index/Document.iwa", "an Apple Numbers file", _SAVE_AS_XLSX),
    ("word/document.xml", "a Word document", _EXPORT),
    ("ppt/presentation.xml", "a PowerPoint presentation", _EXPORT),
)


def refuse_foreign_bytes(start: bytes) -> None:
    for pattern, name, advice in _BINARY:
        if re.match(pattern, start, re.DOTALL):
            raise not_read(name, advice)


def refuse_foreign_text(start: str) -> None:
    for pattern, name, advice in _TEXT:
        if re.match(pattern, start, re.DOTALL | re.IGNORECASE):
            raise not_read(name, advice)


def refuse_foreign_zip(members: Collection[str]) -> None:
    for member, name, advice in _ZIPPED:
        if member in members:
            raise not_read(name, advice)


def not_read(name: str, advice: str) -> UnrecognisedFileError:
    return UnrecognisedFileError(f"not recognised: {name}, which floorwatch does not read; {advice}")
