"""Points the rules' views at some trade dates."""

from datetime import date

from pipeline.store.database import Database


def set_scope(db: Database, dates: list[date]) -> None:
    db.execute("create or replace temp table scope as select unnest($dates::date[]) as trade_date", dates=dates)
    db.run("rules/scope")
