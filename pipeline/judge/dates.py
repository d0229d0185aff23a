"""Judges trade dates: facts, then checks."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from datetime import date

from pipeline import resources
from pipeline.config.rulebook import Rulebook
from pipeline.judge.checks import Check, all_checks
from pipeline.kinds import TRAIL_KINDS
from pipeline.progress import Progress
from pipeline.release import installed_release
from pipeline.store.database import Database, quoted
from pipeline.store.kept import DATE_RESULTS, mark_unkept
from pipeline.store.scope import set_scope

ROWS_PER_BATCH = 1_000_000  # bounds memory when years are judged again

_STORING_STEPS = (
    "before_storing",
    "store_facts",
    "store_instances",
    "store_coverage",
    "store_drop_moves",
    "store_pattern_counts",
    "changed_instances",
)
_NOT_FIGURES = ("trade_date", "member_id", "record_key", "record_kind", "record_id", "is_instance", "skipped_because")


def begin_judging(db: Database) -> None:
    """Call before anything is stored."""
    list_checks(db)
    db.run("results/work_tables")


def list_checks(db: Database) -> None:
    """Describes the checks to the SQL, under the rulebook in use."""
    db.run("results/checks", checks=json.dumps([asdict(check) for check in all_checks().values()]))
    db.run("results/check_periods")
    db.run("results/standing")


def stale_dates(db: Database) -> list[date]:
    return [row["trade_date"] for row in db.query("results/stale_dates")]


def dates_amended(db: Database, before: Rulebook, after: Rulebook) -> list[date]:
    """The dates that a new rulebook touches. A new fine is no reason to give an earlier release's date new rules."""

    def is_touched(day: date, release: str) -> bool:
        old, new = before.on(day), after.on(day)
        return old != new and (release == installed_release() or not old.judges_like(new))

    days = db.execute("select trade_date, release from days order by trade_date").fetchall()
    return [day for day, release in days if is_touched(day, release)]


def dates_of_other_releases(db: Database) -> list[date]:
    return db.column("select trade_date from days where release <> getvariable('release') order by trade_date")


def judge_dates(db: Database, dates: list[date], progress: Progress) -> None:
    """Replaces these dates' facts, instances and coverage. Their alerts follow with `update_cases`."""
    batches = list(date_batches(db, dates))
    for batch in progress.track(batches, "Checking"):
        find_facts(db, batch)
        db.run("results/findings")
        for check in all_checks().values():
            use_check(db, check)
            db.run("results/run_check")
        _list_filled_columns(db)
        for step in _STORING_STEPS:
            db.run(f"results/{step}")
        db.run("results/drop_facts")
        if len(batches) > 1:
            db.shed_memory()
    mark_unkept(db, DATE_RESULTS, dates)


def find_facts(db: Database, dates: list[date]) -> None:
    use_rules(db, dates)
    # The facts join in the order written, with the narrower table on the right. Left to its estimates, DuckDB
    # builds hash tables from the wide rows, which takes three times as long.
    db.execute("set disabled_optimizers = 'join_order,build_side_probe_side'")
    for path in sorted((resources.SQL / "facts").glob("*.sql")):
        db.run(f"facts/{path.stem}")
    db.execute("reset disabled_optimizers")


def use_rules(db: Database, dates: list[date]) -> None:
    """Makes verification available for records of these dates."""
    set_scope(db, dates)
    for name in ("rules/classes", "rules/verification", "rules/markets", "tape/needs"):
        db.run(name)


def use_check(db: Database, check: Check) -> None:
    """Makes its query the view `outcomes`, which has one shape for all checks. Its other columns become `figures`."""
    columns = db.connection.sql(check.sql).columns
    record_kind = "record_kind" if "record_kind" in columns else quoted(check.records[0])
    skipped_because = "skipped_because" if "skipped_because" in columns else "null::varchar"
    figure_names = [f'"{name}"' for name in columns if name not in _NOT_FIGURES]
    figures = f"struct_pack({', '.join(figure_names)})" if figure_names else "map {}"
    db.execute(f"""
        create or replace temp view outcomes as
        select
            trade_date, {quoted(check.id)} as check_id, member_id, record_key, record_id,
            {record_kind} as record_kind,
            coalesce(is_instance, false) as is_instance,
            {skipped_because} as skipped_because,
            {figures} as figures
        from (\n{check.sql}\n)
    """)


def _list_filled_columns(db: Database) -> None:
    """Of the optional columns that checks need, those that have a value on each date in scope."""
    db.execute("create or replace temp table filled_columns (trade_date date, column_name varchar)")
    needed = sorted({column for check in all_checks().values() for column in check.needs})
    for kind in TRAIL_KINDS:
        own = [column for column in needed if column.startswith(f"{kind.name}.")]
        filled = ", ".join(f"if(count({column}) > 0, '{column}', null)" for column in own)
        rows = f"from {kind.name} where in_scope(trade_date) group by trade_date"
        db.execute(f"insert into filled_columns select trade_date, unnest([{filled}]::varchar[]) {rows}")


def date_batches(db: Database, dates: list[date]) -> Iterator[list[date]]:
    if len(dates) < 2:
        yield from filter(None, [dates])
        return
    dated = " union all ".join(f"select trade_date from {kind.name} where trade_date >= $first" for kind in TRAIL_KINDS)
    sizes = dict(db.execute(f"select trade_date, count(*) from ({dated}) group by all", first=dates[0]).fetchall())
    batch, rows = list[date](), 0
    for day in dates:
        if batch and rows + sizes.get(day, 0) > ROWS_PER_BATCH:
            yield batch
            batch, rows = [], 0
        batch.append(day)
        rows += sizes.get(day, 0)
    yield batch
