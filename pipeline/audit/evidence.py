"""One case's evidence in a zip that can leave the home. It holds no other member's records."""

import hashlib
import io
import json
import re
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from datetime import date
from pathlib import PurePosixPath

import polars as pl

from pipeline.audit.as_of import open_past, open_read_only
from pipeline.clock import NEW_YORK
from pipeline.errors import RefusedFileError, UnknownCaseError
from pipeline.kinds import HISTORY, MEMBERS, QUOTES, SOURCE_LINES, TRAIL_KINDS, Kind, Type
from pipeline.procedure import BEFORE_PAYMENT
from pipeline.progress import Progress
from pipeline.publish.html import environment
from pipeline.publish.pages.cases import CaseFile, Reader, case_files, case_page
from pipeline.publish.tables import Table, plain_table
from pipeline.publish.view import View
from pipeline.read.sources.tables import place_in
from pipeline.read.tables import cells_on_lines
from pipeline.rules.checks import graph_under
from pipeline.rules.graph import Graph
from pipeline.store.archive import Archive
from pipeline.store.archived_rows import archived_grid, archived_set_reader
from pipeline.store.database import Row
from pipeline.store.file_states import FileEntry
from pipeline.store.home import Home
from pipeline.store.journal import Entry, Journal

_EXCHANGED_WITH_THE_MEMBER = {"ask", "answer", "contest"}  # the text of any other step is internal
_KNOWN_TO_THE_MEMBER = {*_EXCHANGED_WITH_THE_MEMBER, *BEFORE_PAYMENT, "notice", "supersede", "reinstate"}

_SOURCE = ["file", "line", "file_sha256", "version", "loaded_in_run", "replaced_in_run"]


@contextmanager
def open_case_file(home: Home, case_id: str, as_of: str | None, progress: Progress) -> Iterator[tuple[View, CaseFile]]:
    with open_read_only(home, as_of, progress) as view:
        files = case_files(view, [case_id], most_earlier=None)
        if not files:
            raise UnknownCaseError(case_id, view.graph.column("cases", "case_id"))
        yield view, files[0]


_KNOWN_TO_THE_MEMBER |= {"pay", "waive", "refund"}
_OF_SURVEILLANCE = ("watch_", "uptick_")  # parameters that say whom staff look at, and on which no finding rests


def evidence_zip(home: Home, view: View, file: CaseFile, for_member: bool = False) -> bytes:
    """A decided case's page, rulebook and figures are those of its decision. Today's come too, where they differ."""
    case_id, journal, archive = file.case["case_id"], Journal.read(home.journal), Archive(home)
    decisions = [journal.entries[decision["seq"] - 1] for decision in file.decisions]
    seen = [instance for entry in decisions for instance in entry.body["evidence"]]
    if for_member:
        file = _without_what_is_internal(file)
    with _of_case(view, file, file.instances + file.named_records + seen) as graph:
        sources = source_rows(graph, archive, journal)
    now = _rulebook_and_figures(view, file, for_member)
    with _when_decided(view, file, archive, journal) as (then, file_then):
        page = case_page(then, file_then, Reader.MEMBER if for_member else Reader.AUDITOR).files(stamp=view.stamp)
        decided = now if then is view else _rulebook_and_figures(then, file_then, for_member)
        readme = environment().get_template("evidence.txt")
        about = {"case_id": case_id, "stamp": view.stamp, "decided": then is not view and then.stamp}
    steps = [journal.entries[step["seq"] - 1] for step in file.steps]
    files = {
        "README.txt": readme.render(about, for_member=for_member).encode(),
        **{name: content.encode() if isinstance(content, str) else content for name, content in page.items()},
        **{f"rows/{table.name}.csv": table.as_csv() for table in sources if table.rows},
        **queries_behind(sources, journal),
        **decided,
        **{f"now/{name}": content for name, content in now.items() if content != decided.get(name) and not for_member},
        **{
            _paper_name(step): archive.verified_original(step).read_bytes() for step in steps if "archived" in step.body
        },
    }
    if not for_member:
        files["decisions.jsonl"] = b"".join(map(journal.line_of, decisions))
    if steps and not for_member:
        files["steps.jsonl"] = b"".join(map(journal.line_of, steps))
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    manifest = {"case_id": case_id, "journal_head": view.head, "sha256": hashes}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as bundle:
        for name, content in (files | {"manifest.json": json.dumps(manifest, indent=2).encode()}).items():
            bundle.writestr(name, content)
    return buffer.getvalue()


