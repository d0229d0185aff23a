"""python -m benchmarks [NAME ...]"""

import os
import platform
import sys
import tempfile
from pathlib import Path

from benchmarks import detection, floors, items, nights, release, sources, tape, years

# Detection goes last: it imports polars here, and a child process starts with its parent's peak memory.
BENCHMARKS = {
    work.__name__: work
    for work in (
        nights.small,
        items.items,
        items.ragged,
        nights.large,
        floors.crowded,
        floors.series,
        floors.varied,
        nights.lopsided,
        sources.sources,
        years.history,
        tape.cut,
        detection.detection,
    )
}
if "AGAINST" in os.environ:
    BENCHMARKS = {"release": release.release}

names = sys.argv[1:] or list(BENCHMARKS)
if unknown := set(names) - set(BENCHMARKS):
    sys.exit(f"no benchmark {unknown.pop()}; there are {', '.join(BENCHMARKS)}")
print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
print("| work | took | against | took | ratio | CPU ratio |\n|---|---|---|---|---|---|")
for name in names:
    with tempfile.TemporaryDirectory(prefix="floorwatch-bench-") as folder:
        BENCHMARKS[name](Path(folder))
