"""Separates errors caused by a file, which refuse that file, from errors of the machine, which must end the run."""

import errno
import re
from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl

from pipeline.errors import FloorwatchError, RefusedFileError

_EXHAUSTED = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.ENOMEM, errno.EMFILE, errno.ENFILE)
# Messages that mean a resource ran out. DuckDB, polars and Python's threads give no errno.
_EXHAUSTED_IN_WORDS = re.compile("No space left on device|Disk quota exceeded|Out of Memory Error|start new thread")
_NOT_THE_FILE = "This failure has nothing to do with the file that was being read."


@contextmanager
def refusing(kind: str | None = None, what: str = "could not be read") -> Iterator[None]:
    """Turns a library's error on a file into a RefusedFileError, which names the file's kind if that is known."""
    try:
        yield
    except RefusedFileError as refusal:
        refusal.kind = refusal.kind or kind
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        if not _is_the_files_fault(error):
            raise
        cause = getattr(error, "strerror", None) or str(error).strip().partition("\n")[0] or type(error).__name__
        raise RefusedFileError(f"{what}: {cause}", kind=kind) from None


@contextmanager
def never_the_files_fault() -> Iterator[None]:
    """Marks errors so that `refusing` lets them through. For other work done while reading, such as a query."""
    try:
        yield
    except Exception as error:
        error.add_note(_NOT_THE_FILE)
        raise


def _is_the_files_fault(error: BaseException) -> bool:
    return not (
        isinstance(error, FloorwatchError | MemoryError | ImportError)
        or getattr(error, "errno", None) in _EXHAUSTED
        or _EXHAUSTED_IN_WORDS.search(str(error))
        or "Interrupt" in type(error).__name__
        or _NOT_THE_FILE in getattr(error, "__notes__", ())
    )
