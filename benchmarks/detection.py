"""How well the default rules and the watchlist tell planted abusers from honest members."""

import io
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from benchmarks.measure import floorwatch

if TYPE_CHECKING:
    import polars as pl

# The floor, its seeds, and its other flags. None of these seeds was used to choose a parameter.
FLOORS: list[tuple[str, Sequence[int], str]] = [
    ("calm", [201], ""),
    ("calm", [202], ""),
    ("rough", [203], ""),
    ("rough", [204], ""),
    ("rough", [205], ""),
    ("rough", [206], "--members 80 --no-tape"),
    ("thin", range(211, 223), ""),
]
PLAIN_ABUSES = ["abandoning", "slowness", "resnapshot_runs"]
BUSY_FROM = 25  # Snapshots a month


def detection(folder: Path) -> None:
    import polars as pl

    print(
        "\n| floor | seed | honest member-months with a case | plain abusers with a case "
        "| honest member-months singled out | abusers singled out |\n|---|---|---|---|---|---|"
    )
    busy_floors = []
    for floor, seeds, flags in FLOORS:
        tried = [_try_floor(folder, floor, seed, flags) for seed in seeds]
        months, abusers = (pl.concat(frames) for frames in zip(*tried, strict=True))
        plain = abusers.filter(pl.col("planted").is_in(PLAIN_ABUSES))
        cells = [
            f"{floor} `{flags}`" if flags else floor,
            f"{seeds[0]} to {seeds[-1]}" if len(seeds) > 1 else str(seeds[0]),
            *(_share(months["has_case"]), _found(plain["days_to_case"])),
            *(_share(months["is_singled_out"]), _found(abusers["days_to_single_out"])),
        ]
        print(f"| {' | '.join(cells)} |", flush=True)
        busy_floors += [abusers] * (floor != "thin")
    print(f"\n| abuse | with a case, under {BUSY_FROM} Snapshots a month | from {BUSY_FROM} | median days to it |")
    print("|---|---|---|---|")
    for (abuse,), alike in pl.concat(busy_floors).sort("planted").group_by("planted", maintain_order=True):
        days, is_busy = alike["days_to_case"], alike["activity"] >= BUSY_FROM
        median = alike.select(pl.median("days_to_case").fill_null(float("nan"))).item()
        print(f"| `{abuse}` | {_found(days.filter(~is_busy))} | {_found(days.filter(is_busy))} | {median:.0f} |")


def _try_floor(folder: Path, floor: str, seed: int, flags: str) -> tuple["pl.DataFrame", "pl.DataFrame"]:
    """Runs a floor with no config. Returns its honest member-months and its abusers, with what each met."""
    import polars as pl

    inbox, home = folder / "inbox", folder / "home"
    floorwatch("simulate", inbox, "--floor", floor, "--seed", seed, "--start", "2019-01-01", *flags.split())
    floorwatch("run", inbox, "--home", home, "--quiet")
    members = pl.read_csv(inbox / "members.csv", try_parse_dates=True)
    months = (
        pl.scan_csv(inbox / "*" / "snapshots.csv", infer_schema=False)
        .select("member_id", month=pl.col("taken_at").str.head(7))
        .unique()
        .collect()
        .join(members.filter(planted="honest"), on="member_id", how="semi")
    )
    cases = _export("cases", home)
    singled_out = pl.concat([_export("watchlist", home), cases.filter(strength="strong")], how="diagonal_relaxed")
    shutil.rmtree(inbox)
    shutil.rmtree(home)
    abusers = members.filter(pl.col("planted") != "honest")
    return (
        months.with_columns(has_case=_is_month_of(cases), is_singled_out=_is_month_of(singled_out)),
        _with_days_to(_with_days_to(abusers, cases, "days_to_case"), singled_out, "days_to_single_out"),
    )


def _export(what: str, home: Path) -> "pl.DataFrame":
    import polars as pl

    command = [sys.executable, "-m", "pipeline", "export", what, "--format", "parquet", "--home", str(home)]
    return pl.read_parquet(io.BytesIO(subprocess.run(command, check=True, capture_output=True).stdout))


def _with_days_to(abusers: "pl.DataFrame", flags: "pl.DataFrame", name: str) -> "pl.DataFrame":
    """Adds the days from the start of the abuse to the first flag. An earlier flag was luck, and does not count."""
    import polars as pl

    days = (pl.col("trade_date") - pl.col("abuse_from")).dt.total_days()
    firsts = abusers.join(flags, on="member_id").filter(days >= 0).group_by("member_id").agg(days.min().alias(name))
    return abusers.join(firsts, on="member_id", how="left")


def _is_month_of(flags: "pl.DataFrame") -> "pl.Expr":
    import polars as pl

    flagged = flags["member_id"] + " " + flags["trade_date"].dt.strftime("%Y-%m")
    return pl.format("{} {}", "member_id", "month").is_in(flagged.implode())


def _found(days: "pl.Series") -> str:
    return f"{days.count()} of {len(days)}"


def _share(months: "pl.Series") -> str:
    return f"{months.sum() / len(months):.1%} ({months.sum()} of {len(months):,})"