@contextmanager
def _when_decided(view: View, file: CaseFile, archive: Archive, journal: Journal) -> Iterator[tuple[View, CaseFile]]:
    """The home as the standing decision's run left it, and the case with its evidence then and its history since."""
    decision = file.standing_decision
    if decision is None or view.last_run is None or decision["run"] == view.last_run["run"]:
        yield view, file
        return
    run = next(entry for entry in journal.entries[decision["seq"] :] if entry.type == "run")
    db, settings, caveats = open_past(archive, journal.entries, run)
    with closing(db):
        then = View(graph_under(db, settings.rulebook), settings, caveats=caveats, is_past=True)
        (was,) = case_files(then, [file.case["case_id"]], most_earlier=None)
        figures = {name: value for name, value in was.case.items() if name.startswith(("own_", "floor_", "window_"))}
        evidence: Row = {"alerts": was.alerts, "instances": was.instances, "named_records": was.named_records}
        yield then, replace(file, case=file.case | figures, **evidence)


def _rulebook_and_figures(view: View, file: CaseFile, for_member: bool) -> dict[str, bytes]:
    with _of_case(view, file, []) as graph:
        totals = {name: graph.rows(f"evidence_{name}") for name in ("window", "floor")}
    figures = {f"{name}.csv": plain_table(name, list(rows[0]), rows).as_csv() for name, rows in totals.items() if rows}
    lines = view.rulebook.to_toml().splitlines(keepends=True)
    shown = (line for line in lines if not (for_member and line.startswith(_OF_SURVEILLANCE)))
    return figures | {"rulebook.toml": "".join(shown).encode()}


def _without_what_is_internal(file: CaseFile) -> CaseFile:
    """Keeps only what the member has been told or has said, and the decision that stands."""
    steps = [
        step | {"text": step["text"] if step["action"] in _EXCHANGED_WITH_THE_MEMBER else None}
        for step in file.steps
        if step["action"] in _KNOWN_TO_THE_MEMBER and not step["undone_on"]
    ]
    case = file.case | {"assignee": None}
    if case["stage"] in ("assigned", "proposed"):
        case["stage"] = case["status"]
    return replace(file, case=case, steps=steps, decisions=list(filter(None, [file.standing_decision])))


def _paper_name(step: Entry) -> str:
    name = re.sub(r"[^\w.-]+|\.\.+", "_", PurePosixPath(step.body["file"]).name)[-100:]
    return f"papers/{step.seq}-{step.body['action']}-{name}"


def _of_case(view: View, file: CaseFile, instances: list[Row]) -> Graph:
    """The models in sql/pages/evidence, for this case and these instances."""
    window_from = file.case["window_from"]
    return view.graph.given(
        keys=[instance["record_key"] for instance in instances],
        member_id=file.case["member_id"],
        first=min([window_from, *(date.fromisoformat(instance["trade_date"]) for instance in instances)]),
        window_from=window_from,
        last=file.case["trade_date"],
    )


def source_rows(graph: Graph, archive: Archive, journal: Journal) -> list[Table]:
    """The member's own rows among `evidence_keys`, in every version; the member's reference data; and the quotes."""
    tables = []
    for kind in (*TRAIL_KINDS, MEMBERS, HISTORY):
        rows = list[Row]()
        for (load_id,), stored in _stored(graph, kind).group_by("load_id", maintain_order=True):
            load, readable = FileEntry.of(journal.entries[load_id - 1]), _with_readable_times(kind, stored).to_dicts()
            if load.tables:
                rows += _on_their_tables(archive, load, readable)
            else:
                delivered = _as_delivered(archive, load, stored["line"])
                rows += [row | {"as_delivered": delivered.get(row["line"])} for row in readable]
        tables.append(plain_table(kind.name, [*_SOURCE, *kind.stored, "as_delivered"], rows))
    quotes = _with_readable_times(QUOTES, graph.frame("evidence_quotes"))
    return [*tables, plain_table(QUOTES.name, quotes.columns, quotes.to_dicts())]


