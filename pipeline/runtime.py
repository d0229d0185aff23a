"""Settings of the process that make it quicker and change no result."""

import atexit
import gc
import os
import sys

_ALLOCATIONS_BETWEEN_COLLECTIONS = 30_000


def tune_process() -> None:
    """Call before the libraries are imported."""
    collect_garbage_seldom()
    # A thread that comes back from DuckDB or polars waits this long while another runs Python.
    sys.setswitchinterval(0.001)
    # numpy's threads would spin on every core as it is imported, and nothing here uses them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Python would walk every object once more before it ends.
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)


def collect_garbage_seldom() -> None:
    """Imports and reports make millions of objects and few cycles."""
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
