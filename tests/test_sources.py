"""A source's sets in a home: waiting, corrected, refused, retracted and proved."""

import csv
import hashlib
import io
import zipfile

import pytest
from support.feeds import floor, moved
from support.office import Office
from support.site import words
from support.sources import SOURCE, as_tables, deliver
from support.trail import DAY, Trail

from pipeline.read.sources import reading

pytestmark = pytest.mark.no_reports

CASE = "20190314-A"


def slow(held=20):
    return Trail().trade("T1", held).trade("T2", held).trade("T3", held)


def remove(site, pattern):
    for path in site.inbox.glob(pattern):
        path.unlink()


@pytest.mark.reports
def test_tables_give_the_result_of_plain_files_and_the_evidence_names_their_lines(site):
    trail = slow().on(member="B").drop("D").direct("THROUGH", price="1.20")
    deliver(site, trail)
    site.put(
        "fill_20190314.csv", as_tables(trail)["fill"].replace("spread,", "contra,").replace("1.05,,,", "1.05,,OTHER,")
    )
    assert "4 files read" in site.run(config=SOURCE).out
    from_tables = site.results()
    assert "event_20190314.csv, line 2; event_20190314.csv, line 3" in words(site.page(f"cases/{CASE}.html"))
    assert "fill_20190314.csv, line 5" in site.page(f"days/{DAY}.html")
    assert "(ticket_20190314.csv, line 2; leg_20190314.csv, line 2)" in site("explain", DAY, "T1").out

    site("evidence", CASE, "--output", site.folder / "case.zip")
    with zipfile.ZipFile(site.folder / "case.zip") as bundle:
        rows = list(csv.DictReader(io.StringIO(bundle.read("rows/snapshots.csv").decode("utf-8-sig"))))
        assert any(b"left join events" in bundle.read(name) for name in bundle.namelist() if name.endswith(".sql"))
        assert b"OTHER" not in bundle.read("rows/executions.csv")
    log = hashlib.sha256((site.inbox / "event_20190314.csv").read_bytes()).hexdigest()
    assert [(row["file"], row["line"], row["file_sha256"]) for row in rows[:2]] == [
        ("event_20190314.csv", line, log) for line in "23"
    ]
    assert '"event": "executed"' in rows[1]["as_delivered"]
    assert "Nothing new" in site.run().out

    remove(site, "*")
    assert "with 3 files read again" in site("audit").out
    (site.home / "floorwatch.duckdb").unlink()
    site("rebuild")
    assert site.results() == from_tables
    (site.home / "archive" / log[:2] / log).unlink()
    assert "event_20190314.csv" in site("audit", status=1).err

    with Office(site.folder / "plain") as plain:
        plain.night(trail)
        assert plain.results() == from_tables


def test_audit_runs_the_query_again(office, monkeypatch):
    deliver(office, slow())
    office.night(config=SOURCE)
    honest = reading.run_query
    monkeypatch.setattr(reading, "run_query", lambda query, *others: honest(f"{query} offset 1", *others))
    assert "does not give the rows that were kept of it" in office("audit", status=1).err


def test_a_set_waits_for_its_last_table_even_if_the_others_leave_the_inbox(site):
    deliver(site, slow(), but=["leg"])
    assert "its set lacks leg_20190314.csv" in site.run(config=SOURCE).err
    assert (site.days(), site.rows("cases")) == ({DAY: "incomplete"}, [])
    assert "its set lacks leg_20190314.csv" in site.run(None, "--expect", DAY, status=3).err
    remove(site, "*")
    deliver(site, slow(), but=["ticket", "event", "fill"])
    site.run()
    assert (site.days(), site.table("cases", "case_id"), site.rows("rejects")) == ({DAY: "complete"}, [(CASE,)], [])
    assert "Nothing new" in site.run().out


def test_an_alert_waits_while_a_set_in_its_window_does(office):
    deliver(office, Trail("2019-03-13").trade("T"), "20190313", but=["fill"])
    deliver(office, slow())
    assert "No case is opened yet for A" in office.night(config=SOURCE)
    deliver(office, Trail("2019-03-13").trade("T"), "20190313")
    office.night()
    assert office.table("cases", "case_id") == [(CASE,)]


