"""A source's sets, tables and queries, with no home."""

import gzip
import io
import json
from pathlib import Path

import openpyxl
import polars as pl
import pytest
from support.models import settings_of
from support.reading import values
from support.sources import SOURCE, as_tables, read_set
from support.trail import Trail

from pipeline.config.layouts import Layout
from pipeline.errors import RefusedFileError, UsageError
from pipeline.read import header, limits
from pipeline.read.inbox import InboxFile
from pipeline.read.sources.queries import stop_sandbox
from pipeline.read.sources.sets import find_sets
from pipeline.read.sources.tables import read_table

PEOPLE = "badge,job\n007,rot\n0352,specialist\n"
MEMBERS = "select badge as member_id, job as role, source from people"


def source_of(query, kind="members", more=""):
    return f"[[source]]\ntables = {{ people = 'people_*.csv' }}\n{kind} = '''{query} '''\n{more}"


def refusal_of(folder, query, more="", people=PEOPLE):
    with pytest.raises(RefusedFileError) as raised:
        read_set(folder, source_of(query, more=more), people=people)
    return str(raised.value)


def sets_among(names, tables):
    reading = settings_of(f"[[source]]\ntables = {tables}\norders = 'select 1'").reading
    found = find_sets([InboxFile(name, Path(name), None) for name in names.split()], reading)
    return [([file.name for file in each.files.values()], list(each.lacking)) for each in found]


def test_files_of_one_folder_whose_star_matches_alike_are_a_set():
    assert sets_among("a_1.csv B_1.CSV a_2.csv x/b_2.csv other.csv", "{ a = 'a_*.csv', b = 'b_*.csv' }") == [
        (["a_1.csv", "B_1.CSV"], []),
        (["a_2.csv"], ["b_2.csv"]),
        (["x/b_2.csv"], ["x/a_2.csv"]),
    ]
    assert sets_among("f_1.csv f_leg_1.csv", "{ a = 'f_*.csv', b = 'f_leg_*.csv' }") == [
        (["f_1.csv", "f_leg_1.csv"], [])
    ]
    assert sets_among("a/1.csv b/1.csv", "{ a = 'a/*.csv', b = 'b/*.csv' }") == [(["a/1.csv", "b/1.csv"], [])]


def test_a_file_without_a_star_serves_every_set_but_not_from_another_nights_folder():
    tables = "{ a = 'a_*.csv', b = 'b.csv' }"
    assert sets_among("x/a_1.csv y/a_2.csv ref/b.csv", tables) == [
        (["x/a_1.csv", "ref/b.csv"], []),
        (["y/a_2.csv", "ref/b.csv"], []),
    ]
    assert sets_among("b.csv", tables) == []
    assert sets_among("x/a.csv x/b.csv y/a.csv c.csv", "{ a = 'a.csv', b = 'b.csv', c = 'c.csv' }") == [
        (["x/a.csv", "x/b.csv", "c.csv"], []),
        (["y/a.csv", "c.csv"], ["y/b.csv"]),
    ]


@pytest.mark.parametrize(
    ("config", "fault"),
    [
        ("[source]\ntables = { a = 'a' }", "double brackets"),
        ("[[source]]\ntables = { a = 'a' }", "a query for at least one"),
        ("[[source]]\ntables = { a = 'a' }\nsnapshot = 'x'", "did you mean snapshots?"),
        ("[[source]]\ntables = { a = 'a' }\nquotes = 'x'", "map that file with a [[layout]]"),
        ("[[source]]\ntables = { a = 'a*', b = 'b*.*' }\norders = 'x'", "equally many"),
        ("[[source]]\ntables = { 'a b' = 'a' }\norders = 'x'", "a name of its own"),
        ("[[source]]\ntables = { a = 'a?' }\norders = 'x'", "only wildcard"),
        ("[[source]]\ntables = { a = 'a' }\norders = 'x'\n" * 2, "put their queries in one"),
    ],
)
def test_a_slip_in_a_source_is_named(config, fault):
    with pytest.raises(UsageError) as raised:
        settings_of(config)
    assert fault in str(raised.value)


