"""What a run and a case's page say of records that were corrected, disputed, missing or in other series."""

import zipfile

import pytest
from support.pages import drawn
from support.site import words
from support.trail import CALL, Trail

pytestmark = pytest.mark.no_reports

PAGE = "cases/20190314-A.html"


def for_the_member(office):
    return words(drawn(office, PAGE)).partition("What speaks for the member")[2].partition("The filings give")[0]


def slow(held=20):
    return Trail().trade("T1", held).trade("T2", held).trade("T3", held)


def test_an_order_that_was_amended_shows_from_what(office):
    office.night(Trail().order("O").order("OTHER"))
    late = Trail().order("O")
    late.rows["orders"][0]["entered_at"] = late.at(95)
    assert "disagrees" not in office.night(late.order("OTHER", price="2.00"), into="later")
    told = for_the_member(office)
    assert "entered_at from Mar 14, 2019 09:46:23.000 to Mar 14, 2019 09:48:16.000" in told
    assert "It came as orders.csv, line 2, then as later/orders.csv, line 2." in told
    assert "OTHER" not in told


def test_files_of_one_run_that_disagree_are_named_with_the_winner_until_one_is_retracted(office):
    office.put("snapshots-corrected.csv", slow(18).csv("snapshots"))
    said = office.night(slow())
    assert "it disagrees with snapshots-corrected.csv on 3 records" in said
    assert "so snapshots.csv wins" in said
    assert "Files disagreed. Snapshot T1 of Mar 14, 2019 was corrected: ended_at from" in for_the_member(office)
    office("retract", "snapshots.csv", "--reason", "Superseded")
    assert "Nothing in the records" in for_the_member(office)


def test_a_voided_follow_up_is_told_but_not_to_the_member_if_it_is_anothers(office):
    trail = Trail().drop("D1").drop("D2").drop("D3").execution("SECRET", "D3", 60, member_id="B")
    office.night(trail)
    office.put("void.csv", "execution_id,submitted_at,void\nSECRET,2019-03-14,true\n")
    office.night()
    assert "Execution SECRET of Mar 14, 2019 (executions.csv, line 2) was withdrawn by void.csv" in for_the_member(
        office
    )
    office("evidence", "20190314-A", "--output", office.folder / "case.zip")
    assert b"SECRET" not in zipfile.ZipFile(office.folder / "case.zip").read("case.html")


def test_snapshots_in_other_series_than_their_orders_are_named(trial):
    trail = Trail().on(member="B").trade("SAME").on(member="A")
    for name in ("D1", "D2", "D3"):
        trail.drop(name, symbol=CALL.replace("SPY ", "SPY1"))
    trial.passes(trail)
    assert "the series of 3 Snapshots differ from their order's: 2019-03-14/D1 is in SPY1" in trial.said
    assert "is in SPY1 Dec 20, 2019 280 call, but its order is in SPY Dec 20" in for_the_member(trial)


def test_a_gap_is_told_only_on_its_own_members_case_under_any_advice(trial):
    trail = Trail().brokers().order("O", rots_present=0).execution("E", "UNKNOWN")
    trial.passes(trail.case("2019-03-14", "B"))
    assert "Execution E of Mar 14, 2019: its order is unknown." in words(drawn(trial, "cases/C1-20190314-A.html"))
    assert "its order is unknown" not in drawn(trial, "cases/20190314-B.html")


@pytest.mark.parametrize("check_id", ["repeated_expiry", "slow_submission"])
def test_a_missing_snapshot_that_an_execution_names_counts_once_in_the_share(models, check_id):
    trail = slow() if check_id == "slow_submission" else Trail().drop("D1").drop("D2").drop("D3")
    for place in range(27):
        trail.next().execution(f"E{place}", "O", snapshot_id=f"LOST{place}")
    trail.execution("AGAIN", "O", snapshot_id="LOST0").execution("OTHERS", "O", snapshot_id="OF-B", member_id="B")
    assert models.load(trail).judge().alerts(check_id) == [("2019-03-14", "A", 3)]
    models.load(Trail("2019-03-13").execution("LATE", "O", snapshot_id="LOST")).judge()
    assert models.alerts(check_id) == []
    assert models.table("usage", "snapshots") == [("3",)]


def test_the_evidence_lists_the_missing_snapshots_that_its_share_counts(office):
    office.night(slow().order("O").execution("E", "O", snapshot_id="LOST"))
    assert "3 of 4 submitted Snapshots" in words(drawn(office, PAGE))
    assert "1 Snapshot that the member's executions name is missing" in for_the_member(office).replace("&#39;", "'")
    office("evidence", "20190314-A", "--output", office.folder / "case.zip")
    window = zipfile.ZipFile(office.folder / "case.zip").read("window.csv").decode().splitlines()
    assert (len(window), window[-1].startswith("2019-03-14,LOST,O,missing")) == (5, True)
