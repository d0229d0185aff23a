"""Reads a file or a zip archive's member as bytes or as UTF-8 text, and refuses the file if that fails."""

import bz2
import codecs
import errno
import gzip
import io
import lzma
import re
import sys
import zipfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import IO, Any

import charset_normalizer
import numpy as np
import polars as pl

from pipeline.errors import FloorwatchError, RefusedFileError
from pipeline.read import limits

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

Row = tuple[int, Sequence[str]]  # its line, its cells

_COMPRESSIONS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bz2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "zstd": (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", zstd.open),
    "xz": (rb"\xfd7zXZ\0", lzma.open),
}
_MAGIC_BYTES = 10
_BLOCK_BYTES = 12 * 2**20
_WIDE_ENCODINGS = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}")

_EXHAUSTED = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.ENOMEM, errno.EMFILE, errno.ENFILE)
# Messages that mean a resource ran out. DuckDB, polars and Python's threads give no errno.
_EXHAUSTED_IN_WORDS = re.compile("No space left on device|Disk quota exceeded|Out of Memory Error|start new thread")
_NOT_THE_FILE = "This failure has nothing to do with the file that was being read."


class UnrecognisedFileError(RefusedFileError):
    def __init__(
        self, reason: str, line: int | None = None, names: Sequence[str] = (), top: Sequence[Row] = ()
    ) -> None:
        super().__init__(reason, line)
        self.names, self.top = names, top  # the row most like a header, and the file's first rows


def not_read(name: str, advice: str) -> UnrecognisedFileError:
    return UnrecognisedFileError(f"not recognised: {name}, which floorwatch does not read; {advice}")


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


@dataclass(frozen=True)
class Stream:
    """The unpacked bytes of a file, or of one member of a zip archive."""

    path: Path
    member: str | None = None

    @property
    def is_packed(self) -> bool:
        with self.path.open("rb") as file:
            return self.member is not None or _compression_of(file) is not None

    def chunks(self, size: int) -> Iterator[bytes]:
        with ExitStack() as stack:
            file: IO[bytes] = stack.enter_context(self.path.open("rb"))
            packing = None
            if self.member is not None:
                packing = "zip"
                with _unpacking(packing):
                    file = stack.enter_context(stack.enter_context(zipfile.ZipFile(file)).open(self.member))
            if compression := _compression_of(file):
                packing, file = compression, stack.enter_context(_COMPRESSIONS[compression][1](file))
            while True:
                with _unpacking(packing):
                    chunk = file.read(size)
                if not chunk:
                    return
                yield chunk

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


def _compression_of(file: IO[bytes]) -> str | None:
    magic = file.read(_MAGIC_BYTES)
    file.seek(0)
    return next((name for name, (pattern, _) in _COMPRESSIONS.items() if re.match(pattern, magic)), None)


@contextmanager
def _unpacking(packing: str | None) -> Iterator[None]:
    with refusing(what=f"the {packing} file is damaged; have it delivered again") if packing else refusing():
        try:
            yield
        except EOFError:
            raise RefusedFileError(f"the {packing} file is cut off; have it delivered again") from None


def refuse_oversize_text(streams: Iterable[Stream]) -> None:
    """Refuses files that together are too large once unpacked, before any of them is held in memory."""
    size = lines = 0
    for chunk in (chunk for stream in streams for chunk in stream.chunks(2**20)):
        size, lines = size + len(chunk), lines + count_byte(b"\n", chunk)
        limits.refuse_above(size, limits.MAX_FILE_BYTES, "bytes unpacked")
        limits.refuse_above(lines, limits.MAX_ROWS, "rows")


def opening_text(stream: Stream, encoding: str | None) -> str:
    """The first text that is not white space."""
    chunks = islice(transcoded(stream.chunks(2**16), encoding), 16)
    return next((chunk for chunk in chunks if chunk.strip()), b"").lstrip().decode(errors="replace")


def last_character(stream: Stream) -> str:
    """The file's last character, if that is ASCII. Without its zero bytes, it is the same in any encoding."""
    (chunk,) = deque(filter(None, stream.chunks(2**22)), maxlen=1)
    return chunk.rstrip(b"\0\x1a")[-1:].decode(errors="replace")


