"""An upgrade never rewrites the past: from format 1, and to a release with other rules, parsers and defaults."""

import json
import shutil
from collections import Counter
from decimal import Decimal

import pytest
from support.exports import exported
from support.homes import Release, Saved, in_columns_of, unpack
from support.site import DETAILS, Site, text_of, words
from support.trail import Trail

from pipeline import release as installed
from pipeline import resources

pytestmark = pytest.mark.no_reports

FROM_THE_JOURNAL = ("cases", "decisions", "fines", "adjustments", "loads")
LAST_RUN = 9


@pytest.fixture
def old(site):
    """Written by commit ba222e1, with tests/homes/pack.py."""
    unpack("format-1-history.tar.xz", site)
    return site


@pytest.fixture(scope="module")
def first_opened(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("opened"))
    unpack("format-1-history.tar.xz", site)
    site("export", "loads", "--as-of", 1)
    return Saved(site)


@pytest.fixture
def opened(first_opened):
    """The same home, after the upgrade that its first use brings."""
    return first_opened.restored()


def assert_as_after(site, run, as_of=None, exports=None, by_command=False):
    """The command opens only the part of the past that its one export reads."""
    paths = sorted((site.folder / "after" / str(run)).iterdir())
    expected = {path.stem: path.read_text() for path in paths if exports is None or path.stem in exports}
    if by_command:
        found = {what: site("export", what, "--all", "--as-of", as_of).out for what in expected}
    else:
        found = exported(site, expected, as_of, with_closed=True)
    for what, text in expected.items():
        now, then = in_columns_of(text, found[what])
        assert now == then, (run, what)


def entry_types(site):
    return [json.loads(line)["type"] for line in (site.home / "journal.jsonl").read_text().splitlines()]


def test_an_upgrade_judges_nothing_and_the_journal_notes_it(old):
    before = entry_types(old)
    done = old.run(None, "--config", old.folder / "config.toml")
    assert ("upgraded from release format 1" in done.err, "Nothing new" in done.out) == (True, True)
    assert entry_types(old) == [*before, "upgrade", "kept", "run", "run"]  # the second is the day's first night
    assert_as_after(old, LAST_RUN)
    said = old("audit").out
    assert ("8 dates recomputed" in said, "Other releases judged 8 dates" in said) == (True, True)

    old.run(Trail().case("2019-06-03", "B"), into="f")
    said = old("audit").out
    assert ("9 dates recomputed" in said, "Other releases judged 8 dates" in said) == (True, True)
    exports = exported(old)
    (old.home / "floorwatch.duckdb").unlink()
    old("rebuild")
    assert exported(old) == exports


def test_an_alert_that_format_2_kept_waiting_for_an_old_file_opens_its_case_with_the_next_night(site):
    """Written by commit 6afd3e4: a holiday's file said "No data found", and ten weeks later A dropped three trades."""
    unpack("format-2-waiting.tar.xz", site)
    assert (site.days()["2019-01-02"], site.days()["2019-01-03"], site.rows("cases")) == ("incomplete", "missing", [])
    site("audit")
    site.run(Trail("2019-03-15").trade("T"))
    assert (site.table("cases", "case_id"), site.rows("holds")) == ([("20190314-A",)], [])
    site("audit")


@pytest.mark.reports
def test_what_release_1_1_got_wrong_is_mended_and_what_it_showed_stays(site, set_clock):
    """Written by commit f333c3c: a backdated file that lost a payment, a referral's outcome, and a reopened pair."""
    unpack("format-4-papers.tar.xz", site)
    assert "Delete any copies on a share" in site.run(config=DETAILS).err
    assert [path.parent for path in site.home.rglob("*.zip")] == [site.home / "evidence"]
    assert_as_after(site, "last", as_of=6)
    site("audit")  # it has a decided case of favorable_conditions
    assert "It was due on" not in site.page("cases/20190315-A.html")
    assert words(site.page("cases/20190115-A.html")).count("It was due on") == 1
    assert "Reopen Reviewer As found 1 Jan" in words(site.page("cases/20190215-C.html"))
    copy = text_of(site("notice", "20190315-A", "--reprint").out.strip())
    for fact in (
        "Notice 2019-0001",
        "Jan 15, 2019 20190115-A Jan 15, 2021 Feb 15, 2019 20190215-A",
        "Synthetic contact",
    ):
        assert fact in copy
    set_clock("2027-06-01T12:00")
    assert "Pay $3,000.00. It is due by Jun 30, 2027" in text_of(site("notice", "20190115-B").out.strip())
    assert ("20190115-B", "2027-06-30") in site.table("dispositions", "case_id", "due_on")

    site.put("steps.csv", (site.inbox / "steps.csv").read_text() + "\n")
    site.run(Trail("2019-03-14", "D").trade("LATE"), into="late")
    assert [paid for case, paid in site.table("dispositions", "case_id", "paid") if case[-1] == "A"] == [
        "500.00",
        "0.00",
        "2000.00",
    ]
    site("audit")


