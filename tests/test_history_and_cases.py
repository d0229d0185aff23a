"""A row of the history and a case of the same member, advice and date are one occurrence."""

import pytest
from support.office import refusal
from support.site import DETAILS, words
from support.trail import Trail

pytestmark = pytest.mark.no_reports


def history(*rows, trail=None):
    trail = trail or Trail()
    for reference, day, *other in rows:
        row = {"member_id": "A", "occurred_on": day, "advice": "C-2", "reference": reference}
        trail.add("history", **row | dict(other))
    return trail


def ladder(results):
    return [(reference, int(place)) for reference, place in results.table("fines", "reference", "occurrence")]


def test_only_the_same_member_advice_and_date_are_one_occurrence(models):
    trail = Trail().case("2019-03-14").case("2019-04-01").case("2019-03-14", "B")
    others = [("DAY", "2019-03-13", ("member_id", "B")), ("C1", "2019-03-14", ("member_id", "B"), ("advice", "C-1"))]
    models.load(history(("H", "2019-03-14"), *others, trail=trail)).judge()
    assert ladder(models) == [("H", 1), ("20190314-A", 1), ("20190401-A", 2), ("C1", 1), ("DAY", 1), ("20190314-B", 2)]
    # Were the later case confirmed alone, the row would count for it.
    assert sorted(models.graph.column("costs_now", "(case_id, occurrence_now)")) == [
        ("20190314-A", 1),
        ("20190314-B", 2),
        ("20190401-A", 2),
    ]


def test_two_rows_of_one_date_stay_two_occurrences(models):
    trail = Trail().case("2019-03-14").case("2019-04-01")
    models.load(history(("H1", "2019-03-14"), ("H2", "2019-03-14"), trail=trail)).judge()
    assert ladder(models) == [("H1", 1), ("H2", 2), ("20190314-A", 2), ("20190401-A", 3)]


@pytest.mark.reports
def test_an_open_case_that_the_history_lists_is_confirmed_only_once_the_row_is_void(office):
    office.night(history(("H", "2019-03-14"), trail=Trail().case("2019-03-14").case("2019-04-01")))
    why = "the history lists this occurrence as H, so the member has been fined for it"
    assert why in refusal(office.decide, "20190314-A", "confirm")
    assert why in refusal(office.decide, "20190401-A", "confirm", with_cases=["20190314-A"])
    assert why in words(office.page("cases/20190314-A.html"))
    office.decide("20190314-A", "dismiss")
    assert ladder(office) == [("H", 1), ("20190401-A", 2)]
    office.decide("20190314-A", "reopen")
    office.night(history(("H", "2019-03-14", ("void", "true"))), into="b")
    assert "1st occurrence" in office.decide("20190314-A", "confirm")


@pytest.mark.reports
@pytest.mark.parametrize("day", ["2019-03-14", "2019-03-15"], ids=["its first case", "a case joined to it"])
def test_a_row_that_comes_after_the_confirmation_moves_no_fine_and_is_counted_nowhere_twice(office, day):
    office.night(Trail().case("2019-03-14").case("2019-03-15").case("2019-04-01"))
    office.decide("20190314-A", "confirm", with_cases=["20190315-A"])
    office.decide("20190401-A", "confirm")
    office.night(history(("MRV-7", day)), into="b")
    assert office.rows("adjustments") == []
    assert ("Serve no notice yet" in office.page("cases/20190314-A.html")) == (day == "2019-03-14")
    notice = office.notice("20190401-A")
    assert ("2nd occurrence" in notice, "20190314-A" in notice, "MRV-7" in notice) == (True, True, False)
    assert office.page("fines.members.csv").splitlines()[1].endswith(",2,2000.00")
    office.decide("20190314-A", "dismiss")
    assert ladder(office) == [("MRV-7", 1), ("20190401-A", 2)]
    office("audit")


def test_a_first_notice_is_refused_for_a_row_that_came_after_the_confirmation(office):
    office.night(Trail().case("2019-03-14").case("2019-04-01"), config=DETAILS)
    for case_id in ("20190314-A", "20190401-A"):
        office.decide(case_id, "confirm")
    office.night(history(("MRV-7", "2019-03-14")), into="b")
    assert "as MRV-7" in office("notice", "20190314-A", status=2).err
    assert "as MRV-7" not in office("notice", "20190401-A").err
