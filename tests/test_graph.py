"""The runner of the models: what it builds, shares, stores and skips."""

import os
import re
import subprocess
import sys
from datetime import date

import pytest
from support.trail import Trail

from pipeline.errors import FloorwatchError
from pipeline.progress import Progress
from pipeline.rules import graph as storing
from pipeline.rules.change import Change
from pipeline.rules.graph import Relation, in_order, update
from pipeline.rules.stages import CONCLUSIONS
from pipeline.store.database import Database
from pipeline.store.home import Home
from pipeline.store.journal import Journal

DAY, NEXT_DAY = date(2019, 3, 14), date(2019, 3, 15)


@pytest.fixture
def built(monkeypatch):
    """The scratch tables that are built from here on."""
    names, execute = [], Database.execute

    def noting(db, sql, /, **parameters):
        names.extend(re.findall(r"\Acreate or replace temp table (\w+)_\d+ as", sql))
        return execute(db, sql, **parameters)

    monkeypatch.setattr(Database, "execute", noting)
    return names


def test_only_what_a_model_reads_is_built_and_only_once(models, built):
    trail = Trail().case("2019-03-14").add("classes", root="SPY", etf="true", penny="true")
    graph = models.load(trail).graph.given(dates=[DAY])
    built.clear()
    for _ in range(2):
        assert graph.column("incomplete_order", "record_id", "where is_instance") == ["CASE-A"]
    assert sorted(built) == ["carried_orders", "dated_classes", "order_facts", "rulebook"]


def test_a_write_makes_stale_just_the_tables_behind_it(models, built):
    graph = models.load(Trail().order("ONE")).graph.given(dates=[DAY])
    assert graph.column("order_facts", "order_id") == ["ONE"]
    built.clear()
    models.load(Trail().order("TWO"))
    assert graph.column("order_facts", "order_id", "order by 1") == ["ONE", "TWO"]
    assert sorted(built) == ["carried_orders", "order_facts"]


def test_a_model_whose_only_if_is_empty_is_not_built_and_keeps_its_columns(models, built):
    graph = models.load(Trail().order("ONE")).graph.given(dates=[DAY])

    def columns():
        return models.sql(f"describe from {graph.relation('snapshot_facts')}")

    without_rows = columns()
    assert graph.column("snapshot_facts", "snapshot_id") == []
    assert "snapshot_facts" not in built
    models.load(Trail().trade("S1", 5))
    assert graph.column("snapshot_facts", "snapshot_id") == ["S1"]
    assert columns() == without_rows


def test_a_check_is_left_out_only_until_a_record_of_its_kind_comes(models):
    graph = models.load(Trail().order("ONE")).graph.given(dates=[DAY], with_all_figures=False)
    assert "'slow_submission'" not in graph.query("check_outcomes")
    models.load(Trail().trade("S1", 20))
    assert graph.column("check_outcomes", "record_id", "where check_id = 'slow_submission' and is_instance") == ["S1"]


def test_a_write_to_what_a_model_reads_as_past_leaves_it_fresh(models, built):
    graph = models.graph.given(dates=[DAY])
    for table, builds in (("runs", 1), ("runs", 1), ("expectations", 2)):
        models.db.writes[table] += 1
        graph.has_rows("gaps")
        assert built.count("gaps") == builds


def test_journal_entries_reach_their_table_together_and_before_it_is_read(empty_database, tmp_path, monkeypatch):
    home, inserts, execute = Home(tmp_path), [], Database.execute

    def noting(db, sql, /, **parameters):
        inserts.extend(re.findall(r"^insert into (\w+)", sql))
        return execute(db, sql, **parameters)

    monkeypatch.setattr(Database, "execute", noting)
    change = Change(home, empty_database, Journal.read(home.journal), "run", Progress())
    try:
        for text in ("first", "second"):
            change.warn_of(None, text)
        assert (change.db.column("select count(*) from orders"), inserts) == ([0], [])
        assert change.graph.column("warnings", "text", "order by seq") == ["first", "second"]
        assert inserts == ["journal", "warnings"]
    finally:
        change.db.roll_back()


def test_each_statement_that_changes_a_table_names_it(office, monkeypatch):
    """A write that is not counted would leave a scratch table stale."""
    written, execute = set(), Database.execute

    def noting(db, sql, /, **parameters):
        written.update(re.findall(r"^\s*(?:insert into|delete from|update) (?:main\.)?(\w+)", sql, re.MULTILINE))
        return execute(db, sql, **parameters)

    tables = set(office.db.tables())
    monkeypatch.setattr(Database, "execute", noting)
    office.night(Trail().case("2019-03-14").order("ONE").order("BAD", side="?"), is_whole=False)
    office.night(Trail().order("ONE", side="sell").order("BAD"), into="corrected")
    office.decide("20190314-A", "confirm")
    assert {"superseded_orders", "rejects", "postings"} <= written & tables <= set(+office.db.writes)