def test_a_home_of_format_2_gets_its_ledger_from_its_journal_with_no_amount_changed(site):
    """Written by commit 6afd3e4: fines that were paid, waived, moved up and paid again, and moved down and refunded."""
    unpack("format-2-money.tar.xz", site)
    assert "balance differs" not in site("status").err
    assert_as_after(site, "last")
    ledger, sums = site.rows("ledger"), Counter()
    for entry in ledger:
        sums[entry["member_id"], entry["entry"]] += Decimal(entry["amount"])
    assert sums == {
        ("A", "assessed"): 1500,
        ("A", "paid"): -1000,
        ("B", "assessed"): 500,
        ("B", "paid"): -1000,
        ("B", "refunded"): 500,
        ("C", "assessed"): 500,
        ("C", "waived"): -500,
    }
    site("case", "20190314-C", "undo", "--by", "Supervisor", "--text", "It was not waived")
    assert (site.rows("ledger")[:-1], site.rows("ledger")[-1]["amount"]) == (ledger, "500.00")
    site("audit")


@pytest.mark.parametrize("version", [2, 3, 4, 5])
def test_a_home_of_a_later_format_shows_each_run_as_it_was_and_is_rebuilt(site, version):
    unpack(f"format-{version}-history.tar.xz", site)
    site("rebuild")
    assert_as_after(site, LAST_RUN)
    assert_as_after(site, 3, as_of=3)
    site("audit")


def test_every_run_of_format_1_shows_what_its_journal_knows(opened):
    for run in range(1, LAST_RUN + 1):
        assert_as_after(opened, run, as_of=run, exports=(*FROM_THE_JOURNAL, "alerts"))
    assert_as_after(opened, 7, as_of=7, by_command=True)


@pytest.mark.reports
def test_what_format_1_cannot_know_says_so(opened):
    doubt = "judged again later and are shown as they last stood, so they are not known for certain: 2019-03-15"
    assert doubt in opened("export", "instances", "--as-of", 1).err
    assert opened("export", "instances", "--as-of", 7).err == opened("export", "decisions", "--as-of", 1).err == ""
    assert "these is not known for certain: 20190315-B." in opened("export", "cases", "--as-of", 1).err
    opened("report", "--as-of", 1)
    assert doubt in opened.page("as-of-run-1/cases/20190307-A.html")


def test_a_backup_of_format_1_is_restored_with_its_own_cases_and_fines(old):
    (old.home / "floorwatch.duckdb").unlink()
    assert "not known for certain" in old("rebuild").err
    assert_as_after(old, LAST_RUN, exports=("decisions", "fines", "adjustments", "loads", "rejects", "verdicts"))
    expected = [line.split(",")[::3] for line in (old.folder / "after/9/cases.csv").read_text().splitlines()[1:]]
    assert [[case["case_id"], case["status"]] for case in old.rows("cases", "--all")] == expected
    assert "Nothing new" in old.run().out
    old("audit")


def test_a_changed_database_of_format_1_is_not_taken_on_trust(old):
    old.sql("update fines set fine = 1 where status = 'confirmed'", read_only=False)
    assert "not what the journal gives" in old.run(status=1).err
    old("rebuild")
    assert_as_after(old, LAST_RUN, exports=("fines",))


def test_a_commit_that_format_1_left_half_done_is_finished(old):
    lines = (old.home / "journal.jsonl").read_bytes().splitlines(keepends=True)
    (old.home / "journal.draft").write_bytes(b"".join(lines))
    (old.home / "journal.jsonl").write_bytes(b"".join(lines[:-2]))
    assert_as_after(old, LAST_RUN, exports=("decisions", "fines"))
    old("audit")


