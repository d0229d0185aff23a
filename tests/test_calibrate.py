import csv
import tomllib

import pytest
from support.floors import DAYS, Floor
from support.site import Site, floorwatch

pytestmark = pytest.mark.no_reports


def planted(site):
    with (site.inbox / "members.csv").open() as file:
        return {row["member_id"]: row["planted"] for row in csv.DictReader(file)}


def honest_months(site):
    honest = {member for member, abuse in planted(site).items() if abuse == "honest"}
    return {(member, day[:7]) for member, day in site.table("cases", "member_id", "trade_date") if member in honest}


def test_the_defaults_or_calibrating_a_rough_floor_spare_the_honest_and_not_the_abusers(site):
    floorwatch("simulate", site.inbox, "--floor", "rough", "--members", 30, "--nights", 42, "--no-tape", "--seed", 4)
    site.run()
    by_default = honest_months(site)
    assert "already meet the aim" in site("calibrate", "--share", "5%").out
    rules = "[rules]\ncompare_with_floor = false\nlookback_years = 3\n"
    site.run(config=rules + "[[amendment]]\neffective = 2021-04-01\nreport_seconds = 80")
    before, journal = honest_months(site), (site.home / "journal.jsonl").read_bytes()
    listed = {member for (member,) in site.table("watchlist", "member_id") if planted(site)[member] != "honest"}

    assert "too thin" in site("calibrate").err
    proposed = site("calibrate", "--share", "2%").out
    assert (site.home / "journal.jsonl").read_bytes() == journal
    config = tomllib.loads(proposed)
    assert "already meet the aim" not in proposed
    assert (config["rules"]["lookback_years"], config["amendment"][0]["report_seconds"]) == (3, 80)

    site.run(config=proposed)
    assert max(len(honest_months(site)), len(by_default)) <= 4 < len(before) / 4
    assert set() < listed <= {member for (member,) in site.table("cases", "member_id")}


def test_a_thin_history_proposes_nothing(site):
    site.run(Floor().day_of("A", DAYS[0], trades=3))
    done = site("calibrate")
    assert "too thin" in done.err
    assert tomllib.loads(done.out) == {"rules": {}}
    for share in ("0", "1", "5", "nan", "much"):
        assert "not a share" in site("calibrate", "--share", share, status=2).err


@pytest.mark.parametrize(
    "flags", ["--floor calm --members 40 --nights 3", "--floor rough --members 80 --nights 2", "--orders 600"]
)
def test_simulated_floors_pass_every_quality_check(tmp_path, flags):
    site = Site(tmp_path)
    floorwatch("simulate", site.inbox, *flags.split())
    assert "Warning" not in site.run().text
    assert site.rows("holds") == []
    assert {"honest"} < set(planted(site).values())


def test_the_thin_floor_takes_about_three_snapshots_a_month_and_its_abusers_get_cases(site):
    floorwatch("simulate", site.inbox, "--floor", "thin", "--no-tape")
    assert "Warning" not in site.run().text
    months = site.rows("usage")
    assert (len(months) >= 22, 2 <= sum(int(month["snapshots"]) for month in months) / 24 <= 4) == (True, True)
    assert {planted(site)[member] for (member,) in site.table("cases", "member_id")} > {"abandoning"}
    assert honest_months(site) == set()
