"""The tables of `floorwatch export`: one file in sql/exports each."""

import io

import polars as pl

from pipeline import resources
from pipeline.store.database import Database


def export_frame(db: Database, what: str, with_closed: bool = False) -> pl.DataFrame:
    db.set("with_closed", with_closed)
    return db.frame(resources.sql(f"exports/{what}"))


def encoded(frame: pl.DataFrame, file_format: str, title: str) -> bytes:
    """CSV and JSON are exact, for programs. In JSON money is text, so that no reader rounds it."""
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
