"""The same rows, as different systems and people would save them."""

import bz2
import gzip
import io
import json
import lzma
import re
import zipfile
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal

import polars as pl
import pyarrow as pa
import xlsxwriter

from pipeline.clock import NEW_YORK
from pipeline.kinds import Type
from support.trail import as_csv


def cells(rows, kind, types, change):
    chosen = [name for name, column in kind.columns.items() if column.type in types]
    return [row | {name: change(row[name]) for name in chosen if row.get(name)} for row in rows]


def times(write):
    return lambda rows, kind: as_csv(cells(rows, kind, [Type.TIME], lambda text: write(_instant(text))))


def _instant(text):
    return datetime.fromisoformat(text).replace(tzinfo=NEW_YORK)


def _typed(rows, kind, price):
    for types, change in (
        ([Type.TIME], datetime.fromisoformat),
        ([Type.DATE], date.fromisoformat),
        ([Type.PRICE], price),
        ([Type.QUANTITY, Type.COUNT, Type.SEQUENCE], int),
        ([Type.FLAG], "true".__eq__),
    ):
        rows = cells(rows, kind, types, change)
    return [{name: None if value == "" else value for name, value in row.items()} for row in rows]


def parquet(rows, kind, price=float, zone=None):
    frame = pl.DataFrame(_typed(rows, kind, price), infer_schema_length=None)
    if zone:
        frame = frame.with_columns(pl.col(pl.Datetime).dt.replace_time_zone(NEW_YORK.key).dt.convert_time_zone(zone))
    buffer = io.BytesIO()
    frame.write_parquet(buffer)
    return buffer.getvalue()


def xlsx(rows, kind, **options):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "m/d/yyyy h:mm", **options}) as book:
        book.add_worksheet("Cover").write(0, 0, "Nightly export")
        sheet = book.add_worksheet("Data")
        sheet.write(0, 0, "A title")
        sheet.write_row(2, 1, list(rows[0]))
        for line, row in enumerate(_typed(rows, kind, float), 3):
            sheet.write_row(line, 1, list(row.values()))
            if row.get("clearing_number"):
                sheet.write(
                    line,
                    1 + list(row).index("clearing_number"),
                    int(row["clearing_number"]),
                    book.add_format({"num_format": "0000"}),
                )
    return buffer.getvalue()


def json_lines(rows, kind):
    rows = cells(cells(rows, kind, [Type.PRICE], float), kind, [Type.QUANTITY], int)
    return "".join(json.dumps({name: value or None for name, value in row.items()}) + "\n" for row in rows)


def _respelt(rows, kind):
    rows = cells(
        rows, kind, [Type.CODE], lambda code: f" {code.replace('_', ' ').replace('cancelled', 'canceled').title()} "
    )
    rows = cells(rows, kind, [Type.FLAG], {"true": "Y", "false": "N"}.get)
    return as_csv([{f" {name.replace('_', ' ').upper()}": row[name] for name in reversed(row)} for row in rows])


def _symbol_in_parts(rows, _):
    for row in rows:
        if "symbol" in row:
            symbol = row.pop("symbol")
            parts = [
                symbol[:6],
                f"20{symbol[6:8]}-{symbol[8:10]}-{symbol[10:12]}",
                int(symbol[13:] or 0) / 1000,
                symbol[12:13],
            ]
            row |= dict(
                zip(("root", "expiry", "strike", "right"), parts if symbol[8:] else [symbol, "", "", ""], strict=True)
            )
    return as_csv(rows)


def _text(change):
    return lambda rows, _: change(as_csv(rows))


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def zstd(content):
    return pa.compress(content, "zstd", asbytes=True)