def test_a_changed_table_corrects_its_set_and_a_retraction_takes_that_back(office):
    deliver(office, slow())
    office.night(config=SOURCE)
    remove(office, "[tl]*")
    deliver(office, slow(held=5), but=["ticket", "leg"])
    office.night()
    assert office.rows("cases") == []
    assert "more than one file" in office("retract", "event_20190314.csv", "--reason", "Wrong", status=2).err
    office("retract", office.inbox / "event_20190314.csv", "--reason", "Wrong")
    office.night()
    assert office.table("cases", "case_id") == [(CASE,)]
    office("audit")


def test_a_set_without_a_star_never_takes_last_nights_table_from_the_archive(office):
    def put(day, *names):
        remove(office, "*")
        for name in names:
            office.put(f"{name}.csv", as_tables(Trail(day).trade("T"))[name])

    put("2019-03-13", "ticket", "leg", "event", "fill")
    office.night(config=SOURCE.replace("_*", ""))
    put(DAY, "ticket", "event", "fill")
    for _ in range(2):
        assert "its set lacks leg.csv" in office.night(expect=DAY)
    put(DAY, "leg")
    office.night(expect=DAY)
    assert (office.days(), len(office.rows("verdicts"))) == ({"2019-03-13": "complete", DAY: "complete"}, 2)


def test_a_failing_query_loads_none_of_its_set_until_the_config_is_mended(office):
    deliver(office, slow())
    office.load(is_whole=False)
    assert {"ticket_20190314.csv", "event_20190314.csv"} <= {file for (file,) in office.table("rejects", "file")}
    office("retract", "fill_20190314.csv", "--reason", "It is a table")
    said = office.load(config=SOURCE.replace("ended.event as", "ended.evnt as"), is_whole=False)
    assert "refused: the query for snapshots failed: Binder Error" in said
    assert (len(office.rows("rejects")), office.sql("from orders"), office.days()) == (1, [], {DAY: "incomplete"})
    office.night(config=SOURCE)
    assert (office.rows("rejects"), office.table("cases", "case_id")) == ([], [(CASE,)])


def test_a_changed_query_adds_only_a_new_kind_and_says_how_to_read_a_set_again(office):
    deliver(office, slow())
    office.night(config=SOURCE.replace('executions = "select * from fills"', ""))
    office.night(config=SOURCE)
    assert len(office.rows("verdicts")) == 3
    in_time = SOURCE.replace("ended.time as ended_at", "taken.time as ended_at")
    assert "retract --read-again" in office.night(config=in_time)
    assert office.table("cases", "case_id") == [(CASE,)]
    office("retract", "event_20190314.csv", "--read-again", "--reason", "A wrong query")
    office.night()
    assert office.rows("cases") == []
    office("audit")


def test_a_reject_of_a_table_holds_its_alert_and_is_closed_by_the_tables_name(office):
    deliver(office, slow().order("T4").snapshot("T4", "T4", outcome="lost"))
    said = office.night(config=SOURCE, is_whole=False)
    assert "event_20190314.csv: set aside: line 9, column outcome, 'lost'" in said
    assert "it waits for event_20190314.csv, line 9" in said
    assert (
        office.table("rejects", "file", "line")
        == office.table("holds", "file", "line")
        == [("event_20190314.csv", "9")]
    )
    office("close-reject", "event_20190314.csv", "--line", 9, "--reason", "A test")
    assert office.table("cases", "case_id") == [(CASE,)]


def test_counts_and_manifests_are_of_a_sets_files(office):
    tables = as_tables(slow())
    deliver(office, slow())
    office.put("event_20190314.csv", tables["event"] + "(7 rows)\n")
    office.put("manifest.csv", "file,rows,sha256\nticket_20190314.csv,3,\nleg_20190314.csv,3,\n")
    office.night(config=SOURCE)
    assert office.why(DAY) == "event_20190314.csv: its own row count, on line 8, is 7, but it holds 6"
    assert office.rows("cases") == []
    office.put("event_20190314.csv", tables["event"] + "(6 rows)\n")
    office.night()
    assert (office.days(), office.table("cases", "case_id")) == ({DAY: "complete"}, [(CASE,)])