@pytest.mark.reports
def test_an_instance_that_format_1_listed_twice_is_charged_once(opened):
    assert "20190307-A has some of the same instances" in opened.review("20190306-A", "confirm", status=2).err
    opened("rejudge")
    statuses = {case["case_id"]: (case["status"], case["needs_another_look"]) for case in opened.rows("cases", "--all")}
    assert (statuses["20190306-A"], statuses["20190307-A"]) == (("withdrawn", "false"), ("confirmed", "false"))
    assert "$1,000.00" in text_of(opened("notice", "20190307-A", "--config", opened.config(DETAILS)).out.strip())
    opened("audit")


def test_a_file_of_format_1_can_be_retracted(old):
    old("retract", "d/orders.csv", "--reason", "The first version was right")
    assert ("20190315-B", "open") in old.table("cases", "case_id", "status")
    old("audit")


NEW_CHECK = """-- title: Any order
-- kind: conduct
-- rule: None
-- records: orders
-- finds: Every order.
-- finding: Is an order.
-- review: Nothing.

select trade_date, member_id, record_key, order_id as record_id, true as is_instance from {{ ref('order_facts') }}
"""
CONFIG = "[rules]\nfollow_up_seconds = 200"


@pytest.fixture(scope="module")
def later(tmp_path_factory):
    release = Release(tmp_path_factory.mktemp("release"))
    release.edit("sql/checks/slow_submission.sql", "is_slow as is_instance", "elapsed_ns > 0 as is_instance")
    (release.folder / "sql/checks/any_order.sql").write_text(NEW_CHECK)
    (release.folder / "sql/checks/incomplete_order.sql").unlink()
    # Stricter: one code goes. Looser: another is understood.
    release.edit("pipeline/kinds.py", "customer firm broker_dealer", "customer broker_dealer")
    release.edit("pipeline/read/values.py", '"canceled": "cancelled",', '"?": "buy", "canceled": "cancelled",')
    release.edit(
        "pipeline/kinds.py",
        '        InputColumn("good_till"',
        '        InputColumn("desk", Type.ID, default="main"),\n        InputColumn("good_till"',
    )
    release.edit("pipeline/config/parameters.toml", "C-2 = [500, 1000, 2000]", "C-2 = [750, 1500, 3000]")
    release.edit("pipeline/config/parameters.toml", "[retry_seconds]", "[again_seconds]")
    for path in release.folder.glob("sql/**/*.sql"):
        path.write_text(path.read_text().replace("retry_ns", "again_ns"))
    with release.imported():
        yield release


@pytest.fixture(scope="module")
def past(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("past"))
    trail = Trail().trade("S1", 16).trade("S2", 17).trade("S3", 18).order("FIRM", origin="firm").case("2019-03-15")
    trail.on("2019-05-01", "B").trade("Q1").trade("Q2").trade("Q3").on("2019-05-02", "C").order("BAD", side="?")
    site.run(trail, into="a", config=CONFIG, status=3)
    first = site("export", "cases").out
    site.review("20190314-A", "confirm")
    return site, first, {what: site("export", what).out for what in ("alerts", "fines")}


@pytest.fixture
def upgraded(past, site):
    shutil.copytree(past[0].home, site.home)
    shutil.copytree(past[0].inbox, site.inbox, dirs_exist_ok=True)
    return site


