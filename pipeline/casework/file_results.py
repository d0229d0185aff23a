"""What became of the rows of a worklist or a file of steps."""

from dataclasses import dataclass, field

from pipeline.errors import without_flags
from pipeline.kinds import SOURCE_LINES
from pipeline.sources.origins import place_in
from pipeline.store.database import Row


@dataclass
class FileResult:
    """A row that is neither accepted nor declined said nothing new."""

    accepted: int = 0
    declined: list[Row] = field(default_factory=list)
    closed_lines: list[int] = field(default_factory=list)  # unreadable, and closed by staff in an earlier file
    journalled: Row = field(default_factory=dict)  # what else the entry of the load must keep

    def decline(self, row: Row, why: str, column: str | None = None, place: Row | None = None) -> None:
        value = row[column or "case_id"]
        fault = {"column_name": column or "case_id", "value": value and str(value), "reason": without_flags(why)}
        self.declined.append((place or place_of(row)) | fault | {"record_id": row["case_id"]})


def place_of(row: Row) -> Row:
    """Where a row's reject is: on its own line or, if a source's query gave it, on the first that it came from."""
    if place := place_in((row.get(SOURCE_LINES) or "").partition("\n")[0]):
        return {"source_file": place[0], "line": place[1], "record_lines": row[SOURCE_LINES].replace("\n", "; ")}
    return {"line": row["line"], "record_lines": str(row["line"])}
