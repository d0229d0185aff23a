"""How well the watchlist, the cases' strengths and `calibrate` tell planted abusers from honest members."""

import io
import shutil
import subprocess
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from benchmarks.measure import floorwatch

if TYPE_CHECKING:
    import polars as pl

# The floor, its seed, and its other flags. None of these seeds was used to choose a parameter.
FLOORS = [
    ("rough", 101, ""),
    ("calm", 102, ""),
    ("rough", 103, ""),
    ("calm", 104, ""),
    ("rough", 105, "--members 80 --no-tape"),
]
PLAIN_ABUSES = ["abandoning", "slowness", "resnapshot_runs"]
BUSY_FROM = 25  # Snapshots a month


def detection(folder: Path) -> None:
    import polars as pl

    print(
        "\n| floor | seed | abusers singled out | honest member-months singled out | honest member-months with a case "
        "| the same, calibrated | plain abusers with a case, calibrated |\n|---|---|---|---|---|---|---|"
    )
    abusers = pl.concat(_try_floor(folder / str(place), *floor) for place, floor in enumerate(FLOORS))
    print(f"\n| abuse | singled out, under {BUSY_FROM} Snapshots a month | from {BUSY_FROM} | median days to it |")
    print("|---|---|---|---|")
    for (abuse,), alike in abusers.sort("planted").group_by("planted", maintain_order=True):
        occasional, busy = (alike.filter((pl.col("activity") >= BUSY_FROM) == is_busy) for is_busy in (False, True))
        print(f"| `{abuse}` | {_found(occasional)} | {_found(busy)} | {alike.select(pl.median('days')).item():.0f} |")


def _try_floor(folder: Path, floor: str, seed: int, flags: str) -> "pl.DataFrame":
    """Prints the floor's row, and returns its abusers."""
    import polars as pl

    inbox, home, config = folder / "inbox", folder / "home", folder / "calibrated.toml"
    floorwatch("simulate", inbox, "--floor", floor, "--seed", seed, "--start", "2019-01-01", *flags.split())
    floorwatch("run", inbox, "--home", home, "--quiet")
    members = pl.read_csv(inbox / "members.csv", try_parse_dates=True)
    honest_months = (
        pl.scan_csv(inbox / "*" / "snapshots.csv", infer_schema=False)
        .select("member_id", month=pl.col("taken_at").str.head(7))
        .unique()
        .collect()
        .join(members.filter(planted="honest"), on="member_id", how="semi")
    )
    cases = _export("cases", home)
    singled_out = pl.concat([_export("watchlist", home), cases.filter(strength="strong")], how="diagonal_relaxed")
    abusers = _first_dates(members.filter(pl.col("planted") != "honest"), singled_out)
    cells = [_found(abusers), _months(honest_months, singled_out), _months(honest_months, cases), "", ""]
    if floor == "rough":
        floorwatch("calibrate", "--home", home, "--output", config)
        floorwatch("run", inbox, "--home", home, "--config", config, "--quiet")
        cases = _export("cases", home)
        plain_abusers = _first_dates(members.filter(pl.col("planted").is_in(PLAIN_ABUSES)), cases)
        cells[3:] = _months(honest_months, cases), _found(plain_abusers)
    print(f"| {' '.join([floor, flags and f'`{flags}`']).strip()} | {seed} | {' | '.join(cells)} |", flush=True)
    shutil.rmtree(folder)
    return abusers


def _export(what: str, home: Path) -> "pl.DataFrame":
    import polars as pl

    command = [sys.executable, "-m", "pipeline", "export", what, "--format", "parquet", "--home", str(home)]
    return pl.read_parquet(io.BytesIO(subprocess.run(command, check=True, capture_output=True).stdout))


def _first_dates(abusers: "pl.DataFrame", flags: "pl.DataFrame") -> "pl.DataFrame":
    """Adds the days from the start of the abuse to the first flag. An earlier flag was luck, and does not count."""
    import polars as pl

    days = (pl.col("trade_date") - pl.col("abuse_from")).dt.total_days()
    firsts = abusers.join(flags, on="member_id").filter(days >= 0).group_by("member_id").agg(days=days.min())
    return abusers.join(firsts, on="member_id", how="left")


def _found(abusers: "pl.DataFrame") -> str:
    return f"{abusers['days'].count()} of {abusers.height}"


def _months(months: "pl.DataFrame", flags: "pl.DataFrame") -> str:
    import polars as pl

    flagged = flags.select("member_id", month=pl.col("trade_date").dt.strftime("%Y-%m"))
    return f"{months.join(flagged, on=['member_id', 'month'], how='semi').height / months.height:.1%}"
