"""Nights that go wrong."""

import json
import os
import pty
import shutil
import signal
import time
from contextlib import suppress

import duckdb
import pytest
from support.exports import exported
from support.forks import forked
from support.homes import Saved
from support.kills import KILL_AROUND_COMMIT, KILL_AT
from support.site import Site, finished, floorwatch, spawned
from support.trail import Trail

from pipeline.audit import as_of as read_only
from pipeline.store import home as home_module
from pipeline.store import schema
from pipeline.store.home import Home

pytestmark = pytest.mark.no_reports

KILLS = {
    "copying a file": KILL_AT.format(pattern="scratch/incoming"),
    "archiving": KILL_AT.format(pattern="/archive/"),
    "before the commit": KILL_AROUND_COMMIT.format(after=False),
    "after the commit": KILL_AROUND_COMMIT.format(after=True),
    "publishing the journal": KILL_AT.format(pattern="journal.jsonl"),
    "before the first page": KILL_AT.format(pattern="assets/|cards/"),
    "among the pages": KILL_AT.format(pattern=r"cases/.*html"),
    "before the front page": KILL_AT.format(pattern="index.html"),
    "before the manifest": KILL_AT.format(pattern="manifest.json"),
}


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    """A home before a night, and that night's exports before and after."""
    site = Site(tmp_path_factory.mktemp("night"))
    site.run(Trail().trade("S1", 16).trade("S2", 17).case("2019-03-15"), into="a")
    before = results(site)
    shutil.copytree(site.home, site.folder / "before")
    late = Trail("2019-03-15").order("CASE-A").on("2019-03-18").trade("S3", 18).quote(-2)
    late.add("decisions", case_id="20190318-A", decision="confirm", reviewer="R", reason="Slow").write(site.inbox / "b")
    process = forked("run", site.inbox, "--home", site.home)
    started = time.monotonic()
    assert finished(process).status == 0
    seconds = time.monotonic() - started
    return site, before, results(site), seconds


def results(site):
    return exported(site, ("alerts", "fines", "verdicts"))


def before_the_night(night, site):
    shutil.copytree(night[0].folder / "before", site.home)
    site.inbox = night[0].inbox


def assert_recovers(night, site):
    assert all(path.read_text().rstrip().endswith("</html>") for path in site.reports.rglob("*.html"))
    assert results(site) in night[1:3]
    site.run()
    assert results(site) == night[2]
    assert "Confirmed" in site.page("cases/20190318-A.html")
    assert site("audit").out.split()[-1] in site.page("index.html")


@pytest.mark.slow
@pytest.mark.reports
@pytest.mark.parametrize("moment", KILLS)
def test_a_kill_at_each_step_leaves_the_home_as_it_was_or_complete(night, site, moment):
    before_the_night(night, site)
    assert finished(forked("run", site.inbox, "--home", site.home, before=KILLS[moment])).status == -signal.SIGKILL
    assert_recovers(night, site)


@pytest.mark.slow
@pytest.mark.reports
@pytest.mark.parametrize("share", [0.3, 0.45, 0.6, 0.75, 0.9])
def test_so_does_a_kill_from_outside(night, site, share):
    before_the_night(night, site)
    process = forked("run", site.inbox, "--home", site.home)
    time.sleep(share * night[3])
    process.kill()
    finished(process)
    assert_recovers(night, site)


@pytest.mark.slow
@pytest.mark.parametrize("pattern", ["journal.jsonl", "format-version", "new.duckdb"])
def test_so_does_a_kill_during_the_first_run_ever(night, site, pattern):
    site.inbox = night[0].inbox
    assert (
        finished(forked("run", site.inbox, "--home", site.home, before=KILL_AT.format(pattern=pattern))).status
        == -signal.SIGKILL
    )
    site.run()
    assert results(site) == night[2]
    site("audit")


@pytest.mark.slow
@pytest.mark.reports
@pytest.mark.parametrize("most_bytes", [100, 3_000, 12_000, 40_000, 1_000_000])
def test_a_full_disk_fails_cleanly_and_the_next_run_finishes(night, site, most_bytes):
    before_the_night(night, site)
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({most_bytes}, {most_bytes}))"
    done = finished(
        forked("run", site.inbox, "--home", site.home, before=f"import sys; sys.dont_write_bytecode = True; {limit}")
    )
    assert "Traceback" not in done.text
    assert (done.status, results(site)) in [(1, night[1]), (3, night[2]), (0, night[2])], done.text
    assert done.status == 0 or "File too large" in done.err
    assert done.status != 3 or "The change is recorded" in done.err
    assert_recovers(night, site)


@pytest.mark.slow
def test_a_second_run_names_the_holder_and_a_dead_one_leaves_no_lock(one_case):
    site = one_case.restored()
    stall = (
        "import time, pipeline.ingest.files as i; i.Intake.take_all = lambda *_: (print(flush=True), time.sleep(200))"
    )
    first = forked("run", site.inbox, "--home", site.home, before=stall)
    try:
        first.stdout.readline()
        for command in (["run", site.inbox], ["export", "fines"], ["rebuild"]):
            assert f"floorwatch run, process {first.pid}" in site(*command, status=75).err
    finally:
        first.kill()
        finished(first)
    site.run()


