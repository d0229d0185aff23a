"""What cron and a monitor are told: the exit status, the digest and `status --check`."""

import json
import shlex

import pytest
from support.site import floorwatch
from support.trail import Trail

pytestmark = pytest.mark.no_reports

MON, TUE, WED, THU = (f"2019-03-{day}" for day in range(11, 15))


def night(site, trail, day, *words, status=0, config=None):
    return site.run(trail, "--expect", day, "--quiet", *words, into=day, status=status, config=config)


def test_executions_that_name_snapshots_which_have_not_come_fail_the_expectation(site):
    assert night(site, Trail(MON).trade("T"), MON).text == ""
    done = night(site, Trail(TUE).trade("T").only("orders", "executions"), TUE, status=3)
    assert f"{TUE} is incomplete: it has no Snapshots, though its executions name some. Whoever makes" in done.err
    assert site.run(None, "--quiet").text == ""


@pytest.mark.no_checks
def test_a_skipped_night_is_named_every_night_until_the_command_that_is_offered_accepts_it(site):
    night(site, Trail("2019-03-07").trade("T").on(MON).trade("T"), MON)
    for day in (WED, THU):
        (line,) = night(site, Trail(day).trade("T"), day, status=3).err.splitlines()
        assert line.startswith(f"{TUE} is missing")
    floorwatch(*shlex.split(line.split("`")[-2].removeprefix("floorwatch ")))
    assert night(site, None, THU).text == ""


@pytest.mark.no_checks
def test_a_clock_that_was_ahead_for_one_run_makes_no_date_owed_before_its_time(office, set_clock):
    set_clock("2019-03-19 07:30")
    office.night(Trail(MON).trade("T"), into=MON, expect="2019-03-18")
    set_clock("2019-03-13 07:30")
    office.night(Trail(TUE).trade("T"), into=TUE, expect=TUE)
    assert office.days() == {MON: "complete", TUE: "complete"}
    set_clock("2019-03-19 07:30")
    office.night(expect="2019-03-18")
    assert list(office.days().values()).count("missing") == 4


def test_a_new_home_says_that_it_judged_without_executions(office):
    assert "No executions have ever come" in office.night(Trail(MON).drop("D1").drop("D2").drop("D3"), expect=MON)


@pytest.mark.no_checks
def test_a_closing_count_that_disagrees_needs_a_person_and_one_that_agrees_is_quiet(site):
    site.put("a.csv", Trail(MON).order("O").csv("orders") + "(1 row)\n")
    assert site.run(None, "--quiet").text == ""
    site.put("b.csv", Trail(TUE).order("O").csv("orders") + "(2 rows)\n")
    assert "its own row count is 2, but it holds 1" in site("check", site.inbox / "b.csv", status=3).out
    assert "is 2, but it holds 1" in site.run(None, "--quiet", status=3).err


def test_a_waiting_alert_is_told_on_every_run_with_one_line_for_each_cause(site):
    trail = Trail().drop("D1").drop("D2").drop("D3")
    for number in range(40):
        trail.execution(f"E{number}", "D3", 60, price=f"x{number}")
    site.run(trail, status=3)
    cause, waiting = site.run(None, "--quiet", status=3).err.splitlines()
    assert cause.startswith("executions.csv: set aside: line 2, column price, 'x0'")
    for words in ("39 more like it", "Whoever makes the export mends executions.csv", f"floorwatch run {site.inbox}"):
        assert words in cause
    assert waiting.startswith("No case is opened yet for A: it waits for executions.csv, lines 2, 3")


@pytest.mark.no_checks
def test_a_row_that_another_file_of_the_run_mends_still_explains_the_exit_status(site):
    site.put("a.csv", Trail().order("O", side="?").csv("orders"))
    site.put("b.csv", Trail().order("O").csv("orders"))
    assert "a.csv: set aside 1 faulty row, which another file has mended" in site.run(None, "--quiet", status=3).err


def test_the_digest_tells_each_piece_of_news_once_even_if_another_run_found_it(site, set_clock):
    def digest(trail=None, into="", **options):
        return site.run(trail, "--quiet", "--digest", into=into, **options).text

    set_clock("2019-03-13 07:30")
    first = Trail().case(MON).case(TUE, "B").direct("X", price="1.20", phlx_ask="1.30")
    said = digest(first, "a", config='[casework]\nreports_address = "https://desk.example/"')
    assert "  20190311-A, A: Incomplete order  https://desk.example/cases/20190311-A.html\n" in said
    assert f"New control alerts:\n  {TUE}, Trade-through: 1 instance, of B" in said
    site.review("20190311-A", "confirm")
    site("case", "20190312-B", "ask", "--by", "Reviewer", "--text", "Why?")
    assert digest() == ""

    history = Trail().add("history", member_id="A", occurred_on="2018-06-01", advice="C-2", reference="H")
    site.run(history, into="b")
    assert "Fines that have moved:\n  20190311-A: from $500.00 to $1,000.00" in digest()
    assert digest() == ""
    set_clock("2019-03-25 07:30")
    assert "Overdue:\n  20190312-B" in digest()
    said = digest(Trail(TUE, "B").order("CASE-B"), "c")
    assert ("Cases withdrawn:\n  20190312-B" in said, "New control" in said) == (True, False)
    assert "Waiting for review: 1 control alert (0 late)" in said


@pytest.mark.no_checks
def test_the_digest_tells_what_is_wrong_and_then_the_mend(site):
    night(site, Trail(MON).trade("T"), MON, "--digest")
    done = night(site, None, TUE, "--digest", status=3)
    assert (done.out.startswith(f"{TUE} is missing"), done.err) == (True, "")
    assert night(site, Trail(TUE).trade("T"), TUE, "--digest").out.startswith(f"Mended: {TUE} is now complete.")


@pytest.mark.no_checks
def test_a_monitor_hears_of_a_broken_night_and_of_one_that_was_not_run(site, set_clock):
    set_clock("2019-03-12 07:30")
    night(site, Trail(MON).trade("T"), MON)
    assert site("status", "--check").text == ""
    set_clock("2019-04-12 12:00")
    assert (
        "No run has been made for 23 trading days: 2019-03-12 to 2019-04-11" in site("status", "--check", status=3).out
    )
    assert "for which no run was made: 23" in site("status").out
    night(site, Trail("2019-04-11").trade("T"), "2019-04-11", status=3)
    state = json.loads(site("status", "--check", "--json", status=3).out)
    assert (len(state["missing_days"]), state["days_not_run"]) == (22, [])
    site.close_day(TUE, "--through", "2019-04-10")
    site("status", "--check")
