"""Writes the tables of `floorwatch export`, each of which is a model in sql/exports."""

import io

import polars as pl


def encoded(frame: pl.DataFrame, file_format: str, title: str) -> bytes:
    """The table as a file. CSV and JSON are exact, for programs; in JSON money is text, so no reader rounds it."""
    buffer = io.BytesIO()
    match file_format:
        case "csv":
            frame.with_columns(pl.col(pl.String).replace("", None)).write_csv(buffer)
        case "json":
            frame.with_columns(pl.col(pl.Decimal).cast(pl.String)).write_json(buffer)
            buffer.write(b"\n")
        case "parquet":
            frame.write_parquet(buffer)
        case "xlsx":
            from pipeline.render.documents.workbooks import workbook

            with workbook(buffer) as book:
                book.add(title, frame.columns, frame.rows())
    return buffer.getvalue()
