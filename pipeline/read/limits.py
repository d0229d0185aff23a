"""Limits on input, far above real use, so that a runaway file is refused before it fills memory."""

from pipeline.errors import RefusedFileError

MAX_FILE_BYTES = 2 * 2**30  # as delivered and unpacked; a quote tape is streamed and has no limit
MAX_WORKBOOK_BYTES = 256 * 2**20  # unpacked
MAX_ROWS = 10_000_000
MAX_UNREADABLE_CELLS = 100_000
MAX_LINE_BYTES = 2**20
MAX_COLUMNS = 1_000
MAX_FIELD_CHARACTERS = 10_000
MAX_ID_CHARACTERS = 200
MAX_LEGS = 250
MAX_TITLE_ROWS = 50
MAX_ZIP_MEMBERS = 1_000


def refuse_above(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise RefusedFileError(f"over the limit of {limit:,} {what}; split the file")
