"""Any text file, packed or not, as UTF-8 in blocks of whole lines."""

import codecs
import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from pipeline.errors import RefusedFileError
from pipeline.read import limits
from pipeline.read.header import UnrecognisedFileError
from pipeline.read.streams import Source

BLOCK_BYTES = 12 * 2**20

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}")


def refuse_oversize(sources: Iterable[Source]) -> None:
    """Refuses files that together are too large once unpacked, before any of them is held in memory."""
    size = lines = 0
    for chunk in (chunk for source in sources for chunk in source.chunks(2**20)):
        size, lines = size + len(chunk), lines + occurrences(b"\n", chunk)
        limits.refuse_above(size, limits.MAX_FILE_BYTES, "bytes unpacked")
        limits.refuse_above(lines, limits.MAX_ROWS, "rows")


def opening(source: Source, encoding: str | None) -> str:
    """The first text that is not white space."""
    chunks = islice(_transcoded(source.chunks(2**16), encoding), 16)
    return next((chunk for chunk in chunks if chunk.strip()), b"").lstrip().decode(errors="replace")


def decoded_chunks(source: Source, encoding: str | None) -> Iterator[str]:
    """Yields the text in chunks that ignore line ends, for a file that may be one long line."""
    try:
        yield from codecs.iterdecode(_transcoded(source.chunks(2**22), encoding), "utf-8")
    except UnicodeDecodeError:
        raise RefusedFileError("the text is not UTF-8; set encoding") from None


def last_character(source: Source) -> str:
    """The file's last character, if that is ASCII. Without its zero bytes, it is the same in any encoding."""
    (chunk,) = deque(filter(None, source.chunks(2**22)), maxlen=1)
    return chunk.rstrip(b"\0\x1a")[-1:].decode(errors="replace")


def lines_of(blocks: Iterable[tuple[int, bytes]]) -> Iterator[str]:
    # Split at line feeds only: splitlines() also breaks at form feeds and other characters that a cell may hold.
    return (line + "\n" for _, block in blocks for line in block.decode().split("\n")[:-1])


def text_blocks(source: Source, encoding: str | None, size: int = BLOCK_BYTES) -> Iterator[tuple[int, bytes]]:
    """Each block with the number of its first line. Every line ends with a line feed."""
    line, seen = 1, set[str]()
    for block in _whole_lines(_transcoded(source.chunks(size), encoding)):
        _refuse_long_line(block, line)
        if not block.isascii():
            block = _as_utf8(block, line, seen)
        yield line, block
        line += occurrences(b"\n", block)


def occurrences(character: bytes, block: bytes) -> int:
    """Counts a byte in a block. Several times as fast as bytes.count, which matters as all of a night is counted."""
    values, step = np.frombuffer(block, np.uint8), 2**17
    return sum(
        int(np.count_nonzero(values[start : start + step] == character[0])) for start in range(0, len(block), step)
    )


def _transcoded(chunks: Iterator[bytes], encoding: str | None) -> Iterator[bytes]:
    """Converts to UTF-8 from an encoding that the file shows or the layout names. Other files pass unchanged."""
    chunk = next(chunks, b"")
    encoding = next((name for mark, name in _MARKS if chunk.startswith(mark)), encoding or _unmarked(chunk[:200]))
    if encoding is None:
        yield chunk
        yield from chunks
        return
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    while chunk:
        following = next(chunks, b"")
        try:
            text = decoder.decode(chunk, final=not following)
        except UnicodeError as error:
            line += chunk[: getattr(error, "start", 0)].count(b"\n")
            raise RefusedFileError(f"not valid {encoding.removesuffix('-sig')} text", line) from None
        line += text.count("\n")
        yield text.encode(errors="replace")
        chunk = following


def _unmarked(start: bytes) -> str | None:
    if b"\0" not in start:
        return None
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes) and start.count(0) <= len(start) // 2:
            return encoding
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
    """Returns the block as UTF-8, taking what is not UTF-8 for Windows-1252. A file that has both is refused."""
    position = 0
    try:
        block.decode()
        seen.add("utf-8")
    except UnicodeDecodeError as error:
        position = error.start
        seen.update(["cp1252", "utf-8"] if _UTF8_LETTER.search(block) else ["cp1252"])
    try:
        if len(seen) == 1:
            return block if "utf-8" in seen else block.decode("cp1252").encode()
    except UnicodeDecodeError as error:
        position = error.start
    line = first_line + block.count(b"\n", 0, position)
    raise RefusedFileError("the text is neither all UTF-8 nor all Windows-1252; set encoding", line)