@pytest.mark.slow
@pytest.mark.reports
def test_under_a_later_release_the_past_is_as_it_was(later, past, upgraded):
    _, first_cases, exports = past
    assert later(upgraded, "export", "cases", "--as-of", 1).out == first_cases
    done = later(upgraded, "run", upgraded.inbox, "--config", upgraded.config(CONFIG))
    assert "This home keeps { C-1 = [250, 500, 1000], C-2 = [500, 1000, 2000]" in done.err
    assert "This release has no parameter retry_seconds" in done.err
    assert "follow_up_seconds = 200" in later(upgraded, "rules").out
    said = later(upgraded, "audit", "--quiet", "--differences", upgraded.folder / "differences.csv").out
    assert "Other releases judged 3 dates, and the installed rules differ in" in said
    assert "2019-05-01, B, case 20190501-B: recorded none; recomputed any_order slow_submission" in said
    assert "the archived a/orders.csv of run 1 does not give the rows that were kept of it" in said
    assert "2019-05-01,instance,B,slow_submission,Q1,," in (upgraded.folder / "differences.csv").read_text()
    (upgraded.home / "floorwatch.duckdb").unlink()
    later(upgraded, "rebuild")
    assert {what: later(upgraded, "export", what).out for what in exports} == exports
    assert upgraded.sql("select origin::varchar, desk from orders where order_id = 'FIRM'") == [("firm", None)]
    assert "missing: clearing number" in upgraded.page("cases/20190315-A.html")
    assert "not flagged then" in later(upgraded, "explain", "2019-05-01", "Q1").out


@pytest.mark.slow
def test_only_a_date_that_is_touched_takes_the_later_rules_and_the_run_says_so(later, upgraded):
    Trail("2019-03-15", "D").order("LATE").on("2019-06-03", "A").trade("NEW").write(upgraded.inbox / "b")
    done = later(upgraded, "run", upgraded.inbox)
    assert "touched 1 date that another release had judged (2019-03-15)" in done.err
    said = later(upgraded, "audit").out
    assert ("4 dates recomputed, with 6 files read again" in said, "releases judged 2 dates" in said) == (True, True)
    assert upgraded.table("cases", "case_id", "checks") == [
        ("20190314-A", "slow_submission"),
        ("20190315-A", "any_order"),
        ("20190315-D", "any_order"),
        ("20190603-A", "any_order"),
    ]
    assert upgraded.table("fines", "fine")[:2] == [("500.00",), ("1000.00",)]


@pytest.mark.slow
def test_rejudge_applies_the_later_rules_on_purpose_and_a_dry_run_stores_nothing(later, past, upgraded):
    tried = later(upgraded, "rejudge", "--from", "2019-05-01", "--dry-run").out
    assert upgraded("export", "alerts").out == past[2]["alerts"]
    done = later(upgraded, "rejudge", "--from", "2019-05-01").out
    assert tried.split("\n\n")[1:] == done.split("\n\n")[1:] != []
    assert upgraded.table("cases", "case_id", "checks") == [
        ("20190314-A", "slow_submission"),
        ("20190315-A", "incomplete_order"),
        ("20190501-B", "any_order slow_submission"),
    ]
    assert upgraded("export", "cases", "--as-of", 1).out == past[1]
    assert upgraded.table("changes", "setting", "effective", "cases_opened") == [
        ("release", "2019-05-01", "20190501-B")
    ]


@pytest.mark.slow
def test_a_changed_ladder_moves_a_fine_only_when_its_occurrence_changes(site):
    site.run(Trail().case("2019-03-05"), into="a")
    site.review("20190305-A", "confirm")
    release = Release(site.folder / "release")
    release.edit("sql/fines/counted_fines.sql", "placed.amounts[occurrence])", "placed.amounts[occurrence] * 2)")
    with release.imported():
        for day, expected in [("2015-01-02", ("1", "500.00")), ("2018-06-01", ("2", "2000.00"))]:
            Trail().add("history", member_id="A", occurred_on=day, advice="C-2", reference=day).write(site.inbox / day)
            release(site, "run", site.inbox)
            assert site.table("fines", "occurrence", "fine")[-1] == expected
            release(site, "audit")


def test_the_samples_of_an_earlier_release_mix_with_neither_real_data_nor_todays(site):
    """Every release's samples have the same history."""
    shutil.copy(resources.SAMPLE_INBOX / "history.csv", site.inbox)
    site.run()
    before = exported(site)
    assert "name a new home" in site("demo", status=2).err
    assert "must not share the home" in site.run(Trail().case("2019-03-05"), status=2).err
    assert exported(site) == before


SELDOMS_LAST = "select arg_max(record_id, trade_date) from instances where member_id = 'SELDOM'"


@pytest.fixture
def before_the_new_rules(site):
    """Written by commit f333c3c, in 12 runs. A's first case was confirmed beside its own row in the history, and paid.

    So was DECIDED's, whose contest then set the amount.
    OPEN and CONFIRMED have ordinary cases, FEW dropped all three of their Snapshots, and SELDOM was slow three times in
    ten weeks. No file has `method`.
    """
    unpack("format-4-rules.tar.xz", site)
    return site


