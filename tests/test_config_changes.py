"""Who changed the rules, why, and what that did."""

import pytest
from support.desk import Visitor, add_users, in_process
from support.models import settings_of
from support.site import words
from support.trail import DAY, Trail

from pipeline.config.settings import differences_between

pytestmark = pytest.mark.no_reports

CASE, LENIENT = "20190314-A", "[rules]\ngrace_seconds = 25\n"
GUARDED = "[casework]\napprove_changes = true\nsecond_approval = true\n"
AMENDED = "[[amendment]]\neffective = 2019-06-03\n"
LAYOUT = "[[layout]]\nfiles = '{}'\n"


def slow(member="A", day=DAY):
    return Trail(day, member).trade(f"{member}1", 20).trade(f"{member}2", 20).trade(f"{member}3", 20)


def changes(office, *columns):
    return office.table("changes", "setting", *columns)


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        ("", "[rules]\ngrace_seconds = 8.0 # as ever", []),
        (f"{AMENDED}min_repeats = 4", f"{LENIENT}{AMENDED}min_repeats = 4", [("grace_seconds", "8", "25", None)]),
        (f"{AMENDED}min_repeats = 4", "", [("min_repeats", "4", "3", "2019-06-03")]),
        ("", "[rules.checks]\nlate_report = 'off'", [("checks", "{}", '{ late_report = "off" }', None)]),
        ("[delivery]\ndue_by = 08:00:00", "", [("delivery.due_by", "08:00:00", "09:00:00", None)]),
        ("", "[input]\ndate_order = 'day_first'", [("input.date_order", None, '"day_first"', None)]),
        (
            LAYOUT.format("a*"),
            LAYOUT.format("a*") + "codes.side = { 'B C' = 'buy' }",
            [("layout.codes", None, '{ side = { "B C" = "buy" } }', None)],
        ),
        (
            LAYOUT.format("a") + LAYOUT.format("b"),
            LAYOUT.format("b") + LAYOUT.format("a"),
            [("layout.files", '[["a"], ["b"]]', '[["b"], ["a"]]', None)],
        ),
        (
            "[[source]]\ntables = { a = 'a' }\norders = 'from a'",
            "[[source]]\ntables = { a = 'a' }\norders = 'from a limit 1'",
            [("source.orders", '"from a"', '"from a limit 1"', None)],
        ),
    ],
)
def test_two_configs_differ_setting_by_setting(before, after, expected):
    found = differences_between(settings_of(before), settings_of(after))
    assert [(d["setting"], d["old"], d["new"], d["effective"] and str(d["effective"])) for d in found] == expected


def test_a_change_is_printed_and_kept_with_its_own_cases_and_not_those_of_the_nights_files(office):
    assert office.run(slow().case(DAY, "B"), "--quiet", into="1", config="[rules]\nmin_repeats = 2").text == ""
    tonight = Trail(DAY, "B").order("CASE-B").case(DAY, "C")
    Trail("2019-03-15", "B").trade("OTHER").write(office.inbox / "3")
    said = office.run(tonight, "--quiet", "--by", "Ann", "--reason", "Slow <b>handhelds", into="2", config=LENIENT).err
    assert said.splitlines() == [
        "Ann changed the config in run 2: Slow <b>handhelds",
        "  grace_seconds: 8 → 25",
        "  min_repeats: 2 → 3",
        f"  It withdrew 1 case: {CASE}",
    ]
    assert office.run(None, "--quiet", config=f"# A comment\n{LENIENT}").text == ""
    assert changes(office, "run", "old", "new", "changed_by", "cases_opened", "cases_withdrawn") == [
        ("grace_seconds", "2", "8", "25", "Ann", "", CASE),
        ("min_repeats", "2", "2", "3", "Ann", "", CASE),
    ]
    assert office.rows("changes", True)[0]["status"] == "first"
    assert "Withdrawn by the change of grace_seconds, min_repeats that Ann made" in words(
        office.page(f"cases/{CASE}.html")
    )
    assert "Withdrawn by 2/orders.csv, in run 2." in words(office.page("cases/20190314-B.html"))
    assert "Slow &lt;b&gt;handhelds" in office.page("changes.html")
    assert f"It withdrew 1 case: {CASE}" in words(office.page("changes.html"))
    assert "with no reason given" in office.run(None, "--digest", config="").out
    assert changes(office, "cases_opened")[-1] == ("grace_seconds", CASE)
    office("retract", "1/snapshots.csv", "--reason", "A test")
    assert "the retraction of 1/snapshots.csv, in run" in words(office.page("index.html"))
    office("audit")


