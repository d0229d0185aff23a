"""A command touches nothing that is not its own, leaks nothing, and says truly what it has changed."""

import signal
import stat
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
from support.forks import forked
from support.homes import unpack
from support.kills import KILL_AT
from support.site import CASES, DETAILS, finished, floorwatch, spawned
from support.sources import SOURCE, deliver
from support.trail import Trail

from pipeline import resources
from pipeline.config.settings import differences_between, read_settings
from pipeline.migrations import upgrade
from pipeline.store.archive import sha256_of
from pipeline.store.journal import Journal

pytestmark = pytest.mark.no_reports

CASE = "20190115-A"


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", ["scratch/thesis.txt", "reports/index.html", "notes.txt"])
def test_a_folder_that_has_other_things_in_it_is_no_home(site, name):
    (site.home / name).parent.mkdir(parents=True)
    (site.home / name).write_text("Someone's work")
    mode = site.home.stat().st_mode
    assert "has other things in it" in site.run(Trail().trade("T"), status=2).err
    site("demo", status=2)
    assert (files_in(site.home), site.home.stat().st_mode) == ({site.home / name: b"Someone's work"}, mode)


def test_a_folder_that_has_only_its_config_becomes_a_home(site):
    site("init")
    (site.home / "lost+found").mkdir()
    site.run(Trail().trade("T"))


@pytest.mark.parametrize(("mode", "closed"), [(0o755, 0o700), (0o2775, 0o2770)])
def test_a_home_that_is_restored_into_an_open_folder_is_closed(site, mode, closed):
    site.run(Trail().trade("T"))
    (site.home / "floorwatch.duckdb").unlink()
    site.home.chmod(mode)
    site("rebuild")
    assert stat.S_IMODE(site.home.stat().st_mode) == closed
    assert not (site.home / "floorwatch.duckdb").stat().st_mode & stat.S_IRWXO


def test_evidence_stays_out_of_the_reports(site):
    site.run(Trail().case("2019-01-15"))
    assert Path(site("evidence", CASE).out.strip()) == site.home / "evidence" / f"{CASE}.zip"


def test_only_the_hash_of_a_file_of_no_known_kind_is_kept(site):
    stray = site.put("payroll.csv", "employee,salary\nE1,987654\n")
    broken = site.put("orders.csv", Trail().order("O").csv("orders").replace("clearing_number", "clearer"))
    site.run(status=3)
    site.run(status=3)
    assert not any(b"987654" in content for content in files_in(site.home).values())
    assert sha256_of(stray) in (site.home / "journal.jsonl").read_text()
    assert broken.read_bytes() in files_in(site.home / "archive").values()
    site("audit")
    site("retract", "payroll.csv", "--reason", "Not data")


def test_real_data_and_the_samples_never_share_a_home(own_demo, tmp_path):
    real, journal = CASES / "filing-usage" / "inbox", (own_demo.home / "journal.jsonl").read_bytes()
    assert "must not share the home" in own_demo("run", real, status=2).err
    assert (own_demo.home / "journal.jsonl").read_bytes() == journal
    own_demo("check", real)
    floorwatch("run", real, "--home", tmp_path / "real")
    floorwatch("run", resources.SAMPLE_INBOX, "--home", tmp_path / "real", status=2)


def test_calibrate_writes_every_setting_that_is_in_force(site):
    config = site.config(
        f'{DETAILS}second_approval = true\nminor_fine_limit = 1000.50\nsignatory = "A \\"B\\" \'\'\'"\n'
        '[desk]\nhosts = ["desk.example"]\n[delivery]\ndaily = ["orders"]\ndue_by = 08:30:00\n'
        '[input]\nempty = ["N/A"]\n[rules]\nwindow_days = 20\n[[amendment]]\neffective = 2019-06-03\nwindow_days = 25\n'
        f'[[layout]]\nfiles = "x*.csv"\ncolumns = {{ order_id = "Ticket No" }}\n{SOURCE}'
    )
    site("run", site.inbox, "--config", config)
    site("calibrate", "--output", site.folder / "proposed.toml")
    assert differences_between(read_settings(config), read_settings(site.folder / "proposed.toml")) == []


def test_a_log_that_an_old_copy_left_is_not_replayed_onto_the_new(site):
    site.run(Trail().case("2019-01-15"))
    copy = site.folder / "copy.duckdb"
    site("copy", copy)
    crash = f"import duckdb, os; db = duckdb.connect({str(copy)!r}); db.execute('delete from cases'); os._exit(0)"
    subprocess.run([sys.executable, "-c", crash], check=True)
    assert copy.with_suffix(".duckdb.wal").exists()
    site("copy", copy)
    with duckdb.connect(copy) as db:
        assert db.execute("select case_id from cases").fetchall() == [(CASE,)]