@pytest.mark.reports
def test_the_upgrade_corrects_and_names_each_fine_that_counted_one_occurrence_twice(before_the_new_rules):
    site = before_the_new_rules
    said = site("status").err
    assert "sanction of 20190214-A is corrected from $1,000.00 to $500.00" in said
    assert "sanction of 20190301-A is corrected from $2,000.00 to $1,000.00" in said
    assert "sanction of 20190301-DECIDED stays as it was ($800.00), so see whether it should. It is the 1st" in said
    assert said.count("The sanction of") == 3
    assert site.table("adjustments", "case_id", "fine", "no_longer_counts") == [
        ("20190214-A", "500.00", "MRV-1"),
        ("20190301-A", "1000.00", "MRV-1"),
        ("20190301-DECIDED", "800.00", "MRV-3"),
    ]
    assert [row["amount"] for row in site.rows("ledger")[-2:]] == ["-500.00", "-1000.00"]
    assert ("20190214-A", "supersede") in site.table("steps", "case_id", "action")
    assert_as_after(site, "last", as_of=12)
    assert "$500.00 is due back to you" in text_of(site("notice", "20190214-A").out.strip())
    assert "is corrected" not in site.run().text
    assert "does not give the rows" not in site("audit").out
    exports = exported(site)
    site("rebuild")
    assert exported(site) == exports


def test_the_upgrade_also_corrects_a_fine_that_counted_a_row_which_names_its_case(office, monkeypatch):
    """As format 1 counted it."""
    office.night(Trail().case("2019-03-14"))
    office.decide("20190314-A", "confirm")
    office.night(Trail().add("history", member_id="A", occurred_on="2019-03-14", advice="C-2", reference="20190314-A"))
    office.sql("insert into fines select * replace ('prior' as status) from fines")
    office.sql("update fines set place = 2, occurrence = 2, fine = 1000 where status = 'confirmed'")
    monkeypatch.setattr(installed, "_release_of", lambda *_: "a later release")
    assert "sanction of 20190314-A is corrected from $1,000.00 to $500.00" in office("run", office.inbox).err
    assert office.table("fines", "status", "fine") == [("confirmed", "500.00")]


def test_earlier_dates_get_the_window_and_the_comparison_only_from_rejudge(before_the_new_rules):
    site = before_the_new_rules
    for kind in ("orders", "executions"):
        site.put(f"again/{kind}.csv", (site.inbox / f"{kind}.csv").read_text() + "\n")
    late = Trail("2019-03-08", "P1").drop("LATE").trade("LATER").on("2019-03-13", "OPEN").trade("NEW")
    site.run(late, into="late")
    assert_as_after(site, "last", exports=("alerts",))
    site.review("20190312-CONFIRMED", "confirm", "Once more")
    site.review("20190312-OPEN", "dismiss")
    for case_id in ("20190312-OPEN", "20190312-CONFIRMED"):
        site("case", case_id, "undo", "--by", "Reviewer", "--text", "A slip")
    assert ("20190312-OPEN", "open") in site.table("cases", "case_id", "status")
    assert "Another release judged Feb 12, 2019" in site("explain", "2019-02-12", site.sql(SELDOMS_LAST)[0][0]).out
    assert {row["needs_another_look"] for row in site.rows("cases")} == {"false"}
    site("audit")

    site("rejudge")
    cases = {case["case_id"]: (case["status"], case["needs_another_look"]) for case in site.rows("cases", "--all")}
    assert [cases[case_id] for case_id in ("20190312-OPEN", "20190312-CONFIRMED", "20190212-SELDOM")] == [
        ("withdrawn", "false"),
        ("confirmed", "true"),
        ("open", "false"),
    ]
    site("audit")


@pytest.mark.reports
def test_an_open_case_of_an_earlier_release_is_decided_on_the_window_that_it_had(before_the_new_rules):
    site = before_the_new_rules
    site.review("20190312-FEW", "confirm")
    site("rejudge")
    assert "3 of 3 Snapshots in the 30 days to Mar 12, 2019" in words(site.page("cases/20190312-FEW.html"))
