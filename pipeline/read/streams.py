"""The bytes of a file or of a zip archive's member, and which errors in reading them refuse the file."""

import bz2
import errno
import gzip
import io
import lzma
import re
import sys
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import polars as pl

from pipeline.errors import FloorwatchError, RefusedFileError
from pipeline.read import limits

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


if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_COMPRESSIONS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bz2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "zstd": (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", zstd.open),
    "xz": (rb"\xfd7zXZ\0", lzma.open),
}
_MAGIC_BYTES = 10


@dataclass(frozen=True)
class Source:
    path: Path
    member: str | None = None

    @property
    def is_packed(self) -> bool:
        with self.path.open("rb") as file:
            return self.member is not None or _compression_of(file) is not None

    def chunks(self, size: int) -> Iterator[bytes]:
        with ExitStack() as stack:
            stream: IO[bytes] = stack.enter_context(self.path.open("rb"))
            packing = None
            if self.member is not None:
                packing = "zip"
                with _unpacking(packing):
                    stream = stack.enter_context(stack.enter_context(zipfile.ZipFile(stream)).open(self.member))
            if compression := _compression_of(stream):
                packing, stream = compression, stack.enter_context(_COMPRESSIONS[compression][1](stream))
            while True:
                with _unpacking(packing):
                    chunk = stream.read(size)
                if not chunk:
                    return
                yield chunk

    def start(self, size: int) -> bytes:
        return next(self.chunks(size), b"")

    def open_whole(self) -> IO[bytes]:
        """Opens the content as a seekable file, which Parquet and XLSX need. A packed one is unpacked into memory."""
        if not self.is_packed:
            return self.path.open("rb")
        whole, limit = io.BytesIO(), limits.MAX_WORKBOOK_BYTES
        for chunk in self.chunks(2**20):
            whole.write(chunk)
            if whole.tell() > limit:
                raise RefusedFileError(f"over the limit of {limit:,} bytes for packed Parquet or XLSX; unpack it")
        whole.seek(0)
        return whole


def _compression_of(stream: IO[bytes]) -> str | None:
    magic = stream.read(_MAGIC_BYTES)
    stream.seek(0)
    return next((name for name, (pattern, _) in _COMPRESSIONS.items() if re.match(pattern, magic)), None)


@contextmanager
def _unpacking(packing: str | None) -> Iterator[None]:
    with refusing(what=f"the {packing} file is damaged; have it delivered again") if packing else refusing():
        try:
            yield
        except EOFError:
            raise RefusedFileError(f"the {packing} file is cut off; have it delivered again") from None
