"""What an auditor can prove."""

import hashlib
import json
import re
import shutil
import stat
import time
from itertools import cycle

import pytest
from support.exports import exported
from support.site import CASES, Site
from support.trail import Trail

from pipeline.rules.checks import all_checks

pytestmark = pytest.mark.no_reports


@pytest.fixture(scope="module")
def worked(tmp_path_factory):
    """Three runs, with the exports and the front page's head after each."""
    site, seen = Site(tmp_path_factory.mktemp("worked")), []
    first = Trail().trade("S1", 16).trade("S2", 17).trade("S3", 18).quote(-2).order("BAD", side="?")
    for step in (
        lambda: site.run(first, into="a", status=3),
        lambda: site.review("20190314-A", "confirm"),
        lambda: site.run(Trail().trade("S1", 5).case("2019-03-15"), into="b", config="[rules]\nmin_repeats = 2"),
    ):
        step()
        seen.append((exported(site), re.search("Journal head (\\w+)", site.page("index.html"))[1]))
    return site, seen


@pytest.fixture
def copy(worked, site):
    shutil.copytree(worked[0].home, site.home)
    return site


def test_an_intact_home_passes_and_every_printed_head_is_in_its_chain(worked):
    site, seen = worked
    for run, (_, head) in enumerate(seen, 1):
        assert f"from run {run}" in site("audit", "--head", head).out
    assert "not in the journal's chain" in site("audit", "--head", "0123456789abcdef", status=1).err


@pytest.mark.parametrize("file", ["a/snapshots.csv", "a/quotes.csv", "config.toml"])
def test_a_changed_or_missing_archive_file_is_caught(copy, file):
    entries = map(json.loads, (copy.home / "journal.jsonl").read_text().splitlines())
    sha256 = next(entry["body"]["archived"] for entry in entries if entry["body"].get("file") == file)
    path = copy.home / "archive" / sha256[:2] / sha256
    path.chmod(0o600)
    path.write_bytes(path.read_bytes()[:-1] + b"\r")
    assert f"the archived {file} of run" in copy("audit", status=1).err
    path.unlink()
    assert "is missing" in copy("audit", status=1).err
    assert "is missing" in copy("rebuild", status=1).err


def rechained(lines):
    previous = "0" * 64
    for entry in map(json.loads, lines):
        del entry["hash"]
        payload = json.dumps(entry | {"previous": previous}, separators=(",", ":"))
        previous = hashlib.sha256(payload.encode()).hexdigest()
        yield f'{{"hash":"{previous}",{payload[1:]}\n'


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda lines: [line.replace("As found", "As told") for line in lines], "does not match its hash"),
        (lambda lines: lines[:2] + lines[3:], "line 3: the journal's chain is broken"),
        (lambda lines: [lines[1], lines[0], *lines[2:]], "line 1: the journal's chain is broken"),
        (lambda lines: lines[:-1], "entries were removed"),
        (lambda lines: [], "entries were removed"),
        (lambda lines: rechained(line.replace("As found", "As told") for line in lines), "removed or rewritten"),
    ],
)
def test_a_tampered_journal_is_caught_and_stops_the_home(copy, change, message):
    path = copy.home / "journal.jsonl"
    path.write_text("".join(change(path.read_text().splitlines(keepends=True))))
    assert message in copy("audit", status=1).err
    assert message in copy.run(status=1).err
    copy("rebuild", status=1)


CHANGED_ROWS = [
    ("update snapshots set ended_at = ended_at + 1 where snapshot_id = 'S2'", "table snapshots has ended_at"),
    (
        "update fines set fine = 1 where status = 'confirmed'",
        "table fines has fine = 1.00 where the record gives fine = 500.00",
    ),
    ("delete from alerts where check_id = 'slow_submission'", "table alerts lacks a row"),
    ("update decisions set reviewer = 'Another'", "table decisions"),
    ("insert into cases from cases limit 1", "table cases has a row"),
    ("update quotes set bid = 2", "table quotes"),
    ("delete from rejects", "table rejects"),
    ("drop table coverage", "table coverage cannot be read"),
]


@pytest.mark.parametrize(("change", "message"), CHANGED_ROWS)
def test_a_changed_row_is_caught(copy, change, message):
    copy.sql(change, read_only=False)
    assert message in copy("audit", status=1).err


def test_a_rebuild_mends_every_changed_row(worked, copy):
    for change, _ in CHANGED_ROWS:
        copy.sql(change, read_only=False)
    copy("rebuild")
    copy("audit")
    assert copy("export", "fines").out == worked[1][-1][0]["fines"]


@pytest.mark.parametrize("damage", [lambda path: path.unlink(), lambda path: path.write_bytes(b"junk" * 9999)])
def test_a_lost_database_is_rebuilt_to_identical_exports(worked, copy, damage):
    damage(copy.home / "floorwatch.duckdb")
    for command in (["run", copy.inbox], ["export", "fines"], ["audit"]):
        assert "floorwatch rebuild" in copy(*command, status=1).err
    copy("rebuild")
    assert exported(copy) == worked[1][-1][0]
    assert copy.rows("decisions") == worked[0].rows("decisions")
    copy("audit")


@pytest.mark.reports
def test_as_of_gives_what_was_known_then(worked, copy):
    (first, _), (second, head), (last, _) = worked[1]
    assert first["fines"] != second["fines"] != last["fines"]
    assert copy.results("--as-of", 1) == first
    assert copy("export", "fines", "--as-of", head).out == second["fines"]
    assert (
        copy("export", "fines", "--as-of", time.strftime("%Y-%m-%dT%H:%M:59Z", time.gmtime(time.time() + 60))).out
        == last["fines"]
    )
    assert "no run matches" in copy("export", "fines", "--as-of", "2001-01-01", status=2).err

    current = copy.page("index.html")
    assert copy("report", "--as-of", 2).out.strip() == str(copy.reports / "as-of-run-2" / "index.html")
    assert head in copy.page("as-of-run-2/fines.html")
    assert copy.page("index.html") == current


@pytest.mark.reports
@pytest.mark.parametrize(("before", "closed_to"), [(None, 0o077), (0o755, 0o077), (0o2775, 0o007)])
def test_a_new_home_is_closed_to_others_and_shared_only_by_a_setgid_group(site, before, closed_to):
    if before:
        site.home.mkdir()
        site.home.chmod(before)
    site.run(Trail().case("2019-03-14"))
    modes = {path: stat.S_IMODE(path.stat().st_mode) for path in (site.home, *site.home.rglob("*"))}
    assert [path for path, mode in modes.items() if mode & closed_to] == []
    if closed_to == 0o007:
        assert [path for path, mode in modes.items() if not mode & (0o040 if "archive" in path.parts else 0o020)] == []


def test_audit_holds_after_a_decision_on_a_case_of_each_conduct_check(office):
    office("run", CASES / "boundaries" / "inbox")
    case_ids = {alert["check_id"]: alert["case_id"] for alert in office.rows("alerts") if alert["case_id"]}
    assert case_ids.keys() == {check.id for check in all_checks().values() if check.kind == "conduct"}
    rows = zip(sorted(set(case_ids.values())), cycle(("confirm", "dismiss", "caution")))
    office.put("decisions.csv", "case_id,decision,reviewer,reason\n" + "".join(f"{c},{d},R,Seen\n" for c, d in rows))
    office.run()
    office("audit")
