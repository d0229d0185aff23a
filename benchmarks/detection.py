"""How the default thresholds do on simulated floors with planted abusers."""

import io
import subprocess
import sys
from pathlib import Path

from benchmarks.measure import floorwatch

# members, orders a night: a calm floor, and one whose members are ten times as busy
FLOORS = [(480, 4_000), (120, 10_000)]
NIGHTS = 124  # January to June 2019


def detection(folder: Path) -> None:
    print("\n| pattern | Snapshots a month | abusers caught | their months flagged | honest member-months flagged |")
    print("|---|---|---|---|---|")
    rows = []
    for members, orders in FLOORS:
        inbox, home = folder / f"inbox-{members}", folder / f"home-{members}"
        floorwatch(
            "simulate", inbox, "--orders", orders, "--members", members, "--nights", NIGHTS, "--start", "2019-01-01"
        )
        floorwatch("run", inbox, "--home", home, "--quiet")
        rows += _scores(inbox, home)
    for pattern, snapshots, shares in sorted(rows):
        print(f"| `{pattern}` | {snapshots:,} | {shares} |")


def _scores(inbox: Path, home: Path) -> list[tuple[str, int, str]]:
    import polars as pl

    export = [sys.executable, "-m", "pipeline", "export", "alerts", "--home", str(home)]
    alerts = pl.read_csv(io.BytesIO(subprocess.run(export, check=True, capture_output=True).stdout))
    alerts = alerts.select("check_id", "member_id", month=pl.col("trade_date").str.head(7), is_flagged=True).unique()
    active = (
        pl.scan_csv(inbox / "*" / "snapshots.csv", infer_schema=False)
        .group_by("member_id", month=pl.col("taken_at").str.head(7))
        .agg(snapshots=pl.struct("snapshot_id", "taken_at").n_unique())
        .join(pl.scan_csv(inbox / "members.csv"), on="member_id")
        .collect()
    )
    scores = []
    for pattern in set(active["planted"]) - {"honest"}:
        months = active.join(alerts.filter(check_id=pattern), on=["member_id", "month"], how="left")
        for _, alike in months.with_columns(pl.col("is_flagged").fill_null(False)).group_by("activity"):
            abusers, honest = alike.filter(planted=pattern), alike.filter(planted="honest")
            caught = abusers.group_by("member_id").agg(pl.col("is_flagged").any())
            counts = [(int(part["is_flagged"].sum()), part.height) for part in (caught, abusers, honest)]
            shares = " | ".join(f"{hits:,} of {whole:,} ({hits / whole:.1%})" for hits, whole in counts)
            scores.append((pattern, int(honest["snapshots"].sum()) // honest.height, shares))
    return scores
