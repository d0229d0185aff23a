"""The cut on Spark."""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest
from support.site import finished, spawned
from support.tapes import snapshots, vendor_tape

from pipeline.errors import FloorwatchError
from pipeline.read.tape import scan as series_scan
from pipeline.read.tape.cut import Cut
from pipeline.read.tape.spark import cut_on_spark

pytestmark = pytest.mark.no_reports

# These JVMs end before their optimizing compiler or a parallel collector could pay for itself.
SHORT_LIVED = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"


@pytest.fixture
def spark(needs, monkeypatch):
    monkeypatch.setenv("JAVA_TOOL_OPTIONS", SHORT_LIVED)
    return needs(shutil.which("java") and importlib.util.find_spec("pyspark"), "Java and the spark extra")


@pytest.mark.slow
def test_two_executors_give_the_cut_of_the_default_engine(site, spark, monkeypatch):
    tape, events = site.folder / "tape", site.folder / "events"
    tape.mkdir()
    events.mkdir()
    vendor_tape(seed=1).write_parquet(tape / "a.parquet", row_group_size=2500)
    vendor_tape(seed=2).write_csv(tape / "b.csv")
    typed = vendor_tape(seed=3).with_columns(pl.col("sip_timestamp").cast(pl.Datetime("ns", "UTC")))
    typed.write_parquet(tape / "c.parquet", row_group_size=2500)
    site.run(snapshots())
    monkeypatch.setattr(series_scan, "LARGE_ROWS", 1)
    site("tape", "cut", tape, "--output", site.folder / "local.parquet")

    settings = [
        "spark.driver.host=127.0.0.1",
        "spark.driver.bindAddress=127.0.0.1",
        "spark.scheduler.minRegisteredResourcesRatio=1",
        "spark.eventLog.enabled=true",
        "spark.eventLog.compress=false",
        f"spark.eventLog.dir={events.as_uri()}",
    ]
    words = ["--engine", "spark", "--master", "local-cluster[2,1,1024]", *(f"--conf={setting}" for setting in settings)]
    env = {"SPARK_LOCAL_IP": "127.0.0.1", "SPARK_HOME": str(Path(spark.origin).parent), "SPARK_SCALA_VERSION": "2.13"}
    # As on a real cluster, the first python3 on an executor's path is not floorwatch's.
    (site.folder / "python3").symlink_to(shutil.which("false"))
    env["PATH"] = f"{site.folder}{os.pathsep}{os.environ['PATH']}"
    done = finished(
        spawned(
            "tape",
            "cut",
            tape,
            "--home",
            site.home,
            "-o",
            site.folder / "spark.parquet",
            *words,
            env=env,
            cwd=site.folder,
        )
    )
    assert done.status == 0, done.text

    local, distributed = (Cut.read(site.folder / f"{name}.parquet") for name in ("local", "spark"))
    assert distributed.quotes.equals(local.quotes)
    assert distributed.windows.equals(local.windows)
    assert (distributed.rows_read, distributed.days.rows()) == (120_000, local.days.rows())
    assert local.quotes.select("symbol", "exchange", "quoted_at", "sequence").is_duplicated().any()
    assert set(local.quotes["quoted_at"] % 10**9) == {0, 1, 10**9 - 1}
    logged = [json.loads(line) for path in events.rglob("events_*") for line in path.read_text().splitlines()]
    assert {event["Task Info"]["Executor ID"] for event in logged if event["Event"] == "SparkListenerTaskEnd"} == {
        "0",
        "1",
    }


def test_without_the_extra_or_java_the_error_says_what_to_install(site, monkeypatch):
    words = ["tape", "cut", site.inbox, "--output", site.folder / "cut.parquet", "--engine", "spark"]
    monkeypatch.setitem(sys.modules, "pyspark", None)
    assert "pip install '.[spark]'" in site(*words, status=2).err
    monkeypatch.setitem(sys.modules, "pyspark", sys)
    monkeypatch.setenv("JAVA_HOME", str(site.folder))
    assert "needs Java 17" in site(*words, status=2).err


@pytest.mark.slow
def test_a_pipeline_py_in_the_working_folder_does_not_break_spark(site, spark):
    vendor_tape(2000).write_parquet(site.folder / "tape.parquet")
    site.run(snapshots())
    (site.folder / "pipeline.py").write_text("raise RuntimeError('the script of some other project')")
    words = ["tape", "cut", "tape.parquet", "--home", site.home, "-o", "cut.parquet", "--engine", "spark"]
    done = subprocess.run(
        [Path(sys.executable).with_name("floorwatch"), *words, "--master", "local[1]"],
        cwd=site.folder,
        env=os.environ | {"SPARK_LOCAL_IP": "127.0.0.1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(("options", "python"), [({}, sys.executable), ({"spark.pyspark.python": "/e/py"}, "/e/py")])
def test_a_cluster_is_told_which_python_to_run(spark, monkeypatch, options, python):
    def refuse(*_, **__):
        raise RuntimeError(f"Error: started with {os.environ['PYSPARK_PYTHON']}")

    monkeypatch.setenv("PYSPARK_PYTHON", "")
    monkeypatch.setattr("pyspark.SparkContext", refuse)
    with pytest.raises(FloorwatchError, match=f"started with {python}"):
        cut_on_spark([], pl.DataFrame(), "yarn", options)
