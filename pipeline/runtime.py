"""Settings of the process that make it quicker and change no result."""

import atexit
import gc
import os
import sys

_ALLOCATIONS_BETWEEN_COLLECTIONS = 30_000
# polars and DuckDB each bring a jemalloc. Left alone, it gives a thread's freed memory back to the system within a
# second, and then pays to have the same amount cleared again for the next block or query.
_ALLOCATORS = {
    "_RJEM_MALLOC_CONF": "dirty_decay_ms:2000,muzzy_decay_ms:0,oversize_threshold:0",
    "DUCKDB_JE_MALLOC_CONF": "dirty_decay_ms:3000",
}


def tune_process() -> None:
    """Call before the libraries are imported."""
    collect_garbage_seldom()
    # A thread that comes back from DuckDB or polars waits this long while another runs Python.
    sys.setswitchinterval(0.0002)
    # numpy's threads would spin on every core as it is imported, and nothing here uses them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for name, options in _ALLOCATORS.items():
        os.environ.setdefault(name, f"narenas:{max(1, usable_cores() // 2)},{options}")
    # Python would walk every object once more before it ends.
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)


def collect_garbage_seldom() -> None:
    """Imports and reports make millions of objects and few cycles."""
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
