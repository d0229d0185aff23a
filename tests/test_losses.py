"""A home that has lost a part of itself, or was stopped in the middle of a commit."""

import json
import shutil
import signal
import zipfile

import pytest
from support.forks import forked
from support.homes import Saved
from support.kills import KILL_AROUND_COMMIT
from support.site import Site, finished
from support.trail import Trail

pytestmark = pytest.mark.no_reports


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """A home with one case, before and after it is confirmed."""
    site = Site(tmp_path_factory.mktemp("worked"))
    site.run(Trail().case("2019-03-14"))
    before = Saved(site)
    site.review("20190314-A", "confirm")
    return before, Saved(site)


@pytest.fixture
def worked(saved):
    return saved[0].restored()


@pytest.mark.parametrize("lost", [("floorwatch.duckdb",), ("floorwatch.duckdb", "format-version"), ()])
def test_a_lost_journal_stops_the_home_and_says_how_to_restore_it(saved, lost):
    worked = saved[1].restored()
    shutil.copy(worked.home / "journal.jsonl", worked.folder / "backup")
    for name in ("journal.jsonl", *lost):
        (worked.home / name).unlink()
    for command in (["run", worked.inbox], ["status"]):
        assert "Restore the journal from a backup" in worked(*command, status=1).err
    assert not (worked.home / "journal.jsonl").exists()

    shutil.copy(worked.folder / "backup", worked.home / "journal.jsonl")
    worked("rebuild")
    assert worked.table("fines", "status") == [("confirmed",)]


@pytest.mark.parametrize("command", ["run", "status"])
def test_a_lost_archive_file_is_restored_from_the_inbox_or_reported(worked, command):
    words = ["run", worked.inbox] if command == "run" else ["status"]
    ((sha256,),) = worked.table("loads", "sha256")
    (worked.home / "archive" / sha256[:2] / sha256).unlink()
    (worked.inbox / "orders.csv").rename(worked.folder / "away")
    assert "the archived orders.csv of run 1, is missing: put the file back" in worked(*words, status=3).err
    assert [file["sha256"] for file in json.loads(worked("status", "--json", status=3).out)["lost_files"]] == [sha256]

    (worked.folder / "away").rename(worked.inbox / "renamed.csv")
    assert "it is restored from" in worked(*words).err
    worked("audit")


def test_a_lost_or_changed_file_of_kept_results_is_noticed(worked):
    entries = map(json.loads, (worked.home / "journal.jsonl").read_text().splitlines())
    (parts,) = (entry["body"]["parts"] for entry in entries if entry["type"] == "kept")
    sha256 = next(part["sha256"] for part in parts if part["table"] == "fines")
    path = worked.home / "archive" / sha256[:2] / sha256
    path.chmod(0o600)
    path.write_bytes(path.read_bytes() + b" ")
    for command in (["export", "fines", "--as-of", 1], ["audit"], ["rebuild"]):
        assert "the kept fines of run 1, was changed" in worked(*command, status=1).err
    path.unlink()
    assert "the kept fines of run 1, is missing" in worked.run(status=3).err


@pytest.mark.slow
@pytest.mark.parametrize("after", [False, True])
def test_no_command_sees_half_a_commit(worked, after):
    review = ["review", "20190314-A", "confirm", "--by", "R", "--reason", "Seen", "--home", worked.home]
    assert finished(forked(*review, before=KILL_AROUND_COMMIT.format(after=after))).status == -signal.SIGKILL
    assert b'"reason":"Seen"' in zipfile.ZipFile(worked("evidence", "20190314-A").out.strip()).read("decisions.jsonl")
    assert worked.table("fines", "status") == [("confirmed",)]
    worked("audit")
    for path in worked.home.glob("floorwatch.duckdb*"):
        path.unlink()
    worked("rebuild")
    assert worked.table("fines", "status") == [("confirmed",)]


@pytest.mark.parametrize(("command", "length"), [("run", 0), ("status", 0), ("run", 40)])
def test_an_archive_file_that_was_cut_is_restored_from_the_inbox_or_reported(worked, command, length):
    words = ["run", worked.inbox] if command == "run" else ["status"]
    ((sha256,),) = worked.table("loads", "sha256")
    path = worked.home / "archive" / sha256[:2] / sha256
    path.chmod(0o600)
    path.write_bytes(path.read_bytes()[:length])
    (worked.inbox / "orders.csv").rename(worked.folder / "away")
    assert "the archived orders.csv of run 1, is damaged" in worked(*words, status=3).err
    (worked.folder / "away").rename(worked.inbox / "orders.csv")
    assert "it is restored from" in worked(*words).err
    assert "restored" not in worked(*words).err
    worked("audit")
