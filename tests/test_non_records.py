"""Totals, headers and counts among the records are passed over by name, and no record goes with them."""

import pytest
from support.forms import sqlcmd
from support.reading import counts, read, refusal, values
from support.trail import PUT, Trail, as_csv

pytestmark = pytest.mark.no_reports

TRAIL = Trail().execution("E1", "O").execution("E2", "O")
HEADER, FIRST, SECOND = TRAIL.csv("executions").splitlines()
BLANK = dict.fromkeys(HEADER.split(","), "")


def row(**cells):
    return ",".join((BLANK | cells).values())


def warnings(delivery):
    return "\n".join([*delivery.warnings, *delivery.remarks])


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
def test_a_row_that_is_no_record_is_named_and_counted(line, name):
    delivery = read("\n".join([HEADER, FIRST, line, SECOND]))
    assert f"passed over 1 {name}, on line 3" in warnings(delivery)
    assert counts(delivery) == (3, 2, 1, 0)


@pytest.mark.no_checks
def test_check_and_run_name_and_count_a_row_that_is_no_record(site):
    path = site.put("members.csv", "member_id,role\nA,rot\nmember_id,role\nB,rot\n")
    assert "Warning: passed over 1 repeated header, on line 3" in site("check", path).out
    assert "3 rows read = 2 loaded + 1 unchanged + 0 set aside" in site.run().err
    assert site.table("loads", "rows_read", "rows_loaded", "rows_unchanged") == [("3", "2", "1")]


def test_a_record_is_never_taken_for_a_total():
    damaged = [
        row(execution_id="Total", status="executed"),
        row(execution_id="Total", submitted_at="soon", quantity="5"),
        row(execution_id="Total", order_id="17", member_id="0352", quantity="5"),
        row(execution_id="E9", quantity="5"),
    ]
    executions = read("\n".join([HEADER, FIRST.replace("E1", "TOTAL"), *damaged]))
    assert set(values(executions.rejects, "line")) == {3, 4, 5, 6}
    assert values(executions.rows, "execution_id") == ["TOTAL"]
    members = read("name,member_id,role\nTotal,TOTAL,rot\nTotal Trading,,\n")
    assert (set(values(members.rejects, "line")), values(members.rows, "member_id")) == ({3}, ["TOTAL"])
    roots = "[[layout]]\nfiles = 'roots*'\ncolumn_names = ['root']\nconstants = { etf = false, penny = true }"
    classes = read("TOTAL\nSUM\n", roots, "roots.txt")
    assert (values(classes.rejects, "line"), values(classes.rows, "root")) == ([], ["TOTAL", "SUM"])


@pytest.mark.parametrize(
    "second",
    [
        HEADER.replace("reported_at,processed_at", "processed_at,reported_at"),
        HEADER.replace("processed_at,", ""),
        HEADER + ",desk",
        "member_id,role",
    ],
)
def test_a_second_header_that_differs_refuses_the_file(second):
    refused = refusal("\n".join([HEADER, FIRST, second, SECOND]))
    assert "a second header" in refused.reason
    assert refused.line == 3


def test_a_row_count_that_the_rows_do_not_reach_is_noted_and_sets_nothing_aside():
    whole = sqlcmd(TRAIL.full("executions"), None)
    complete, short = read(whole), read(whole.replace("(2 rows", "(3 rows"))
    assert (complete.own_count, short.own_count.stated_rows, short.counted_rows) == (None, 3, 2)
    assert (complete.rows_set_aside, short.rows_set_aside) == (0, 0)


@pytest.mark.parametrize(
    ("line", "stated"),
    [
        ("TRAILER,2", None),
        ("TRL,4", None),
        ("TRAILER,3", 3),
        ("Total records: 4", 4),
        ("Count,1", 1),
        ("Total,9", None),
    ],
)
def test_a_trailer_may_count_itself_and_the_header_and_a_bare_total_counts_nothing(line, stated):
    count = read("\n".join([HEADER, FIRST, SECOND, line])).own_count
    assert (count and count.stated_rows) == stated


def test_a_row_that_strays_from_its_columns_is_set_aside():
    delivery = read("member_id role name\n--------- ---- ----\nA         rot  x\nLONG-MEMBER rot y\n")
    assert (values(delivery.rejects, "line"), values(delivery.rows, "member_id")) == ([4], ["A"])


def test_two_equal_fills_count_once_with_a_warning():
    delivery = read("\n".join([HEADER, FIRST, SECOND, SECOND]))
    assert "an identical row counts once: line 4 (the first is of E2)" in warnings(delivery)
    assert counts(delivery) == (3, 2, 1, 0)


def test_a_quoted_cell_may_hold_any_lines():
    reason = 'Interviewed the "member".\n\nReviewed S1, S2, S3, and S4.\na,b,c,d'
    decision = {"case_id": "20190314-A", "decision": "confirm", "reviewer": "R", "reason": reason}
    delivery = read(as_csv([decision], lineterminator="\r\n"))
    assert "holds lines that look like rows" in warnings(delivery)
    assert (values(delivery.rows, "reason"), delivery.rows_set_aside) == ([reason], 0)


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
def test_a_reject_names_its_owner_only_if_that_can_be_trusted(second_leg, owners):
    delivery = read(Trail().execution("E", "O", legs=[{}, {"symbol": PUT} | second_leg]).csv("executions"))
    assert set(values(delivery.rejects, "member_id", "order_id")) == {owners}
