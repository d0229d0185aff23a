"""The cut on Apache Spark. Each task runs the default engine's own code on a part of the tape."""

import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import polars as pl

from pipeline.errors import FloorwatchError, UsageError
from pipeline.read.formats import parquet
from pipeline.read.tape.cut import Cut
from pipeline.read.tape.scan import Piece, cut_within

_ROWS_PER_TASK = 5_000_000


def require_spark() -> None:
    try:
        import pyspark  # noqa: F401
    except ImportError:
        raise UsageError("--engine spark needs pyspark: in floorwatch's checkout, run pip install '.[spark]'") from None
    java = Path(os.environ["JAVA_HOME"], "bin", "java") if os.environ.get("JAVA_HOME") else "java"
    if not shutil.which(java):
        remedy = "install a JRE, and put java on the PATH or set JAVA_HOME"
        raise UsageError(f"--engine spark needs Java 17 or later: {remedy}")


def cut_on_spark(
    files: list[Piece], windows: pl.DataFrame, master: str, options: dict[str, str]
) -> list[tuple[Piece, Cut]]:
    from pyspark import SparkConf, SparkContext

    # PySpark sends executors this variable alone, and without it they run a bare python3, which lacks floorwatch.
    named = options.get("spark.pyspark.python") or os.environ.get("PYSPARK_PYTHON")
    os.environ["PYSPARK_PYTHON"] = named or sys.executable
    settings = {
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.log.level": "ERROR",
        # Stops a worker from importing a pipeline.py in its working folder in place of floorwatch.
        "spark.executorEnv.PYTHONSAFEPATH": "1",
    } | options
    try:
        with SparkContext(master, "floorwatch tape cut", conf=SparkConf().setAll(list(settings.items()))) as spark:
            shared = spark.broadcast(windows)
            pieces = [piece for file in files for piece in _split(file, spark.defaultParallelism)]
            cuts = spark.parallelize(pieces, len(pieces)).map(lambda piece: _attempt(piece, shared.value)).collect()
    except Exception as error:  # py4j and pyspark share no base class
        lines = [line.strip() for line in str(error).splitlines() if line.strip()]
        cause = next((line for line in reversed(lines) if "Error:" in line), " ".join(lines[:2]))
        raise FloorwatchError(
            f"Spark failed: {cause}. Each executor needs the tape at the same path, and floorwatch installed for "
            f"{os.environ['PYSPARK_PYTHON']}; --conf spark.pyspark.python=PATH names another Python"
        ) from None
    if refusal := next((cut for cut in cuts if isinstance(cut, FloorwatchError)), None):
        raise refusal
    return list(zip(pieces, cuts, strict=True))


def _attempt(piece: Piece, windows: pl.DataFrame) -> Cut | FloorwatchError:
    """Cuts a piece, and returns any refusal: Spark would retry a raised one, then bury it in a stack trace."""
    try:
        return cut_within(piece, windows)
    except FloorwatchError as error:
        return error


def _split(file: Piece, least_tasks: int) -> list[Piece]:
    """Splits Parquet into tasks by row groups. A text file is one task: its line numbers are counted from its top."""
    if file.open().format != parquet.FORMAT:
        return [file]
    with parquet.opened(file.path) as opened:
        groups, rows = opened.num_row_groups, opened.metadata.num_rows
    step = max(1, groups // max(least_tasks, rows // _ROWS_PER_TASK))
    parts = [replace(file, row_groups=range(groups)[start : start + step]) for start in range(0, groups, step)]
    return parts or [file]
