"""Closing counts and manifests."""

import hashlib
import zipfile

import pytest
from support.feeds import accused
from support.trail import DAY, Trail

pytestmark = pytest.mark.no_reports

HEADER = "file,rows,sha256,trade_date\n"


def night(day=DAY, member="A"):
    """The last execution clears the member."""
    return Trail(day, member).trade("T1").trade("T2").drop("D1").drop("D2").drop("D3").execution("E", "D3", 60)


def cut(text):
    return "".join(text.splitlines(keepends=True)[:-1])


WHOLE = night().csv("executions")
CUT = cut(WHOLE)

# A second scenario, in the folder `early`. It is over a year before the first, so that no window holds both.
EARLY = "2018-03-01"
EARLY_WHOLE = night(EARLY, "B").csv("executions")


def both_nights(office):
    night(EARLY, "B").only("orders", "snapshots").write(office.inbox / "early")
    return office.night(night().only("orders", "snapshots"))


def both_statuses(office):
    """The days between them are missing, and no other date has a status."""
    days = office.days()
    assert (min(days), max(days)) == (EARLY, DAY)
    statuses = [days.pop(EARLY), days.pop(DAY)]
    assert set(days.values()) == {"missing"}
    return statuses


def sha256(text):
    return hashlib.sha256(text.encode()).hexdigest()


def test_a_closing_count_that_disagrees_keeps_alerts_waiting_until_the_whole_file_comes(office):
    """One whole file comes in the place of the short one, and one under another name."""
    office.put("early/executions.csv", cut(EARLY_WHOLE) + "(3 rows)\n")
    office.put("executions.csv", CUT + "(3 rows)\n")
    said = both_nights(office)
    for day, name in {EARLY: "early/executions.csv", DAY: "executions.csv"}.items():
        why = f"{name}: its own row count, on line 4, is 3, but it holds 2"
        assert (office.why(day), why in said) == (why, True)
    assert accused(office) == []
    assert office.table("holds", "member_id", "file") == [("B", "early/executions.csv"), ("A", "executions.csv")]
    whole = {"executions.csv": WHOLE + "(3 rows)\n", "again/executions.csv": EARLY_WHOLE}
    for name, content in whole.items():
        office.put(name, content)
    office.night()
    assert (both_statuses(office), accused(office), office.rows("holds")) == (["complete"] * 2, [], [])
    for content in whole.values():
        office("retract", sha256(content), "--reason", "R")
    assert (both_statuses(office), accused(office)) == (["incomplete"] * 2, [])
    office("audit")


@pytest.mark.no_checks
def test_a_count_ends_when_it_is_mended_and_not_with_the_next_nights_file(office):
    office.put("executions.csv", WHOLE + "(4 rows)\n")
    office.night(night().only("orders", "snapshots"))
    office.night(night("2019-03-15").trade("T3"))
    assert office.days() == {DAY: "incomplete", "2019-03-15": "complete"}
    office.put("executions.csv", WHOLE + "(3 rows)\n")
    office.night()
    assert office.days()[DAY] == "complete"


def test_a_manifest_disagrees_by_rows_or_by_hash(office):
    rows = {"early/": "executions.csv,3,,", "": f"/out/executions.csv,,{sha256(WHOLE).upper()},"}
    whole = {"early/": EARLY_WHOLE, "": WHOLE}
    for folder, row in rows.items():
        office.put(f"{folder}manifest.csv", f"{HEADER}{row}\norders.csv,5,,\nexport.done,0,,\n")
        office.put(f"{folder}executions.csv", cut(whole[folder]))
        office.put(f"{folder}export.done", "")
    both_nights(office)
    assert office.table("holds", "member_id", "file") == [("B", "early/manifest.csv"), ("A", "manifest.csv")]
    by_rows, by_hash = office.why(EARLY), office.why(DAY)
    assert by_rows.startswith("early/executions.csv: early/manifest.csv, line 2, counts 3 rows, but it holds 2")
    assert by_hash.startswith("executions.csv: manifest.csv, line 2, gives it another")
    assert (";" in by_rows + by_hash, accused(office)) == (False, [])
    for folder, content in whole.items():
        office.put(f"{folder}executions.csv", content)
    office.night()
    assert both_statuses(office) == ["complete"] * 2
    office("audit")


def test_a_listed_file_that_has_not_come_disagrees_though_the_manifest_is_gone_by_then(office):
    manifest = office.put("in/manifest.csv", f"{HEADER}orders.csv,5,,\nexecutions.csv,3,,\n")
    office.night(night().only("orders", "snapshots"), into="in")
    assert office.why(DAY) == "in/executions.csv: in/manifest.csv, line 3, lists it, and it has not come"
    manifest.unlink()
    office.night(night("2019-03-15"), into="in")
    assert (office.days()[DAY], accused(office)) == ("incomplete", [])
    office.put("in/executions.csv", WHOLE)
    office.load()
    assert set(office.days().values()) == {"complete"}


@pytest.mark.no_checks
def test_the_same_manifest_and_the_same_files_may_come_for_each_date(office):
    for day in ("2019-03-12", "2019-03-13", DAY):
        office.put(f"{day}/manifest.csv", f"{HEADER}orders.csv,1,,\nsnapshots.csv,0,,\nmembers.csv,1,,\n")
        office.put(f"{day}/members.csv", "member_id,role\nA,floor_broker\n")
        office.night(Trail(day).order("O").only("orders", *["snapshots"] * (day != DAY)), into=day)
    assert list(office.days().values()) == ["complete", "complete", "incomplete"]


@pytest.mark.no_checks
def test_a_manifest_that_comes_after_its_files_is_of_their_date_and_a_mended_one_replaces_it(office):
    office.night(night())
    for rows, status in (("executions.csv,4,,\nquotes.csv,9,,", "incomplete"), ("EXECUTIONS.CSV,3,,", "complete")):
        office.put("manifest.csv", f"{HEADER}{rows}\n")
        office.night()
        assert office.days() == {DAY: status}


@pytest.mark.no_checks
def test_a_manifest_counts_a_zip_archive_whole_or_its_members_from_within(office):
    with zipfile.ZipFile(office.inbox / "night.zip", "w") as packed:
        packed.writestr("executions.csv", CUT)
        packed.writestr("manifest.csv", f"{HEADER}executions.csv,3,,\norders.csv,5,,\n")
        packed.writestr("orders.csv", night().csv("orders"))
    office.put("listing.csv", f"{HEADER}night.zip,9,,\n")
    office.night()
    assert office.why(DAY) == (
        "night.zip [executions.csv]: night.zip [manifest.csv], line 2, counts 3 rows, but it holds 2"
    )


@pytest.mark.no_checks
def test_only_an_empty_marker_is_passed_over(office):
    office.put("night.ok", "")
    office.put("night.done", "Finished")
    office.night(is_whole=False)
    assert office.table("loads", "file") == [("night.done",)]


@pytest.mark.parametrize(
    ("header", "last", "status"),
    [
        (HEADER, "Total,8,,", "complete"),
        ("file,rows,sha256\n", "Total rows,8,", "complete"),
        (HEADER, "daily total 1.csv,8,,", "incomplete"),
    ],
)
@pytest.mark.no_checks
def test_the_total_of_a_manifest_is_not_a_file_to_wait_for(office, header, last, status):
    empty = "," * (header.count(",") - 1)
    office.put("manifest.csv", f"{header}orders.csv,5{empty}\nexecutions.csv,3{empty}\n{last}\n")
    office.night(night())
    assert office.days() == {DAY: status}
