"""Withdrawing a record, and dates that cannot be."""

from datetime import timedelta

import pytest
from support.reading import read, refusal, values
from support.trail import Trail

from pipeline.clock import today

pytestmark = pytest.mark.no_reports


def test_a_void_withdraws_the_version_that_a_new_date_leaves_behind(office):
    def slow_on(*days):
        trail = Trail()
        for day in days:
            trail.on(day).snapshot("S", "O", held=20)
        return trail

    office.night(slow_on("2019-03-05", "2019-03-06"))
    said = office.night(slow_on("2019-03-04", "2019-03-06"))
    assert "snapshots.csv: it came before with 1 record that it now lacks, such as 2019-03-05/S" in said
    assert "that it now lacks" in office.page("index.html")
    assert office.table("cases", "status") == [("open",)]

    office.put("void.csv", "snapshot_id,taken_at,void\nS,2019-03-05,true\n")
    assert "1 rows read = 1 loaded" in office.night()
    assert (office.rows("cases"), office.table("instances", "trade_date")) == ([], [("2019-03-04",), ("2019-03-06",)])
    office("audit")
    office("retract", "void.csv", "--reason", "It was there after all")
    assert office.table("cases", "status") == [("open",)]
    office("audit")


@pytest.mark.no_checks
def test_a_name_that_is_used_every_night_lacks_nothing(office):
    office.night(Trail("2019-03-04").order("O1").on("2019-03-05").order("O1"))
    for trail in (Trail("2019-03-05").order("O1").on("2019-03-06").order("O1"), Trail("2019-03-07").order("O2")):
        assert "lacks," not in office.night(trail)


def test_a_void_row_needs_only_its_key_in_each_kind(office):
    trail = Trail().trade("GONE").trade("STAYS")
    for reference in ("GONE", "STAYS"):
        trail.add("history", member_id="A", occurred_on="2018-06-01", advice="C-2", reference=reference)
    office.night(trail, into="a")
    voids = Trail().next().add("history", reference="GONE", void="true").add("history", reference="NEVER", void="true")
    voids.add("orders", order_id="GONE", received_at=voids.at(0), side="?", void="true")
    voids.add("snapshots", snapshot_id="GONE", taken_at=voids.at(9), void="yes")
    voids.add("executions", execution_id="GONE", submitted_at=voids.at(0), void="true")
    voids.add("executions", execution_id="STAYS", void="true")
    said = office.night(voids, into="b", is_whole=False)
    assert "b/history.csv: 1 void row withdrew nothing" in said
    assert office.table("rejects", "column", "reason") == [("submitted_at", "needs a value")]
    for table, key in {
        "orders": "order_id",
        "snapshots": "snapshot_id",
        "executions": "execution_id",
        "history": "reference",
    }.items():
        assert office.sql(f"select {key} from {table}") == [("STAYS",)]
    office("audit")


def test_a_header_of_keys_alone_serves_only_for_voids():
    refused = refusal("order_id,entered_at,void\nO1,2019-03-14T10:00:00,false\n", name="orders.csv")
    assert "the header of this orders file lacks member_id" in str(refused)


def test_a_date_in_the_future_is_set_aside(office):
    trail, futures = Trail(), {"FAR": "2091-03-14", "NEAR": str(today() + timedelta(2))}
    for name, future in futures.items():
        trail.order(f"GOOD-{name}", good_till=future)
        trail.snapshot(f"ENDS-{name}", f"GOOD-{name}", ended_at=f"{future}T10:00:00")
    for name, future in futures.items():
        trail.on(future).order(f"AHEAD-{name}")
        trail.add("history", member_id="A", occurred_on=future, advice="C-2", reference=f"H-{name}")
    office.night(trail, is_whole=False)
    assert set(office.table("rejects", "record_id", "reason")) == {
        (f"{record}-{name}", "the date is in the future") for record in ("AHEAD", "ENDS", "H") for name in futures
    }
    assert "All records to Mar 14, 2019" in office.page("fines.html")


HISTORY = "member_id,occurred_on,advice,reference,void\nA,2018-06-01,C-2,H1,{}\nB,2018-06-01,C-2,{},\n"


def test_a_voided_record_that_comes_again_unchanged_stays_void_while_its_void_stands(office):
    def references():
        return {reference for (reference,) in office.table("fines", "reference")}

    office.put("history.csv", HISTORY.format("", "H2"))
    office.put("void.csv", "reference,void\nH1,true\n")
    assert "disagrees" not in office.night()
    office.put("history.csv", HISTORY.format("", "H3"))
    assert "1 voided record came again unchanged" in office.night()
    assert references() == {"H2", "H3"}
    office("audit")
    office("retract", office.inbox / "history.csv", "--read-again", "--reason", "To see")
    office.night()
    assert references() == {"H2", "H3"}
    office("retract", "void.csv", "--reason", "It was right")
    assert references() == {"H1", "H2", "H3"}
    office("audit")


def test_a_voided_trade_returns_only_if_it_is_changed_or_says_so(office):
    first, voids = Trail(), Trail()
    agains = {"SAME": {}, "SAYS-SO": {"void": "false"}, "CHANGED": {"price": "1.06"}}
    for name in agains:
        first.execution(name, "O")
        voids.execution(name, "O", void="true")
    office.night(first, into="a")
    office.night(voids, into="b")
    for name, again in agains.items():
        Trail().execution(name, "O", **again).execution(f"NEW-{name}", "O").write(office.inbox / f"c-{name}")
    office.night()
    returned = {name for (name,) in office.table("verdicts", "execution_id") if name in agains}
    assert returned == {"SAYS-SO", "CHANGED"}
    office("audit")


def test_a_column_that_marks_deleted_rows_is_named_and_can_be_mapped_to_void():
    def history(mark, column="_sdc_deleted_at"):
        return HISTORY.format(mark, "H2").replace("void", column)

    (warning,) = read(history("2018-07-01T14:02:11+00:00")).warnings
    assert warning.startswith("_sdc_deleted_at is filled on line 2, but is not read")
    assert read(history("false", "IsDeleted")).warnings == ()
    mapping = "[input.columns]\nvoid = '_sdc_deleted_at'"
    for mark in ("2018-07-01T14:02:11+00:00", "2018-07-01", "01-JUL-18 02.02.11.000000 PM", "Y"):
        delivery = read(history(mark), mapping)
        assert (values(delivery.rows, "void"), delivery.warnings) == ([True, None], ())
    assert "time of the deletion" in read(history("9999-12-31"), mapping).rejects["reason"][0]