def test_a_cursor_works_in_utc_whatever_the_machines_zone():
    code = "import sys, pipeline.store.database as d; print(d.Database.open(None).cursor().value(sys.argv[1]))"
    command = [sys.executable, "-c", code, "select current_setting('TimeZone')"]
    assert subprocess.check_output(command, env=os.environ | {"TZ": "Asia/Tokyo"}, text=True) == "UTC\n"


def test_what_is_given_reaches_no_other_graph_and_the_rest_is_shared(models, built):
    graph = models.load(Trail().order("ONE").on("2019-03-15").order("TWO")).graph
    first, second = graph.given(dates=[DAY]), graph.given(dates=[NEXT_DAY])
    without_orders = first.given(orders=Relation("(from orders limit 0)"))
    assert [each.column("order_facts", "order_id") for each in (first, second, without_orders, first)] == [
        ["ONE"],
        ["TWO"],
        [],
        ["ONE"],
    ]
    assert (built.count("rulebook"), built.count("order_facts")) == (2, 3)


def test_a_graph_drops_its_own_scratch_tables(models):
    def scratch_tables():
        return set(models.db.column("select table_name from duckdb_tables() where temporary"))

    before = scratch_tables()
    with models.graph.given(dates=[DAY]) as graph:
        graph.rows("order_facts")
        assert scratch_tables() > before
    assert scratch_tables() == before


def test_an_argument_stays_text(models):
    words = "'; drop table cases; -- {{ ref('fines') }} $day /*cases*/"
    models.load(Trail().add("members", member_id="A", role="rot", name=words))
    assert models.graph.column("found_members", "member_id", words=words, day=None, most=5) == ["A"]


def test_stored_models_come_after_those_that_they_read():
    assert [model.name for model in in_order(sorted(CONCLUSIONS, reverse=True))] == [
        "watch_doubts",
        "watch_evidence",
        "watchlist",
        "holds",
        "alerts",
        "strengths",
        "evidence_changes",
        "cases",
        "fines",
    ]


def test_storing_replaces_the_dates_in_scope_and_notes_what_differs(models):
    models.load(Trail().order("ONE").on("2019-03-15").order("TWO")).judge()
    models.db.dirty.clear()
    models.load(Trail().order("LATE").on("2019-03-15").order("OUT-OF-SCOPE"))
    update(models.graph.given(dates=[DAY]), ["member_days"])
    assert models.graph.column("member_days", "orders", "order by trade_date") == [2, 1]
    changes = models.db.rows(f"select orders, is_added from {models.graph.changes['member_days']} order by orders")
    assert changes == [{"orders": 1, "is_added": False}, {"orders": 2, "is_added": True}]
    assert models.db.dirty == {"member_days": {"2019-03-14"}}


def test_rows_that_come_out_the_same_are_no_change(models):
    models.load(Trail().order("ONE")).judge()
    models.db.dirty.clear()
    update(models.graph.given(dates=[DAY]), ["member_days"])
    assert (models.graph.changes, models.db.dirty) == ({}, {})


def test_storing_into_a_copy_leaves_the_table_and_the_archive_alone(models):
    models.load(Trail().order("ONE"))
    copy = models.graph.copy("member_days")
    trial = models.graph.given(dates=[DAY], member_days=copy)
    update(trial, ["member_days"])
    assert (trial.column("member_days", "orders"), models.graph.rows("member_days")) == ([1], [])
    assert "member_days" not in models.db.dirty


def test_nothing_is_built_for_models_whose_inputs_have_not_changed(models, built):
    models.load(Trail().case("2019-03-14")).judge()
    built.clear()
    update(models.graph.given(), ("holds", "alerts", "watch_doubts", "strengths", "cases"))
    assert built == []


def test_the_previous_rows_cannot_be_read_once_they_are_replaced(models):
    graph = models.load(Trail().case("2019-03-14")).judge().graph.given(case_ids=["20190314-A"])
    update(graph, ["cases"])
    graph.close()
    with pytest.raises(FloorwatchError, match="reads the previous cases"):
        graph.rows("redecided_cases")


@pytest.mark.no_reports
def test_a_first_decision_runs_the_ladder_once_and_neither_alerts_nor_the_watchlist(site, built, monkeypatch):
    site.run(Trail().trade("S1", 20).trade("S2", 20).trade("S3", 20))
    stored, replace_keys = [], storing._replace_keys
    monkeypatch.setattr(
        storing, "_replace_keys", lambda graph, model: stored.append(model.name) or replace_keys(graph, model)
    )
    built.clear()
    site.review("20190314-A", "confirm")
    assert stored.count("fines") == 1
    assert {"stale_alerts", "raised_alerts", "hold_sources", "watch_steps", "stale_strengths"}.isdisjoint(built)