def lines_of(blocks: Iterable[tuple[int, bytes]]) -> Iterator[str]:
    # Split at line feeds only: splitlines() also breaks at form feeds and other characters that a cell may hold.
    return (line + "\n" for _, block in blocks for line in block.decode().split("\n")[:-1])


def text_blocks(stream: Stream, encoding: str | None, size: int = _BLOCK_BYTES) -> Iterator[tuple[int, bytes]]:
    """Each block with the number of its first line. Every line ends with a line feed."""
    line, seen = 1, set[str]()
    for block in _whole_lines(transcoded(stream.chunks(size), encoding)):
        _refuse_long_line(block, line)
        if not block.isascii():
            block = _as_utf8(block, line, seen)
        yield line, block
        line += count_byte(b"\n", block)


def count_byte(character: bytes, block: bytes) -> int:
    """Counts a byte in a block. Several times as fast as bytes.count, which matters as all of a night is counted."""
    values, step = np.frombuffer(block, np.uint8), 2**17
    pieces = (values[start : start + step] for start in range(0, len(block), step))
    return sum(int(np.count_nonzero(piece == character[0])) for piece in pieces)


def transcoded(chunks: Iterator[bytes], encoding: str | None) -> Iterator[bytes]:
    """Converts to UTF-8 from an encoding that the file shows or the layout names. Other files pass unchanged."""
    first = next(chunks, b"")
    if (encoding := _encoding_of(first[:1024], encoding)) is None:
        yield from chain([first], chunks)
        return
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    for chunk in chain([first], chunks, [b""]):
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeError as error:
            line += chunk[: getattr(error, "start", 0)].count(b"\n")
            raise RefusedFileError(f"not valid {encoding.removesuffix('-sig')} text", line) from None
        line += text.count("\n")
        yield text.encode(errors="replace")


def _encoding_of(start: bytes, stated: str | None) -> str | None:
    """A byte-order mark overrules the layout. None leaves the choice between UTF-8 and Windows-1252 to `_as_utf8`."""
    if start.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    if not start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) and (stated or b"\0" not in start[:200]):
        return stated
    if best := charset_normalizer.from_bytes(start, cp_isolation=_WIDE_ENCODINGS).best():
        return best.encoding.replace("_", "-")
    raise UnrecognisedFileError("not recognised: a binary file that is neither Parquet nor XLSX")


def _whole_lines(chunks: Iterator[bytes]) -> Iterator[bytes]:
    block = rest = trailing_cr = b""
    for chunk in chunks:
        if trailing_cr or b"\r" in chunk:
            chunk = trailing_cr + chunk
            trailing_cr = b"\r" if chunk.endswith(b"\r") else b""  # its line feed may open the next chunk
            chunk = chunk.removesuffix(trailing_cr).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        end = chunk.rfind(b"\n") + 1
        if end:
            yield from filter(None, [block])
            block, rest = b"".join((rest, memoryview(chunk)[:end])), b""
        rest += chunk[end:]
        if len(rest) > limits.MAX_LINE_BYTES:
            break  # passed on, to be refused with its line number
    if rest := rest.rstrip(b"\x1a"):
        block += rest + b"\n"
    yield from filter(None, [block])


def _refuse_long_line(block: bytes, first_line: int) -> None:
    start = 0
    while len(block) - start > limits.MAX_LINE_BYTES:
        end = block.rfind(b"\n", start, start + limits.MAX_LINE_BYTES + 1)
        if end < 0:
            reason = f"over the limit of {limits.MAX_LINE_BYTES:,} bytes in a line"
            raise RefusedFileError(reason, first_line + block.count(b"\n", 0, start))
        start = end + 1


def _as_utf8(block: bytes, first_line: int, seen: set[str]) -> bytes:
    """Returns the block as UTF-8, taking what is not UTF-8 for Windows-1252. A file that has both is refused.

    charset-normalizer is not asked, since it takes UTF-8's €5 for Windows-1252, and accepts a file that has both.
    """
    seen.add(encoding := "utf-8" if _UTF8_LETTER.search(block) else "cp1252")
    try:
        return block.decode(encoding if len(seen) == 1 else "ascii").encode()
    except UnicodeDecodeError as error:
        line = first_line + block.count(b"\n", 0, error.start)
        raise RefusedFileError("the text is neither all UTF-8 nor all Windows-1252; set encoding", line) from None