def test_an_analysts_connection_blocks_a_run_and_a_copy_does_not(site):
    site.run(Trail().trade("T1"))
    site("copy", site.folder / "analysis.duckdb")
    with duckdb.connect(site.home / "floorwatch.duckdb", read_only=True):
        done = finished(forked("run", site.inbox, "--home", site.home))
    assert done.status == 75
    assert f"PID {os.getpid()}" in done.err
    with duckdb.connect(site.folder / "analysis.duckdb") as analyst:
        assert finished(forked("run", site.inbox, "--home", site.home)).status == 0
        assert analyst.execute("select snapshot_id from snapshots").fetchall() == [("T1",)]


@pytest.mark.reports
def test_expect_knows_the_exchange_calendar_and_status_reports_the_gap(site):
    site.run(
        Trail("2018-12-03").trade("T2", price="x").on("2018-12-04").trade("T1"), "--expect", "2018-12-04", status=3
    )
    site.run(None, "--expect", "2018-12-05")  # a day of mourning
    assert "2018-12-06 is missing" in site.run(None, "--expect", "2018-12-06", status=3).err
    assert "Dec 6, 2018 is missing" in site.page("index.html")
    state = json.loads(site("status", "--json").out)
    assert (state["missing_days"], state["incomplete_days"]) == (["2018-12-06"], ["2018-12-03"])
    assert [(reject["file"], reject["line"]) for reject in state["open_rejects"]] == [("executions.csv", 2)]
    assert [run["run"] for run in state["runs"]] == [3, 2, 1]
    assert [attempt["exit_status"] for attempt in state["attempts"]] == [3, 0, 3]
    assert "executions.csv: line 2, column price" in site("status").out

    late = Trail("2018-12-06").trade("T1").on("2018-12-07").trade("T1")
    site.run(late, "--expect", "2018-12-08", into="late")  # a Saturday
    assert json.loads(site("status", "--json").out)["missing_days"] == []


def test_quiet_is_silent_only_when_all_is_well_and_the_log_is_always_full(site):
    assert site.run(Trail().case("2019-03-14"), "--quiet").text == ""
    assert "1 new alert; 1 open case" in next(site.home.glob("logs/*.log")).read_text()
    assert "set aside" in site.run(Trail().order("O", side="?"), "--quiet", into="b", status=3).text


@pytest.mark.reports
def test_bars_on_a_terminal_and_plain_lines_otherwise(site):
    plain = site.run(Trail().trade("T1")).text
    assert ("\x1b" in plain, "\r" in plain) == (False, False)
    controller, terminal = pty.openpty()
    process = spawned("run", site.inbox, "--home", site.folder / "other", stderr=terminal, env={"TERM": "xterm"})
    os.close(terminal)
    shown = b""
    with suppress(OSError):
        while chunk := os.read(controller, 4096):
            shown += chunk
    assert finished(process).status == 0
    assert all(part in shown for part in (b"\x1b[", b"Loading", b"Rendering"))


@pytest.fixture(scope="module")
def one_case(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("one-case"))
    site.run(Trail().case("2019-03-14"))
    return Saved(site)


def test_a_newer_home_is_refused_untouched(one_case):
    site = one_case.restored()
    (site.home / "format-version").write_text("999\n")
    files = {path: path.read_bytes() for path in site.home.rglob("*") if path.is_file()}
    for command in (
        ["run", site.inbox],
        ["export", "cases"],
        ["audit"],
        ["rebuild"],
        ["report"],
        ["status"],
        ["demo"],
        ["rules"],
    ):
        assert "upgrade floorwatch" in site(*command, status=1).err
    assert {path: path.read_bytes() for path in site.home.rglob("*") if path.is_file()} == files


def test_an_older_home_is_migrated_on_first_use(one_case, monkeypatch):
    site = one_case.restored()
    cases, known = site.rows("cases"), home_module.migrations()
    later = site.folder / "later.sql"
    later.write_text("create table notes (note varchar);")
    for module in (home_module, read_only, schema):
        monkeypatch.setattr(module, "migrations", lambda: known | {max(known) + 1: later})
    assert site.rows("cases") == cases
    assert (Home(site.home).format_version(), site.sql("from notes")) == (max(known) + 1, [])
    site("audit")


def test_wrong_usage_is_explained_and_leaves_nothing(site):
    assert "does not exist" in site("run", site.folder / "nowhere", status=2).err
    assert "not a floorwatch home" in site("export", "alerts", status=2).err
    assert "not a date" in site.run(None, "--expect", "tonight", status=2).err
    assert not site.home.exists()


@pytest.mark.no_checks
def test_the_home_may_come_from_the_environment_and_may_lie_in_the_inbox(site, monkeypatch):
    monkeypatch.setenv("FLOORWATCH_HOME", str(site.inbox / "home"))
    Trail().trade("T1").write(site.inbox)
    floorwatch("run", site.inbox)
    assert "Nothing new" in floorwatch("run", site.inbox).out


@pytest.mark.parametrize("words", [["--help"], ["run", "--help"], ["tape", "cut", "--help"]])
def test_help_imports_no_heavy_library(words):
    report = (
        "import atexit, sys; atexit.register(lambda: print(sorted({'polars', 'duckdb', 'pandera'} & set(sys.modules))))"
    )
    done = finished(spawned(*words, before=report))
    assert (done.status, done.out.splitlines()[-1]) == (0, "[]")
