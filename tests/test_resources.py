"""What a run takes of the machine: memory, a spill folder and files."""

import gc
import json
import re
import weakref
from contextlib import closing

import numpy as np
import polars as pl
import pytest
from support.site import text_of
from support.trail import Trail

from pipeline import memory
from pipeline.publish.documents import pdf
from pipeline.rules import stages
from pipeline.store import database, transaction
from pipeline.store.database import Database

SPILLS = "create temp table large as select i, hash(i) as j from range(12_000_000) as t(i)"  # 192 MB


def memory_used(db):
    return db.value("select sum(memory_usage_bytes) from duckdb_memory()")


@pytest.mark.parametrize(("size", "shown"), [("1GiB", "1.0 GiB"), ("1.5 gib", "1.5 GiB"), ("500MB", "476.8 MiB")])
def test_the_memory_limit_reaches_duckdb(monkeypatch, size, shown):
    monkeypatch.setenv("FLOORWATCH_MEMORY_LIMIT", size)
    with closing(Database.open(None)) as db:
        assert db.value("select current_setting('memory_limit')") == shown


def test_each_database_spills_into_a_folder_of_its_own_and_removes_it(monkeypatch, tmp_path):
    monkeypatch.setenv("FLOORWATCH_MEMORY_LIMIT", "100MB")
    monkeypatch.setenv("FLOORWATCH_SPILL_FOLDER", str(tmp_path))
    with closing(Database.open(None)) as one, closing(Database.open(None)) as other:
        one.execute(SPILLS)
        other.execute(SPILLS)
        assert len(list(tmp_path.iterdir())) == 2
    assert list(tmp_path.iterdir()) == []


def test_a_database_in_memory_does_not_spill_into_the_working_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("FLOORWATCH_MEMORY_LIMIT", "100MB")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "temp"))
    (tmp_path / "temp").mkdir()
    monkeypatch.chdir(tmp_path)
    with closing(Database.open(None)) as db:
        db.execute(SPILLS)
        assert ([path.name for path in tmp_path.iterdir()], len(list(tmp_path.glob("temp/*")))) == (["temp"], 1)


def test_one_process_can_open_a_home_twice_with_a_spill_folder(demo, monkeypatch, tmp_path):
    monkeypatch.setenv("FLOORWATCH_SPILL_FOLDER", str(tmp_path))
    with closing(Database.open(demo.home / "floorwatch.duckdb", read_only=True)):
        assert demo.rows("fines")


