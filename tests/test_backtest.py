import csv
import io

import pytest
from support.site import CASES
from support.trail import Trail

pytestmark = pytest.mark.no_reports


def test_backtest_predicts_a_real_run_and_stores_nothing(site, models):
    rulebook = "[rules]\nmin_repeats = 2\ngrace_seconds = 12\nsnapshots_per_order = 4\nclock_seconds = 2"
    inbox = CASES / "boundaries-tape" / "inbox"
    site("run", inbox)
    stored = {path: path.read_bytes() for path in site.home.rglob("*") if path.is_file()}
    changes = list(
        csv.DictReader(io.StringIO(site("backtest", "--config", site.config(rulebook), "--format", "csv").out))
    )
    assert {path: path.read_bytes() for path in site.home.rglob("*") if path.is_file()} == stored
    changes = [row | {"case_id": row["reference"]} for row in changes]

    real = models.under(rulebook).load_inbox(inbox).judge()
    for what, export, key in (
        ("alert", "alerts", ("trade_date", "check_id", "member_id")),
        ("case", "cases", ("case_id",)),
    ):
        was, now = set(site.table(export, *key)), set(real.table(export, *key))
        for change, expected in (("added", now - was), ("removed", was - now)):
            assert {
                tuple(row[k] for k in key) for row in changes if (row["what"], row["change"]) == (what, change)
            } == expected
    assert {row["change"] for row in changes} == {"added", "removed", "changed"}
    fines = dict(real.table("fines", "reference", "fine"))
    moved = [row for row in changes if row["what"] == "projected fine" and row["change"] == "changed"]
    assert moved
    assert all(row["would_be"] == (fines[row["reference"]] or "committee") for row in moved)


def test_a_sweep_names_the_confirmed_cases_that_each_value_would_miss(office):
    office.night(Trail().trade("S1", 16).trade("S2", 16).trade("S3", 16))
    office.decide("20190314-A", "confirm")
    lenient, strict = office("backtest", "--sweep", "min_repeats=3,4").out.split("Under min_repeats = 4")
    assert "Nothing would change" in lenient
    assert "would have missed: 1\n    20190314-A  slow_submission" in strict
    assert "did you mean min_repeats?" in office("backtest", "--sweep", "min_repeat=3", status=2).err