def as_workbook(*sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def as_parquet(**columns):
    pl.DataFrame(columns).write_parquet(saved := io.BytesIO())
    return saved.getvalue()


TABLES = {
    "CSV": (b"id,Note\n007,\n8, x \n", [2, 3]),
    "title and total": (b"Export of today\n\nid;Note\n007;\n8;x\nid;Note\nTotal 2\n", [4, 5]),
    "sqlcmd": (b"id   Note\n---- -----\n007  NULL\n8    x\n\n(2 rows affected)\n", [3, 4]),
    "gzip UTF-16": (gzip.compress("id\tNote\r\n007\t\r\n8\tx\r\n".encode("utf-16")), [2, 3]),
    "JSON Lines": (b'{"id": "007"}\n{"id": 8, "Note": "x"}\n', [1, 2]),
    "Parquet": (as_parquet(id=["007", "8"], Note=[None, "x"], tags=[[1], [2]]), [1, 2]),
    "XLSX": (as_workbook([["id", "Note"], ["007"], [8, "x"]], [["Read me"]]), [2, 3]),
}


@pytest.mark.parametrize("form", TABLES)
def test_a_table_is_text_in_any_format_and_each_row_names_its_line(tmp_path, form):
    content, lines = TABLES[form]
    (tmp_path / "t").write_bytes(content)
    table = read_table(tmp_path / "t", "in/t.csv", Layout(), tmp_path / "saved")
    assert table.rows.collect().to_dict(as_series=False) == {
        "id": ["007", "8"],
        "Note": [None, "x"],
        "source": [f"in/t.csv, line {line}" for line in lines],
    }
    assert table.own_count is None


def test_a_table_keeps_its_own_source_its_nested_values_and_a_row_that_only_looks_like_a_total(tmp_path):
    (tmp_path / "t").write_text(json.dumps({"Source": "FBMS", "market": {"bid": "1.05"}}))
    assert read_table(tmp_path / "t", "t", Layout(), tmp_path / "saved").rows.drop("source").collect().to_dicts() == [
        {"own_source": "FBMS", "market": '{"bid": "1.05"}'}
    ]
    (tmp_path / "t").write_text("root,penny,since\nSPY,1,\nSUM,1,\n")
    table = read_table(tmp_path / "t", "t", Layout(), tmp_path / "again")
    assert table.rows.collect()["root"].to_list() == ["SPY", "SUM"]


def test_null_is_empty_only_in_a_column_that_has_no_empty_cell_in_any_block(tmp_path, monkeypatch):
    monkeypatch.setattr(header, "_ROWS_PER_BLOCK", 1)
    people = '{"badge": "NULL", "job": "rot", "firm": "NULL"}\n{"job": "rot", "firm": "F"}'
    query = "select coalesce(lower(badge) || '1', 'none') as member_id, job as role, firm from people where job > ''"
    deliveries, _ = read_set(tmp_path, source_of(query), people=people)
    assert values(deliveries["members"].rows, "member_id", "firm") == [("null1", None), ("none", "F")]


def test_a_reject_names_the_line_of_the_table_that_has_the_fault(tmp_path):
    trail = Trail().trade("GOOD").order("BAD", quantity="ten").snapshot("S", "BAD", outcome="lost")
    tables = as_tables(trail)
    tables["ticket"] += tables["ticket"].splitlines()[1].replace("0352", "0353") + "\n"
    deliveries, _ = read_set(tmp_path, SOURCE, **tables)
    orders = deliveries["orders"].rejects
    assert sorted(values(orders, "source_file", "line", "column", "value")) == [
        ("leg_1.csv", 3, "quantity", "ten"),
        ("ticket_1.csv", 4, "clearing_number", "0353"),
    ]
    assert "differs from ticket_1.csv, line 2 with leg_1.csv, line 2 of the same record" in orders["reason"].to_list()
    assert values(deliveries["snapshots"].rejects, "source_file", "line", "record_lines") == [
        ("event_1.csv", 5, "event_1.csv, line 4; event_1.csv, line 5")
    ]
    assert values(deliveries["snapshots"].rows, "source_lines") == ["event_1.csv, line 2\nevent_1.csv, line 3"]


def test_a_misshapen_row_is_set_aside_even_if_the_query_drops_it_and_refuses_a_query_that_hides_it(tmp_path):
    people = PEOPLE + "8,rot,extra\n9\n"
    deliveries, _ = read_set(tmp_path, source_of(f"{MEMBERS} where job is not null"), people=people)
    assert values(deliveries["members"].rows, "member_id") == ["007", "0352"]
    assert values(deliveries["members"].rejects, "source_file", "line") == [("people_1.csv", 4), ("people_1.csv", 5)]
    said = refusal_of(tmp_path, MEMBERS.replace(", source", ""), people=people)
    assert said.startswith("people_1.csv: line 4: the query for members cannot set this row aside")


def test_rows_that_no_record_names_are_counted(tmp_path):
    _, reports = read_set(tmp_path, source_of(f"{MEMBERS} where job = 'rot'"), people=PEOPLE)
    assert reports["people"].unused.startswith("no record names 1 of its 2 rows as a source: line 3.")
    assert read_set(tmp_path, source_of(MEMBERS), people=PEOPLE)[1]["people"].unused is None


def test_a_tables_layout_says_how_its_values_are_read_and_the_machines_zone_does_not(tmp_path, monkeypatch):
    monkeypatch.setenv("TZ", "Asia/Tokyo")
    stop_sandbox()  # the next one inherits that zone
    query = """
        select 'S' as snapshot_id, 'O' as order_id, 'M' as member_id, 'SPY' as symbol, how as outcome,
            price as agreed_price, time as taken_at, time::timestamptz as ended_at
        from people
    """
    layout = "[[layout]]\nfiles = 'people_*'\ntime_zone = 'UTC'\ncodes.outcome = { X = 'expired' }"
    people = "time;how;price\n2019-03-14 14:00:00.000000001;X;1,05\n"
    deliveries, _ = read_set(tmp_path, source_of(query, "snapshots", layout), people=people)
    ((taken_at, ended_at, outcome, price, source),) = values(
        deliveries["snapshots"].rows, "taken_at", "ended_at", "outcome", "agreed_price", "source_lines"
    )
    assert (taken_at, ended_at, outcome, str(price)) == (1552572000000000001, 1552586400000000000, "expired", "1.0500")
    assert source == "row 1 of people_1.csv [snapshots]"


@pytest.mark.parametrize(
    ("query", "fault"),
    [
        ("selec 1", "is not valid SQL"),
        (f"{MEMBERS}; {MEMBERS}", "must be one select"),
        ("copy people to 'out.csv'", "must be one select"),
        ("set threads = 4", "must be one select"),
        ("from peple", "did you mean people?"),
        ("from people, 'people_1.csv'", "none of its source's tables"),
        ("from people, duckdb_tables", "none of its source's tables"),
        ("from people, read_csv('people_1.csv')", "uses read_csv()"),
        ("select current_setting('threads') from people", "uses current_setting()"),
        ("select *, current_date from people", "uses current_date"),
        ("from people order by random()", "uses random()"),
        ("select age(job::timestamp) from people", "counts from today"),
        ("select AGE(job::timestamp) from people", "counts from today"),
        ("select job.age() from people", "counts from today"),
        ("select age(job::timestamp, job::timestamp), bage from people", "failed: Binder Error"),
        ("select\n bage from people", 'failed: Binder Error: Referenced column "bage" not found'),
        ("select job::int from people", "Could not convert string 'rot'"),
        ("select badge as member_id from people", "gives no column role"),
        ("select [badge] as member_id, job as role from people", "holds no single value"),
        ("select badge as member_id, job as role, 'x' as source from people", "names no row of its tables"),
    ],
)
def test_a_query_that_fails_or_reaches_outside_refuses_its_set(tmp_path, query, fault):
    said = refusal_of(tmp_path, query)
    assert (fault in said, "the query for members" in said) == (True, True), said


def test_the_connection_itself_cannot_read_a_file(tmp_path):
    """A step's name passes the vetting, and outside that step it would be a path."""
    secret = tmp_path / "secret.csv"
    secret.write_text("member_id,role\nX,rot\n")
    query = f'select found.* from (with "{secret}" as (select 1) select 1), people, "{secret}" as found'
    assert "disabled by configuration" in refusal_of(tmp_path, query)


@pytest.mark.parametrize(
    ("query", "setting", "fault"),
    [
        ("select sum(hash(range)) from people, range(100000000000000)", "time_limit_seconds = 1", "limit of 1 s"),
        ("select repeat(badge, 1000000000) from people", "memory_limit_megabytes = 100", "memory_limit_megabytes"),
        ("select list(range) from people, range(1000000000)", "memory_limit_megabytes = 100", "memory_limit_megabytes"),
        (f"{MEMBERS}, range(100000000000)", "", "more than the limit of 1,000 rows"),
    ],
)
def test_a_query_is_stopped_at_its_limits(tmp_path, monkeypatch, query, setting, fault):
    monkeypatch.setattr(limits, "MAX_ROWS", 1000)
    assert fault in refusal_of(tmp_path, query, setting)
    assert read_set(tmp_path, source_of(MEMBERS), people=PEOPLE)[0]["members"].rows.height == 2  # the next is unharmed