def test_a_failure_after_the_commit_says_that_it_is_recorded(office):
    office.night(Trail().case("2019-01-15"), config=DETAILS)
    office.decide(CASE, "confirm")
    assert "so do not repeat it" in office("notice", CASE, "--output", office.folder, status=3).err
    with Path("/dev/full").open("w") as full:
        words = ("case", CASE, "pay", "--amount", 100, "--by", "Clerk", "--home", office.home)
        done = finished(spawned(*words, stdout=full))
    assert (done.status, done.err.splitlines()[-1]) == (
        3,
        "floorwatch: it is recorded, as run 4, so do not repeat it. "
        "Only what came after that failed: No space left on device",
    )
    assert office.table("steps", "action") == [("notice",), ("pay",)]


@pytest.mark.reports
def test_a_change_whose_pages_cannot_be_drawn_counts_and_the_next_command_draws_them(site):
    site.run(Trail().case("2019-01-15"))
    cases, aside = site.reports / "cases", site.folder / "cases"
    cases.rename(aside)
    cases.write_text("A file in the place of the folder")
    said = site.review(CASE, "dismiss", "The handheld was broken", status=3).err
    assert "The change is recorded, as run 2, so do not repeat it. The pages could not be brought up to date" in said
    night = site.run(Trail().case("2019-02-15"), "--quiet", into="2", status=3)
    assert "The change is recorded, as run 3" in night.err
    assert site.table("cases", "case_id", "status") == [(CASE, "dismissed"), ("20190215-A", "open")]

    cases.unlink()
    aside.rename(cases)
    assert "The handheld was broken" not in site.page(f"cases/{CASE}.html")
    assert "Nothing new" in site.run().out
    assert "The handheld was broken" in site.page(f"cases/{CASE}.html")
    assert "20190215-A" in site.page("index.html")
    site("audit")


@pytest.mark.parametrize("failing", [(upgrade, "post_ledger"), (Journal, "publish")])
def test_an_upgrade_that_fails_leaves_the_home_to_the_release_that_wrote_it(site, monkeypatch, failing):
    def fail(*_):
        raise OSError(28, "No space left on device")

    unpack("format-3-history.tar.xz", site)
    before = files_in(site.home)
    with monkeypatch.context() as patched:
        patched.delenv("FLOORWATCH_DEBUG")
        patched.setattr(*failing, fail)
        assert "nothing was changed" in site("status", status=1).err
    assert {path: content for path, content in files_in(site.home).items() if path.name != "lock"} == before
    site("audit")
    assert (site.home / "format-version").read_text() == "5\n"


@pytest.mark.slow
@pytest.mark.reports
def test_the_run_after_a_killed_one_tells_its_news_and_finds_no_edited_worklist(site):
    site.run(Trail().case("2019-01-15"), "--digest")
    Trail().case("2019-02-15").order("BAD", side="?").case("2019-01-16", "B").write(site.inbox / "2")
    words = ("run", site.inbox, "--home", site.home, "--digest", "--quiet")
    assert finished(forked(*words, before=KILL_AT.format(pattern=r"worklist\.xlsx"))).status == -signal.SIGKILL
    told = site.run(None, "--digest", "--quiet", status=3).out
    assert ("20190116-B, B: Incomplete order" in told, "2/orders.csv" in told) == (True, True), told
    assert "New cases" not in site.run(None, "--digest", "--quiet", status=None).out
    assert [path.name for path in site.reports.glob("*worklist*")] == ["worklist.xlsx"]


@pytest.mark.slow
def test_a_run_that_is_killed_leaves_no_table_of_a_source_outside_its_home(site):
    deliver(site, Trail().trade("T"))
    (temporary := site.folder / "tmp").mkdir()
    die = "import os, pipeline.read.sources.reading as r; r.run_query = lambda *_: os.kill(os.getpid(), 9)"
    words = ("run", site.inbox, "--home", site.home, "--config", site.config(SOURCE))
    assert finished(spawned(*words, before=die, env={"TMPDIR": str(temporary)})).status == -signal.SIGKILL
    assert (files_in(temporary), bool(files_in(site.home / "scratch"))) == ({}, True)


def test_init_in_the_samples_home_gives_the_commented_config_with_its_details(own_demo):
    own_demo("init")
    config = own_demo.home / "floorwatch.toml"
    assert "HOW YOUR FILES ARE READ" in config.read_text()
    assert differences_between(read_settings(resources.SAMPLE_CONFIG), read_settings(config)) == []
