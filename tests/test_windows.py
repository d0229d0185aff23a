"""The window of a repeated check grows back to the member's last ten Snapshots, and everything says which was used."""

import csv
import io
import random
import zipfile
from datetime import date, timedelta

import pytest
from support.floors import Floor
from support.site import text_of, words

pytestmark = pytest.mark.no_reports

CASE = "20190611-A"
SLOW_DAYS = ("2019-01-08", "2019-03-12", "2019-06-11")


def seldom_and_slow(floor=None, member="A", days=SLOW_DAYS):
    floor = floor or Floor()
    for day in days:
        floor.day_of(member, day, slow=1)
    return floor


def windows(results):
    return results.sql("select member_id, window_days, window_instances, window_snapshots from alerts order by all")


def test_it_grows_by_whole_dates_until_it_has_ten_snapshots_or_is_a_year_long(models):
    floor = Floor()
    for member, between in (("SEVEN", 7), ("EIGHT", 8)):
        seldom_and_slow(floor, member).day_of(member, "2019-04-02", trades=between)
    seldom_and_slow(floor, "IN-A-YEAR", ("2018-06-12", *SLOW_DAYS[1:]))
    seldom_and_slow(floor, "A-DAY-MORE", ("2018-06-11", *SLOW_DAYS[1:]))
    # The whole of the oldest date comes in, and counts in the share.
    for member, trades in (("A-TENTH", 27), ("UNDER", 28)):
        floor.day_of(member, SLOW_DAYS[0], trades=trades, slow=1)
        seldom_and_slow(floor, member, SLOW_DAYS[1:])
    models.load(floor).judge()
    assert windows(models) == [("A-TENTH", 155, 3, 30), ("IN-A-YEAR", 365, 3, 3), ("SEVEN", 155, 3, 10)]


def test_a_missing_snapshot_that_an_execution_names_fills_the_window(models):
    floor = seldom_and_slow().day_of("A", "2019-04-02", trades=7)
    assert models.load(floor).judge().alerts("slow_submission") == [("2019-06-11", "A", 3)]
    late = Floor().on("2019-04-03", "A").order("O").execution("E", "O", snapshot_id="LOST")
    assert models.load(late).judge().alerts("slow_submission") == []


def test_late_data_months_back_raises_the_alert_and_the_rulebook_can_fix_the_window(models):
    models.load(seldom_and_slow(days=SLOW_DAYS[1:])).judge()
    assert models.load(seldom_and_slow(days=SLOW_DAYS[:1])).judge().table("cases", "case_id") == [(CASE,)]
    assert models.under("[rules]\nlongest_window_days = 154").judge().rows("cases") == []
    assert "The 154 days to Jun 11, 2019 hold 2 instances" in models.explain("2019-06-11", "T2")
    assert models.under("[rules]\nwindow_snapshots = 1").judge().rows("cases") == []
    assert windows(models.under("[rules]\nwindow_days = 200\nlongest_window_days = 5").judge()) == [("A", 200, 3, 3)]


@pytest.mark.parametrize("seed", [1, 2])
def test_alerts_are_those_of_a_plain_reading_of_the_rule_in_any_order_of_loading(models, seed):
    rng, first = random.Random(seed), date(2019, 1, 1)
    days = [first + timedelta(number) for number in sorted(rng.sample(range(700), 36))]
    use = {(m, day): (rng.choice([0, 0, 1, 2, 9]), rng.choice([0, 1, 1])) for m in "AB" for day in days}
    expected = []
    for member in "AB":
        unlisted = []
        for end in (day for day in days if use[member, day][1]):
            unlisted.append(end)
            for length in range(30, 366):
                window = [use[member, day] for day in days if 0 <= (end - day).days < length]
                if sum(map(sum, window)) >= 10:
                    break
            due = [day for day in unlisted if (end - day).days < length]
            if len(due) >= 3 and 10 * sum(slow for _, slow in window) >= sum(map(sum, window)):
                expected.append((str(end), member, len(due)))
                unlisted = [day for day in unlisted if day not in due]
    rng.shuffle(days)
    for part in (days[:20], days[20:34], days[34:]):
        floor = Floor()
        for member, day in (key for key in use if key[1] in part):
            floor.day_of(member, str(day), trades=use[member, day][0], slow=use[member, day][1])
        models.load(floor).judge()
    assert models.alerts("slow_submission") == sorted(expected) != []


def test_an_alert_waits_for_a_record_that_is_set_aside_anywhere_in_its_window(office):
    floor = seldom_and_slow(seldom_and_slow(), "B")
    floor.on("2019-02-05", "A").snapshot("BAD", "O", outcome="?").on("2018-06-11", "B").snapshot(
        "OLD", "O", outcome="?"
    )
    office.night(floor, is_whole=False)
    assert (office.table("cases", "member_id"), office.table("holds", "member_id")) == ([("B",)], [("A",)])
    office.night(Floor().on("2019-02-05", "A").snapshot("BAD", "O", outcome="expired"), into="mended", is_whole=None)
    assert office.table("cases", "member_id") == [("A",), ("B",)]


def test_the_page_the_letter_the_notice_and_the_evidence_keep_the_window_that_was_used(office):
    office.night(seldom_and_slow().day_of("A", "2019-04-02", trades=7).case("2019-06-11", "B"))
    period = "the 155 days from Jan 8, 2019 to Jun 11, 2019"
    for case_id in (CASE, "20190611-B"):
        office.step(case_id, "ask", text="Why?")
    office.publish()
    assert [period in text_of(path) for path in sorted((office.reports / "letters").rglob("*.pdf"))] == [True, False]
    office.decide(CASE, "confirm")
    office.night(Floor().day_of("A", "2019-06-12", trades=20).day_of("A", "2018-12-03", trades=3), into="more")
    assert period in office.notice(CASE)
    page = words(office.page(f"cases/{CASE}.html"))
    assert "3 of 10 submitted Snapshots in the 155 days to Jun 11, 2019" in page
    assert "fewer than 10 Snapshots in the usual 30 days, so the window reaches back to Jan 8, 2019" in page
    assert "last 155 days This member Rest of the floor Snapshots 10 0" in page

    office.night(Floor().day_of("A", "2019-06-10", trades=20), into="late")
    page = words(office.page(f"cases/{CASE}.html"))
    assert ("in the 155 days to Jun 11, 2019" in page, "Look again" in page) == (True, True)
    office("evidence", CASE, "--output", office.folder / "case.zip")
    window = zipfile.ZipFile(office.folder / "case.zip").read("window.csv").decode("utf-8-sig")
    assert len(list(csv.DictReader(io.StringIO(window)))) == 10
    office("audit")


def test_a_confirmed_case_is_marked_when_late_snapshots_leave_its_instances_outside_the_window(office):
    office.night(seldom_and_slow())
    office.decide(CASE, "confirm")
    assert "from Jun 12, 2018 to Jun 11, 2019. Our records begin on Jan 8, 2019." in office.notice(CASE)
    assert "The records begin only on Jan 8, 2019" in office.page(f"cases/{CASE}.html")
    for day, trades, is_marked in (("2019-06-07", 7, "false"), ("2019-06-10", 2, "true")):
        office.night(Floor().day_of("A", day, trades=trades), into=day)
        assert office.table("cases", "needs_another_look") == [(is_marked,)]
