import csv
import filecmp
import io
from collections import Counter

import pytest
from support.site import CASES, ROOT, floorwatch

pytestmark = pytest.mark.no_reports

RENDERED = ("snapshots-only", "strays", "boundaries-tape")  # no orders, the controls, and a tape; the demo is the rest


@pytest.mark.parametrize(
    "case",
    [
        pytest.param(path, id=path.name, marks=[pytest.mark.reports] if path.name in RENDERED else [])
        for path in sorted(CASES.iterdir())
        if path.is_dir()
    ],
)
def test_case_gives_its_expected_exports(site, case):
    config = case / "floorwatch.toml"
    site("run", case / "inbox", *["--config", config] * config.exists())
    for table in (case / "expected").glob("*.csv"):
        columns, *rows = csv.reader(table.read_text().splitlines())
        exported = site("export", table.stem).out
        assert exported.startswith(",".join(columns))
        found = [tuple(row[name] for name in columns) for row in csv.DictReader(io.StringIO(exported, newline=""))]
        assert Counter(found) == Counter(map(tuple, rows)), table.stem


def test_demo_shows_each_pattern_each_rung_and_an_occurrence_that_ages_out(demo):
    assert {"repeated_expiry", "slow_submission", "excessive_resnapshot"} <= {
        c for (c,) in demo.table("alerts", "check_id")
    }
    fines = demo.table("fines", "member_id", "occurrence", "fine")
    assert [fine for member, _, fine in fines if member == "M0002"][:4] == ["500.00", "1000.00", "2000.00", ""]
    assert [occurrence for member, occurrence, _ in fines if member == "M0001"] == ["1", "2", "2"]
    assert {member for (member,) in demo.table("cases", "member_id")} == {"M0001", "M0002", "M0003", "M0004", "M0005"}
    assert {("20210303-M0004", "borrowed_snapshot"), ("C1-20210226-M0005", "no_market_maker")} <= set(
        demo.table("cases", "case_id", "checks")
    )


def test_the_samples_are_what_simulate_writes(tmp_path):
    floorwatch("simulate", tmp_path)
    shipped = ROOT / "data" / "samples" / "inbox"
    names = sorted(path.name for path in shipped.iterdir())
    assert filecmp.cmpfiles(shipped, tmp_path, names, shallow=False) == (names, [], [])


def test_a_simulated_night_is_seeded_and_breaks_no_control(site, tmp_path):
    for folder, seed in ((site.inbox, 7), (tmp_path / "again", 7), (tmp_path / "other", 8)):
        floorwatch("simulate", folder, "--orders", 2000, "--seed", seed)
    night = "2021-03-08/snapshots.csv"
    assert filecmp.cmp(site.inbox / night, tmp_path / "again" / night, shallow=False)
    assert not filecmp.cmp(site.inbox / night, tmp_path / "other" / night, shallow=False)
    site.run()
    assert site.coverage("incomplete_order")[0]["evaluated"] == "2000"
    assert set(site.table("alerts", "kind")) == {("conduct",)}


def test_demo_keeps_out_of_a_real_home(site):
    site("run", CASES / "filing-usage" / "inbox")
    assert "holds other data" in site("demo", status=2).err