def _padded(rows, null):
    """The header, a rule of dashes and the rows, each cell as wide as its column."""
    table = [list(rows[0]), *([value or null for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    table.insert(1, ["-" * width for width in widths])
    return [[cell.ljust(width) for cell, width in zip(line, widths, strict=True)] for line in table]


def sqlcmd(rows, _, separator=" "):
    lines = [separator.join(line) for line in _padded(rows, "NULL")]
    return "\r\n".join([*lines, "", f"({len(rows)} rows affected)", "", "Completion time: 2019-03-14T18:00:01.5-04:00"])


def _psql(rows, _):
    header, rule, *body = _padded(rows, "")
    lines = [" " + " | ".join(header), "-" + "-+-".join(rule) + "-", *(" " + " | ".join(line) for line in body)]
    return "\n".join([*(line.rstrip() for line in lines), f"({len(rows)} rows)", "", ""])


def _boxed(bar, corner, dash):
    def write(rows, _):
        header, rule, *body = (f"{bar} {f' {bar} '.join(line)} {bar}" for line in _padded(rows, "NULL"))
        rule = re.sub("[ -]", dash, rule).replace(bar, corner)
        return "\n".join([rule, header, rule, *body, rule, f"{len(rows)} rows in set (0.01 sec)"])

    return write


def _sqlplus(rows, _):
    pages = (_padded(rows[start : start + 2], "") for start in range(0, len(rows), 2))
    text = "\n\n".join("\n".join(" ".join(line).rstrip() for line in page) for page in pages)
    return f"SQL> select * from night;\n\n{text}\n\n{len(rows)} rows selected.\n\nSQL> spool off\n"


def _db2(rows, _):
    return "\n".join(["", *map(" ".join, _padded(rows, "-")), "", f"  {len(rows)} record(s) selected.", ""])


FORMS = {
    "sqlcmd": sqlcmd,
    "sqlcmd with a separator": lambda rows, kind: sqlcmd(rows, kind, "|"),
    "psql": _psql,
    "mysql": _boxed("|", "+", "-"),
    "sqlite3 -box": _boxed("│", "┼", "─"),
    "SQL*Plus": _sqlplus,
    "db2": _db2,
    "NULL for empty": lambda rows, _: as_csv([{name: value or "NULL" for name, value in row.items()} for row in rows]),
    "zip": _text(lambda text: zipped({"night/export.csv": text, "__MACOSX/night/._export.csv": b"\0\5"})),
    "bz2": _text(lambda text: bz2.compress(text.encode())),
    "zstd in two frames": _text(lambda text: zstd(text.encode()[:50]) + zstd(text.encode()[50:])),
    "xz": _text(lambda text: lzma.compress(text.encode())),
    "zipped Parquet": lambda rows, kind: zipped({"export.parquet": parquet(rows, kind)}),
    "zipped XLSX": lambda rows, kind: zipped({"export.xlsx": xlsx(rows, kind)}),
    "JSON array": lambda rows, _: json.dumps(rows, indent=1),
    "JSON array in UTF-16": lambda rows, _: json.dumps(rows, ensure_ascii=False).encode("utf-16"),
    "Oracle times": times(lambda time: f"{time:%d-%b-%y %I.%M.%S.%f %p}".upper()),
    "zone abbreviations": times(lambda time: f"{time:%Y-%m-%d %H:%M:%S.%f %Z}"),
    "a time_format": times(lambda time: f"{time:%Hh%Mm%S.%f on %d/%m/%Y}"),
    "tabs": lambda rows, _: as_csv(rows, delimiter="\t"),
    "pipes": lambda rows, _: as_csv(rows, delimiter="|"),
    "decimal commas": lambda rows, kind: as_csv(
        cells(rows, kind, [Type.PRICE], lambda p: p.replace(".", ",")), delimiter=";"
    ),
    "all quoted": lambda rows, _: as_csv(rows, quoting=1, lineterminator="\r\n"),
    "gzip": _text(lambda text: gzip.compress(text.encode())),
    "gzipped JSON Lines": lambda rows, kind: gzip.compress(json_lines(rows, kind).encode()),
    "JSON Lines": json_lines,
    "Parquet of floats": parquet,
    "Parquet of decimals in UTC": lambda rows, kind: parquet(rows, kind, Decimal, "UTC"),
    "XLSX": xlsx,
    "XLSX of 1904": lambda rows, kind: xlsx(rows, kind, date_1904=True),
    "byte-order mark": _text(lambda text: text.encode("utf-8-sig")),
    "UTF-16": _text(lambda text: text.replace("\n", "\r\n").encode("utf-16")),
    "UTF-16 unmarked": _text(lambda text: text.encode("utf-16-be")),
    "Windows-1252": _text(lambda text: text.encode("cp1252")),
    "carriage returns": _text(lambda text: text.replace("\n", "\r").rstrip()),
    "title and empty rows": _text(lambda text: 'Export of "14 March\n\n' + text.replace("\n", "\n,,,\n \n")),
    "spaces after commas": lambda rows, _: re.sub(r'("[^"]*")|,', lambda found: found[1] or ", ", as_csv(rows)),
    "respelt headers and codes": _respelt,
    "dollars and 100.0": lambda rows, kind: as_csv(
        cells(
            cells(rows, kind, [Type.PRICE], lambda p: f"${Decimal(p):,}"),
            kind,
            [Type.QUANTITY],
            lambda q: f"{int(q):,}.0",
        )
    ),
    "times with a space": times(lambda time: f"{time:%Y-%m-%d %H:%M:%S.%f}"),
    "times in UTC": times(lambda time: f"{time.astimezone(UTC):%Y-%m-%dT%H:%M:%S.%f}Z"),
    "times with an offset": times(
        lambda time: f"{time.astimezone(timezone(timedelta(hours=5.5))):%Y-%m-%d %H:%M:%S.%f %z}"
    ),
    "US times": times(lambda t: f"{t:%m/%d/%Y} {t.hour % 12 or 12}:{t:%M:%S.%f} {'AM' if t.hour < 12 else 'PM'}"),
    "FIX times": times(lambda time: f"{time.astimezone(UTC):%Y%m%d-%H:%M:%S.%f}"[:-3]),
    "epoch milliseconds": times(lambda time: str(round(time.timestamp() * 1000))),
    "day first": times(lambda time: f"{time:%d/%m/%Y %H:%M:%S.%f}"),
    "US dates": lambda rows, kind: as_csv(
        cells(rows, kind, [Type.DATE], lambda day: f"{date.fromisoformat(day):%m/%d/%Y}")
    ),
    "prefixed symbols": lambda rows, kind: as_csv(
        cells(rows, kind, [Type.SYMBOL], lambda s: "O:" * (" " in s) + s.replace(" ", ""))
    ),
    "symbols in four columns": _symbol_in_parts,
}
SETTINGS = {
    "epoch milliseconds": "epoch_unit = 'ms'",
    "day first": "date_order = 'day_first'",
    "a time_format": "time_format = '%Hh%Mm%S.%f on %d/%m/%Y'",
}