@pytest.mark.parametrize(
    ("name", "value", "told"),
    [
        *(("FLOORWATCH_MEMORY_LIMIT", value, "with its unit") for value in ("2", "lots", "-1GB", "50%", "2 parsecs")),
        *(("FLOORWATCH_MEMORY_LIMIT", value, "between 100MB") for value in ("0GB", "1MB", "9" * 400 + "GB")),
        ("FLOORWATCH_SPILL_FOLDER", "no/such/folder", "no folder"),
        ("FLOORWATCH_SPILL_FOLDER", __file__, "no folder"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_bad_limit_is_wrong_usage_and_makes_no_home(site, monkeypatch, name, value, told):
    monkeypatch.setenv(name, value)
    error = site.run(status=2).err
    assert (name in error, told in error, site.home.exists()) == (True, True, False)


@pytest.mark.no_reports
def test_limits_stay_out_of_the_journal(site, monkeypatch, tmp_path):
    spill_folder = tmp_path / "spill-here"
    spill_folder.mkdir()
    with monkeypatch.context() as limited:
        limited.setenv("FLOORWATCH_MEMORY_LIMIT", "567MB")
        limited.setenv("FLOORWATCH_SPILL_FOLDER", str(spill_folder))
        site.run(Trail().case("2019-03-14"))
    journal = site.home.joinpath("journal.jsonl").read_text()
    assert re.findall("567MB|567000000|spill-here", journal) == []
    site.run()
    site("audit")
    assert site.home.joinpath("journal.jsonl").read_text() == journal


def test_running_out_of_the_limit_names_the_setting(site, monkeypatch):
    monkeypatch.setenv("FLOORWATCH_MEMORY_LIMIT", "100MB")
    monkeypatch.delenv("FLOORWATCH_DEBUG")
    monkeypatch.setattr(
        stages, "update", lambda graph, _: graph.db.execute("select list(i) from range(1e8::int) as t(i)")
    )
    assert "FLOORWATCH_MEMORY_LIMIT" in site.run(Trail().case("2019-03-14"), status=1).err


@pytest.mark.parametrize("size", ["", "1GB"])
def test_shedding_frees_dropped_tables_and_keeps_the_limit_and_the_transaction(monkeypatch, tmp_path, size):
    monkeypatch.setenv("FLOORWATCH_MEMORY_LIMIT", size)
    monkeypatch.setattr(database, "_BYTES_BETWEEN_BATCHES", 50 * 10**6)
    with closing(Database.open(tmp_path / "test.duckdb")) as db:
        limit = db.value("select current_setting('memory_limit')")
        db.execute(f"begin; create table kept as select 1; {SPILLS}; drop table large")
        db.shed_memory()
        assert memory_used(db) <= 50 * 10**6
        assert (db.value("select current_setting('memory_limit')"), db.value("from kept")) == (limit, 1)


def test_a_transaction_does_not_hold_on_to_the_frames_that_it_stored():
    values = np.arange(1000)
    is_held = weakref.ref(values)
    with closing(Database.open(None)) as db:
        db.execute("begin; create table numbers (n bigint)")
        db.insert("numbers", pl.DataFrame({"n": values}))
        del values
        gc.collect()
        assert (is_held(), db.value("select count(*) from numbers")) == (None, 1000)


def test_the_demo_is_under_a_thousand_files(demo):
    assert sum(path.is_file() for path in demo.home.rglob("*")) < 1000
    assert (demo.reports / "cases.all.csv").is_file()


def test_in_a_folder_only_a_table_that_is_cut_short_has_a_csv(site):
    trail = Trail().case("2019-03-14")
    for number in range(51):
        trail.order(f"BAD{number}", side="sideways")
    site.run(trail, status=3)
    (path,) = site.reports.glob("*/*.csv")
    assert len(path.read_text().splitlines()) == 52
    assert f'href="{path.name}"' in site.page("days/2019-03-14.html")


def test_the_small_csvs_of_an_older_site_go_away(site):
    site.run(Trail().case("2019-03-14"))
    stale, own = site.reports / "members" / "A.months.csv", site.reports / "members" / "notes.csv"
    for path in (stale, own):
        path.write_text("a,b")
    manifest = json.loads(site.page(".manifest.json")) | {"design": "older"}
    manifest["pages"]["members/A.html"][1]["members/A.months.csv"] = "0" * 16
    (site.reports / ".manifest.json").write_text(json.dumps(manifest))
    site.run()
    assert (stale.exists(), own.exists()) == (False, True)


@pytest.mark.parametrize("word", ["José’s", "Łukasz", ")Tj(\\"], ids=["Latin-1", "Polish", "PDF operators"])
def test_a_long_table_of_the_fine_report_keeps_every_row_and_word(site, word):
    trail, count = Trail().case("2019-03-14"), pdf.MOST_ROWS_IN_CELLS + 1
    trail.add("members", member_id="A", role="rot", name="#panic() *Long* " + "Name " * 10 + word, firm="F")
    lines = (f"A,2018-06-01,C-2,REF{number:03}" for number in range(count))
    site.put("history.csv", "\n".join(["member_id,occurred_on,advice,reference", *lines]))
    site.run(trail)
    text = text_of(site.reports / "fines.pdf")
    assert all(f"REF{number:03}" in text for number in range(count))
    assert min(text.count("#panic() *Long*"), text.count(word)) > count


@pytest.mark.no_reports
def test_only_some_runs_compact_the_database_and_none_loses_a_row(site, monkeypatch):
    monkeypatch.setattr(transaction, "_RUNS_BETWEEN_COMPACTIONS", 3)
    # Small loads go through the log, which DuckDB would only write into the file after many of them.
    monkeypatch.setitem(memory._SETTINGS, "checkpoint_threshold", "1KB")
    row_groups = []
    for day in ("2019-03-12", "2019-03-13", "2019-03-14"):
        site.run(Trail(day).trade("T1"), into=day)
        row_groups += site.sql("select count(distinct row_group_id) from pragma_storage_info('orders')")[0]
    assert row_groups == [1, 2, 1]
    assert site.sql("select count(*) from orders") == [(3,)]
    site("audit")
