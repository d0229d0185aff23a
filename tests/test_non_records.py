"""Totals, headers and counts among the records are passed over by name, and no record goes with them."""

import pytest
from support.forms import sqlcmd
from support.trail import PUT, Trail, as_csv

from pipeline.config.layouts import Layout
from pipeline.read.tables import open_file
from pipeline.validate.delivery import validate

pytestmark = [pytest.mark.no_reports, pytest.mark.soak]

TRAIL = Trail().execution("E1", "O").execution("E2", "O")
HEADER, FIRST, SECOND = TRAIL.csv("executions").splitlines()
BLANK = dict.fromkeys(HEADER.split(","), "")


def row(**cells):
    return ",".join((BLANK | cells).values())


@pytest.mark.parametrize(
    ("line", "name"),
    [
        (HEADER, "repeated header"),
        ("\ufeff" + HEADER.upper(), "repeated header"),
        (row(execution_id="Transactions Total", quantity="200"), "total row"),
        (row(symbol="TOTAL", quantity='"1,200"', price="$2.10"), "total row"),
        (row(member_id="A Subtotal:", quantity="200"), "total row"),
        ("TRAILER,2", "total row"),
        ("=========", "rule of dashes"),
        ("Rows: 2", "row count"),
        ("*** END OF REPORT ***", "remark of the exporting tool"),
    ],
)
def test_a_row_that_is_no_record_is_named_and_counted(site, line, name):
    path = site.put("x.csv", "\n".join([HEADER, FIRST, line, SECOND]))
    assert f"Warning: passed over 1 {name}, on line 3" in site("check", path).out
    assert "3 rows read = 2 loaded + 1 unchanged + 0 set aside" in site.run().err


def test_a_record_is_never_taken_for_a_total(site):
    damaged = [
        row(execution_id="Total", status="executed"),
        row(execution_id="Total", submitted_at="soon", quantity="5"),
        row(execution_id="Total", order_id="17", member_id="0352", quantity="5"),
        row(execution_id="E9", quantity="5"),
    ]
    site.put("a.csv", "\n".join([HEADER, FIRST.replace("E1", "TOTAL"), *damaged]))
    site.put("b.csv", "name,member_id,role\nTotal,TOTAL,rot\nTotal Trading,,\n")
    site.put("roots.txt", "TOTAL\nSUM\n")
    roots = "[[layout]]\nfiles = 'roots*'\ncolumn_names = ['root']\nconstants = { etf = false, penny = true }"
    site.run(config=roots, status=3)
    lines = {("a.csv", "3"), ("a.csv", "4"), ("a.csv", "5"), ("a.csv", "6"), ("b.csv", "3")}
    assert set(site.table("rejects", "file", "line")) == lines
    assert site.sql("select execution_id from executions union all select member_id from members") == [("TOTAL",)] * 2
    assert site.sql("select root from classes order by 1") == [("SUM",), ("TOTAL",)]


@pytest.mark.parametrize(
    "second",
    [
        HEADER.replace("reported_at,processed_at", "processed_at,reported_at"),
        HEADER.replace("processed_at,", ""),
        HEADER + ",desk",
        "member_id,role",
    ],
)
def test_a_second_header_that_differs_refuses_the_file(site, second):
    site.put("x.csv", "\n".join([HEADER, FIRST, second, SECOND]))
    assert "a second header" in site.run(status=3).err
    assert (site.table("rejects", "line"), site.sql("from executions")) == ([("3",)], [])


def test_a_row_count_that_the_rows_do_not_reach_is_a_warning(site):
    whole = sqlcmd(TRAIL.full("executions"), None)
    assert "own row count" not in site("check", site.put("x.txt", whole)).out
    short = site.put("x.txt", whole.replace("(2 rows", "(3 rows"))
    assert "own row count is 3, but it holds 2" in site("check", short).out


def test_a_row_that_strays_from_its_columns_is_set_aside(site):
    site.put("x.txt", "member_id role name\n--------- ---- ----\nA         rot  x\nLONG-MEMBER rot y\n")
    assert "line 4" in site.run(status=3).err
    assert site.sql("select member_id from members") == [("A",)]


def test_two_equal_fills_count_once_with_a_warning(site):
    path = site.put("x.csv", "\n".join([HEADER, FIRST, SECOND, SECOND]))
    assert "Warning: an identical row counts once: line 4 (the first is of E2)" in site("check", path).out
    assert "3 rows read = 2 loaded + 1 unchanged" in site.run().err


def test_a_quoted_cell_may_hold_any_lines(site):
    site.run(Trail().case("2019-03-14"))
    reason = 'Interviewed the "member".\n\nReviewed S1, S2, S3, and S4.\na,b,c,d'
    decision = {"case_id": "20190314-A", "decision": "confirm", "reviewer": "R", "reason": reason}
    path = site.put("decisions.csv", as_csv([decision], lineterminator="\r\n"))
    assert "holds lines that look like rows" in site("check", path).out
    site.run()
    assert site.table("decisions", "reason") == [(reason,)]


@pytest.mark.parametrize(
    ("second_leg", "owners"),
    [
        ({"price": "x"}, ("A", "O")),
        ({"price": "x", "member_id": ""}, ("A", "O")),
        ({"member_id": "B"}, (None, "O")),
        ({"price": "x", "order_id": "P"}, ("A", None)),
        ({"member_id": "1.2E+11"}, (None, "O")),
        ({"side": "100", "quantity": "buy"}, (None, None)),
    ],
)
def test_a_reject_names_its_owner_only_if_that_can_be_trusted(site, second_leg, owners):
    path = site.put("x.csv", Trail().execution("E", "O", legs=[{}, {"symbol": PUT} | second_leg]).csv("executions"))
    rejects = validate(open_file(path, path.name, Layout()).grids[0]).rejects
    assert set(rejects.select("member_id", "order_id").rows()) == {owners}
