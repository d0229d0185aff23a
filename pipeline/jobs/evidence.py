"""One case's evidence in a zip that can leave the home. It holds no other member's records."""

import hashlib
import io
import json
import zipfile

import polars as pl

from pipeline.jobs.loading import archived_grid
from pipeline.kinds import HISTORY, MEMBERS, TRAIL_KINDS, Kind, Type
from pipeline.read.tables import cells_on_lines
from pipeline.render.cases import CaseFile, render_cases
from pipeline.render.html import STAMP
from pipeline.render.tables import Column, Table
from pipeline.render.view import View
from pipeline.store.archive import Archive
from pipeline.store.database import Row
from pipeline.store.home import Home
from pipeline.store.journal import Entry, Journal

_README = """Evidence of case {case_id}
{stamp}

case.html         the case page, without other members' records; its tables are the case.*.csv files
rows/             the member's source rows: file, line, the file's SHA-256, the values read, and the row as delivered
rulebook.toml     the rulebook in force
decisions.jsonl   the case's entries in the journal, each with the evidence seen and the fine at that moment
manifest.json     the SHA-256 of each of these files, and the journal's head
"""


def evidence_zip(home: Home, view: View, file: CaseFile) -> bytes:
    case, journal = file.case, Journal.read(home.journal)
    ((_, pages),) = render_cases(view, [file], for_member=True)
    stamped = {
        name: content.replace(STAMP, view.stamp).encode() if isinstance(content, str) else content
        for name, content in pages.items()
    }
    decisions = [
        entry for entry in journal.entries if entry.type == "decision" and entry.body["case_id"] == case["case_id"]
    ]
    seen = [instance for entry in decisions for instance in entry.body["evidence"]]
    view.db.set(
        "evidence",
        {"keys": [instance["record_key"] for instance in file.instances + seen], "member_id": case["member_id"]},
    )
    view.db.run("pages/evidence_keys")
    files = {
        "README.txt": _README.format(case_id=case["case_id"], stamp=view.stamp).encode(),
        **stamped,
        **{
            f"rows/{kind.name}.csv": table.as_csv()
            for kind in (*TRAIL_KINDS, MEMBERS, HISTORY)
            if (table := _source_rows(view, Archive(home), journal, kind)).rows
        },
        "rulebook.toml": view.rulebook.to_toml().encode(),
        "decisions.jsonl": b"".join(map(journal.line_of, decisions)),
    }
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    manifest = {"case_id": case["case_id"], "journal_head": view.head, "sha256": hashes}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as bundle:
        for name, content in (files | {"manifest.json": json.dumps(manifest, indent=2).encode()}).items():
            bundle.writestr(name, content)
    return buffer.getvalue()


def _source_rows(view: View, archive: Archive, journal: Journal, kind: Kind) -> Table:
    frame = view.db.frame(f"""
        select *, load_of(record_key) as load_id
        from (from {kind.name} union all by name from superseded_{kind.name})
        where member_id = getvariable('evidence').member_id
            {"and record_key in (from evidence_keys)" if kind.dated_by else ""}
        order by load_id, line
    """)
    times = [name for name, column in kind.columns.items() if column.type is Type.TIME]
    in_new_york = pl.col(times).cast(pl.Datetime("ns", "UTC")).dt.convert_time_zone("America/New_York")
    rows: list[Row] = []
    for (load_id,), group in frame.with_columns(in_new_york.dt.strftime("%Y-%m-%dT%H:%M:%S%.f%:z")).group_by(
        "load_id", maintain_order=True
    ):
        load = journal.entries[load_id - 1]
        delivered = _as_delivered(archive, load, group["line"])
        about = {"file": load.body["file"], "file_sha256": load.body["sha256"]}
        for row in group.iter_rows(named=True):
            rows.append(
                row
                | about
                | {
                    "version": "superseded" if row["superseded_by"] else "current",
                    "as_delivered": delivered[row["line"]],
                }
            )
    names = ["file", "line", "file_sha256", "version", *kind.columns, "as_delivered"]
    return Table(kind.name, "", [Column(name, name) for name in names], rows)


def _as_delivered(archive: Archive, load: Entry, lines: pl.Series) -> dict[int, str]:
    """Only the columns that were read: an unknown one could name another member."""
    archive.verify(load)
    grid = archived_grid(archive, load)
    names = {str(place): grid.header.names[place] for place in grid.header.used_places}
    rows = cells_on_lines(grid, lines.cast(pl.Int64)).iter_rows(named=True)
    return {
        row["line"]: json.dumps({name: row[place] or "" for place, name in names.items()}, ensure_ascii=False)
        for row in rows
    }
