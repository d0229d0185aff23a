"""How the default thresholds do on a simulated floor with planted abusers."""

import io
import subprocess
import sys
from pathlib import Path

from benchmarks.measure import floorwatch

MEMBERS, ORDERS, NIGHTS = 240, 2_000, 252


def detection(folder: Path) -> None:
    import polars as pl

    inbox, home = folder / "inbox", folder / "home"
    floorwatch("simulate", inbox, "--orders", ORDERS, "--members", MEMBERS, "--nights", NIGHTS, "--start", "2019-01-02")
    floorwatch("run", inbox, "--home", home, "--quiet")
    export = [sys.executable, "-m", "pipeline", "export", "alerts", "--home", str(home)]
    alerts = pl.read_csv(io.BytesIO(subprocess.run(export, check=True, capture_output=True).stdout))
    alerts = alerts.select("check_id", "member_id", month=pl.col("trade_date").str.head(7)).unique()
    members = pl.read_csv(inbox / "members.csv")
    snapshots = pl.scan_csv(inbox / "*" / "snapshots.csv", infer_schema=False)
    active = (
        snapshots.select("member_id", month=pl.col("taken_at").str.head(7))
        .unique()
        .collect()
        .join(members, on="member_id")
    )

    print(
        "\n| pattern | members | abusers caught in the year | abusers' months flagged | honest member-months flagged |"
    )
    print("|---|---|---|---|---|")
    for pattern in sorted(set(members["planted"]) - {"honest"}):
        flagged = alerts.filter(pl.col("check_id") == pattern).with_columns(is_flagged=True)
        months = active.join(flagged, on=["member_id", "month"], how="left").with_columns(
            pl.col("is_flagged").fill_null(False)
        )
        for activity in ("busy", "occasional"):
            abusers, honest = (months.filter(planted=planted, activity=activity) for planted in (pattern, "honest"))
            caught = abusers.group_by("member_id").agg(pl.col("is_flagged").any())
            shares = (
                f"{(hits := part['is_flagged'].sum())} of {part.height:,} ({hits / part.height:.1%})"
                for part in (caught, abusers, honest)
            )
            print(f"| `{pattern}` | {activity} | {' | '.join(shares)} |")
