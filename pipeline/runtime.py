"""Settings of the process that make it quicker and change no result."""

import atexit
import gc
import os

_ALLOCATIONS_BETWEEN_COLLECTIONS = 30_000


def tune_process() -> None:
    """Has Python collect garbage seldom, and numpy start no threads. Call it before the libraries are imported."""
    # Imports and reports make millions of objects and few cycles, and Python would walk them all once more as it ends.
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)
    # numpy's threads would spin on every core as it is imported, and nothing here uses them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