@pytest.mark.no_checks
def test_a_kind_that_a_set_leaves_empty_has_come_for_the_sets_date(office):
    deliver(office, Trail().direct("E"), "batch")
    office.night(config=f"[delivery]\ndaily = ['orders', 'snapshots', 'executions']\n{SOURCE}")
    assert office.days() == {DAY: "complete"}


def test_a_quarantined_set_loads_from_the_archive_once_its_tables_layout_is_right(office):
    deliver(office, moved(floor(), "executions", hours=4))
    assert "quarantined" in office.night(config=SOURCE, is_whole=False)
    remove(office, "*")
    office.night(config=f"{SOURCE}\n[[layout]]\nfiles = 'fill_*'\ntime_zone = 'UTC'")
    assert (len(office.rows("verdicts")), office.rows("cases")) == (96, [])


@pytest.mark.no_checks
def test_check_suggests_a_source_for_a_log_and_then_shows_its_tables_rows_and_faults(site):
    log = site.put("event_20190314.csv", as_tables(slow().drop("D"))["event"])
    suggested = site("check", log, status=3).out
    suggested = suggested[suggested.index("[[source]]") : suggested.rindex("'''") + 3]
    shown = site("check", log, "--config", site.config(suggested), status=3).out
    assert "event_20190314.csv: the table events (CSV, 8 rows)" in shown
    assert "event_20190314.csv: line 2, column outcome, '?': must be one of" in shown
    for event in ("executed", "expired"):
        suggested = suggested.replace(f"'{event}' then '?'", f"'{event}' then '{event}'")
    assert "The query for snapshots gives 4 rows" in site("check", site.inbox, "--config", site.config(suggested)).out
    assert not site.home.exists()


def test_a_set_that_is_read_again_undoes_no_correction_and_a_retracted_one_stays_out(office):
    config = SOURCE.replace("tables = { ", 'tables = { desks = "desks.csv", ')
    office.put("desks.csv", "desk\n1\n")
    deliver(office, slow())
    deliver(office, Trail().case("2019-03-15", "B"), "20190315")
    office.night(config=config)
    deliver(office, Trail().trade("T1", 5), "20190314_mended")
    office.night()
    office("retract", "ticket_20190315.csv", "--reason", "From the test system")
    office.put("desks.csv", "desk\n1\n2\n")
    remove(office, "*_mended.csv")
    office.night()
    assert office.rows("cases") == []
    office("audit")

    office("retract", "event_20190314_mended.csv", "--reason", "It was right at first")
    assert office.table("cases", "case_id") == [(CASE,)]
    office.put("leg_20190315.csv", as_tables(Trail("2019-03-15").order("CASE-B", quantity=7))["leg"])
    assert "ticket_20190315.csv: it was retracted with its set, and is read again" in office.night()
    office("audit")


def test_a_query_that_gave_nothing_runs_again_and_one_command_has_every_set_read_anew(office):
    for day in ("2019-03-14", "2019-03-15"):
        deliver(office, Trail(day).drop("D1", agreed_price="1.20").drop("D2", agreed_price="1.20"), day)
    office.night(config=SOURCE.replace("taken.event = 'taken'", "taken.event = 'TAKEN'"))
    assert office.rows("usage") == []
    misspelt = SOURCE.replace("exclude (source),", "exclude (source, agreed_price), taken.agreed_price as agred_price,")
    assert "the query gives agred_price, which is not read; did you mean agreed_price?" in office.night(config=misspelt)
    assert len(office.rows("cases")) == 1
    assert "floorwatch retract --read-again 'ticket_*.csv'" in office.night(config=SOURCE)
    assert office("retract", "--read-again", "ticket_*.csv", "--reason", "A slip").out.count("Retracted") == 2
    office.night()
    assert (office.rows("cases"), office.table("usage", "snapshots")) == ([], [("4",)])


@pytest.mark.no_checks
def test_a_result_with_bytes_that_are_no_text_is_refused_by_its_columns_name(site):
    site.put("people_1.csv", "id\nA\n")
    query = "select id as member_id, 'rot' as role, unhex('FF') as firm, source from people"
    config = f'[[source]]\ntables = {{ people = "people_*.csv" }}\nmembers = "{query}"'
    assert "column firm: the query for members: holds bytes" in site.run(config=config, status=3).err