def _stored(graph: Graph, kind: Kind) -> pl.DataFrame:
    """Each version of the member's rows of one kind. One that a retraction brought back is listed as it is now."""
    is_evidence = f"record_key in (from {graph.relation('evidence_keys')})" if kind.dated_by else "true"
    query = f"""
        select
            versions.*,
            loads.load_id,
            loads.file,
            loads.sha256 as file_sha256,
            loads.run as loaded_in_run,
            (select run from journal where seq = superseded_by) as replaced_in_run,
            if(superseded_by is null, 'current', if(retracted_by is null, 'superseded', 'retracted')) as version
        from (from {kind.name} union all by name from superseded_{kind.name}) as versions
        inner join loads on load_of(record_key) = loads.load_id
        where member_id = $member_id and {is_evidence}
        qualify row_number() over (partition by record_key, line order by superseded_by desc nulls first) = 1
        order by load_id, line
    """
    rows = graph.db.frame(query, **graph.arguments_of(query))
    return rows.with_columns(pl.col(pl.Categorical, pl.Enum).cast(pl.String))


def _as_delivered(archive: Archive, load: FileEntry, lines: pl.Series) -> dict[int, str]:
    """The cells on these lines, if the file still opens. A column that was not read could name another member."""
    with suppress(RefusedFileError):
        grid = archived_grid(archive, load)
        names = {str(place): grid.header.names[place] for place in grid.header.used_places}
        return {
            cells["line"]: json.dumps({name: cells[place] or "" for place, name in names.items()}, ensure_ascii=False)
            for cells in cells_on_lines(grid, lines.cast(pl.Int64)).iter_rows(named=True)
        }
    return {}


def _on_their_tables(archive: Archive, load: FileEntry, rows: list[Row]) -> Iterator[Row]:
    """Each row that a query gave, once for each line of a table that it names."""
    sources = [source for row in rows for source in row[SOURCE_LINES].split("\n")]
    originals: dict[str, Row] = {}
    with archived_set_reader(archive, load) as reader, suppress(RefusedFileError):
        hashes = {table["table"]: table["sha256"] for table in load.tables}
        for table, source, cells in reader.cells_read(load.kind, sources):
            originals[source] = {"file_sha256": hashes[table], "as_delivered": json.dumps(cells, ensure_ascii=False)}
    for row in rows:
        for source in row[SOURCE_LINES].split("\n"):
            file, line = place_in(source) or (row["file"], row["line"])
            yield row | {"file": file, "line": line, "as_delivered": None} | originals.get(source, {})


def queries_behind(tables: list[Table], journal: Journal) -> dict[str, bytes]:
    """The queries that made any of these source rows, each under its kind and the run that loaded it."""
    loads = {row["load_id"] for table in tables for row in table.rows if "load_id" in row}
    return {
        f"queries/{load.kind}-run-{load.run}-entry-{load.seq}.sql": query.encode()
        for load in (FileEntry.of(journal.entries[seq - 1]) for seq in sorted(loads))
        if (query := load.layout.get("queries", {}).get(load.kind))
    }


def _with_readable_times(kind: Kind, rows: pl.DataFrame) -> pl.DataFrame:
    times = pl.col([name for name, column in kind.stored.items() if column.type is Type.TIME])
    local = times.cast(pl.Datetime("ns", "UTC")).dt.convert_time_zone(NEW_YORK.key)
    return rows.with_columns(local.dt.strftime("%Y-%m-%dT%H:%M:%S%.f%:z"))
