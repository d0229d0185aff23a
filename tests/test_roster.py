"""A member's role and firm are those of the trade date."""

import pytest
from support.reading import read, values
from support.site import text_of
from support.trail import Trail

pytestmark = pytest.mark.no_reports

HEADER = "member_id,role,name,firm,valid_from\n"
OLD_CASE = "C1-20190314-A"


def alone_in_the_crowd(*days):
    """Only a broker needs a market maker there."""
    trail = Trail()
    for day in days:
        trail.on(day).order(day, rots_present=0)
    return trail


def firms(office):
    return {case["trade_date"].isoformat(): (case["name"], case["firm"]) for case in office.model_rows("listed_cases")}


def test_the_latest_row_not_after_the_trade_date_applies_and_else_the_earliest(models):
    trail = alone_in_the_crowd("2019-03-11", "2019-03-12", "2019-03-13", "2019-03-14")
    trail.add("members", member_id="A", role="rot", valid_from="2019-03-12")
    trail.add("members", member_id="A", role="floor_broker", valid_from="2019-03-13")
    assert models.load(trail).judge().instances("no_market_maker") == {"2019-03-13", "2019-03-14"}
    models.load(Trail().add("members", member_id="A", role="specialist", valid_from="2019-03-14")).judge()
    assert models.instances("no_market_maker") == {"2019-03-13"}


def test_the_roles_of_options_8_are_read():
    content = "member_id,role\nA,floor_market_maker\nB,Floor Lead Market Maker\n"
    assert values(read(content).rows, "role") == ["rot", "specialist"]


def test_a_new_role_or_firm_without_a_date_leaves_the_past_alone_and_a_name_does_not(office):
    office.put("members.csv", HEADER + "A,floor_broker,Smyth,Old Firm,\nB,rot,Jones,,\n")
    office.night(alone_in_the_crowd("2019-03-14").on(member="B").order("OF-B", rots_present=0))
    office.decide(OLD_CASE, "confirm", on="2019-03-20")
    office.put("members.csv", HEADER + "A,rot,Smith,New Firm,\nB,floor_broker,Jones,,\n")
    said = office.night(alone_in_the_crowd("2019-03-15").on(member="B").order("OF-B", rots_present=0))
    assert "it applies from 2019-03-15 on: A (rot, New Firm), B (floor_broker)" in said
    assert office.table("cases", "case_id", "needs_another_look") == [(OLD_CASE, "false"), ("C1-20190315-B", "false")]
    assert firms(office)["2019-03-14"] == ("Smith", "Old Firm")
    assert "New Firm" in office.page("members/A.html")

    office.notice(OLD_CASE)
    for action in ("serve", "accept"):
        office.step(OLD_CASE, action)
    (disposed_on,) = office.table("dispositions", "disposed_on")[0]
    quarter = f"{disposed_on[:4]}Q{(int(disposed_on[5:7]) + 2) // 3}"
    (pdf,) = (line for line in office("report", "--quarter", quarter).out.split() if line.endswith(".pdf"))
    assert ("Old Firm" in text_of(pdf), "New Firm" in text_of(pdf)) == (True, False)
    office("audit")

    office("retract", office.inbox / "members.csv", "--reason", "Too early")
    assert office.table("cases", "case_id") == [(OLD_CASE,), ("C1-20190315-A",)]
    office("audit")


def test_a_firm_that_is_filled_in_begins_no_period_and_dated_rows_can_mend_the_past(office):
    office.put("members.csv", HEADER + "A,floor_broker,Smith,,\n")
    office.night(alone_in_the_crowd("2019-03-13", "2019-03-14"))
    office.put("members.csv", HEADER + "A,floor_broker,Smith,Firm,\n")
    assert "applies from" not in office.night()
    assert set(firms(office).values()) == {("Smith", "Firm")}
    office.put("members.csv", HEADER + "A,rot,Smith,Firm,\nA,floor_broker,Smith,Firm,2019-03-14\n")
    office.night()
    assert office.table("cases", "case_id") == [(OLD_CASE,)]


def test_two_rows_for_one_member_keep_that_members_alerts_waiting_and_a_new_id_is_named(office):
    office.put("members.csv", HEADER + "A,rot,Smith,One,\nA,rot,Smith,Two,\nB,rot,Jones,,\nB2,rot,Jones,,\n")
    said = office.night(Trail().case("2019-03-14", "A").case("2019-03-14", "B"), is_whole=False)
    assert ("B2 has the name of B" in said, "in a history file" in said, "roster lacks" in said) == (True, True, False)
    assert (office.table("cases", "member_id"), office.table("holds", "member_id")) == ([("B",)], [("A",)])
    office.put("members.csv", HEADER + "A,rot,Smith,One,\nB,rot,Jones,,\nB2,rot,Jones,,\n")
    assert "has the name of" not in office.night()
    assert office.table("cases", "member_id") == [("A",), ("B",)]