def test_a_plain_decision_that_comes_with_a_change_of_its_evidence_is_set_aside(office):
    office.night(slow())
    office.put("decisions.csv", f"case_id,decision,reviewer,reason\n{CASE},confirm,Reviewer,Slow\n")
    office.night(config="[rules]\ngrace_seconds = 9", is_whole=False)
    assert office.table("cases", "status") == [("open",)]


def test_a_config_that_needs_approval_is_only_proposed_until_someone_else_approves_it(office):
    office.night(slow(), into="1", config=GUARDED)
    assert "no config waits" in office("approve-config", "--by", "Bob", status=2).err
    said = office.run(None, "--quiet", "--by", "Ann", "--reason", "Handhelds", config=GUARDED + LENIENT).err
    assert ("waits for approval" in said, f"It would withdraw {CASE}" in said) == (True, True)
    said = office.run(slow("B"), "--quiet", "--by", "Bob", into="2", config=GUARDED + LENIENT).err
    assert ("Ann proposed it" in said, "It would withdraw" in said) == (True, False)
    assert "waits for approval" in office.run(None, "--quiet").err
    assert (len(office.rows("cases")), changes(office)) == (2, [])
    assert "grace_seconds = 8" in office("rules").out
    assert f"It would withdraw {CASE}" in words(office.page("changes.html"))

    assert "a second person must approve it" in office("approve-config", "--by", " ann", status=2).err
    assert "It withdrew 2 cases" in office("approve-config", "--by", "Bob").out
    assert changes(office, "changed_by", "reason", "approved_by") == [("grace_seconds", "Ann", "Handhelds", "Bob")]
    assert (office.rows("cases"), office.run(None, "--quiet", config=GUARDED + LENIENT).text) == ([], "")
    office("approve-config", "--by", "Carl", status=2)
    office("audit")


def test_turning_the_approval_off_needs_it_too_and_a_rejected_config_is_not_proposed_again(office):
    office.night(slow(), config=GUARDED)
    (office.home / "floorwatch.toml").write_text(LENIENT)
    assert "casework.approve_changes: true → false" in office.run().err
    assert "grace_seconds = 8" in office("rules").out
    office("approve-config", "--by", "Bob", "--reject", status=2)
    office("approve-config", "--by", "Bob", "--reject", "--reason", "Nobody asked for it")
    assert "floorwatch.toml is not in force: Bob rejected it" in office.run(None, "--quiet").err
    office("approve-config", "--by", "Carl", status=2)
    assert {row["status"] for row in office.rows("changes", True)} == {"first", "proposed", "rejected"}
    assert "Ann proposed it" in office.run(None, "--by", "Ann").err
    assert (len(office.rows("cases")), changes(office)) == (1, [])


@pytest.mark.parametrize("in_force", [GUARDED, "[casework]\nsecond_approval = true"])
def test_no_command_of_casework_turns_an_approval_off(office, in_force):
    office.night(slow().case(DAY, "B"), config=in_force)
    loose = office.config("[casework]\nanswer_days = 7")
    said = office("review", CASE, "confirm", "--by", "Ann", "--reason", "Slow", "--config", loose).err
    assert ("is not in force" if in_force == GUARDED else "second_approval stays on") in said
    loose.rename(office.home / "floorwatch.toml")
    add_users(office, Ann="supervisor")
    with in_process(office) as app:
        Visitor(app, "Ann").decide("20190314-B", "confirm")
    assert office.table("cases", "stage") == [("proposed",), ("proposed",)]
    assert changes(office, "changed_by") == ([] if in_force == GUARDED else [("casework.answer_days", "Ann")])


def test_init_in_a_working_home_changes_nothing(site):
    config = "[rules]\nmin_repeats = 4  # ours\n"
    site.run(Trail().case("2019-03-14"), config=config)
    site("init")
    assert (site.home / "floorwatch.toml").read_text() == config
    site.run()
    assert site.rows("changes") == []

    (site.home / "floorwatch.toml").unlink()
    site(
        "case",
        "20190314-A",
        "note",
        "--by",
        "A",
        "--text",
        "Seen",
        "--config",
        site.config("[casework]\nanswer_days = 9"),
    )
    assert "which a new file would undo" in site("init", status=2).err
