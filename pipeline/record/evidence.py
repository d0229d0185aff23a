"""One case's evidence in a zip that can leave the home. It holds no other member's records."""

import hashlib
import io
import json
import re
import zipfile
from datetime import date, timedelta
from pathlib import PurePosixPath

from pipeline.models.graph import Graph
from pipeline.record.source_rows import queries_behind, source_rows
from pipeline.render.pages.cases import CaseFile, case_page
from pipeline.render.tables import plain_table
from pipeline.render.view import View
from pipeline.store.archive import Archive
from pipeline.store.database import Row
from pipeline.store.home import Home
from pipeline.store.journal import Journal

_README = """Evidence of case {case_id}
{stamp}

case.html         the case page, without other members' records; its tables are the case.*.csv files
rows/             the member's source rows in every version: file, line, the file's SHA-256, the runs that loaded and
                  replaced it, the values read, and the row as delivered. quotes.csv has the tape behind the charts
queries/          the site's own queries, where they made those rows from its tables. Such a row is listed once for
                  each line that it came from
window.csv        each of the member's Snapshots in the case's window, and what the rules now make of it
floor.csv         the rest of the floor in that window, as daily totals
rulebook.toml     the rulebook in force
decisions.jsonl   the case's entries in the journal, each with the evidence seen and the fine at that moment
steps.jsonl       its other steps in the journal: internal notes too
papers/           its letters, notices and attachments, each under the number of its entry
manifest.json     the SHA-256 of each of these files, and the journal's head

A rate is the instances over the rows of window.csv; for slow submissions, over those executed, rejected or missing. A
decided case shows its rate as it was then: count the rows/snapshots.csv that were loaded, and not yet replaced,
in that run.
"""


def evidence_zip(home: Home, view: View, file: CaseFile) -> bytes:
    case, journal = file.case, Journal.read(home.journal)
    page_files = case_page(view, file, for_member=True).files(stamp=view.stamp)
    decisions = [journal.entries[decision["seq"] - 1] for decision in file.decisions]
    seen = [instance for entry in decisions for instance in entry.body["evidence"]]
    with _of_case(view, file, file.instances + file.named_records + seen) as graph:
        sources = source_rows(graph, Archive(home), journal)
        totals = {name: graph.rows(f"evidence_{name}") for name in ("window", "floor")}
    files = {
        "README.txt": _README.format(case_id=case["case_id"], stamp=view.stamp).encode(),
        **{name: content.encode() if isinstance(content, str) else content for name, content in page_files.items()},
        **{f"rows/{table.name}.csv": table.as_csv() for table in sources if table.rows},
        **{f"{name}.csv": plain_table(name, list(rows[0]), rows).as_csv() for name, rows in totals.items() if rows},
        **queries_behind(sources, journal),
        "rulebook.toml": view.rulebook.to_toml().encode(),
        "decisions.jsonl": b"".join(map(journal.line_of, decisions)),
    }
    if file.steps:
        steps = [journal.entries[step["seq"] - 1] for step in file.steps]
        files["steps.jsonl"] = b"".join(map(journal.line_of, steps))
        for step in (step for step in steps if step.body.get("archived")):
            name = re.sub(r"[^\w.-]+|\.\.+", "_", PurePosixPath(step.body["file"]).name)[-100:]
            files[f"papers/{step.seq}-{step.body['action']}-{name}"] = (
                Archive(home).verified_original(step).read_bytes()
            )
    hashes = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    manifest = {"case_id": case["case_id"], "journal_head": view.head, "sha256": hashes}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as bundle:
        for name, content in (files | {"manifest.json": json.dumps(manifest, indent=2).encode()}).items():
            bundle.writestr(name, content)
    return buffer.getvalue()


def _of_case(view: View, file: CaseFile, instances: list[Row]) -> Graph:
    """The models in sql/pages/evidence, for this case and these instances."""
    last_date = file.case["trade_date"]
    window_from = last_date - timedelta(view.rulebook.on(last_date).window_days - 1)
    return view.graph.given(
        keys=[instance["record_key"] for instance in instances],
        member_id=file.case["member_id"],
        first=min([window_from, *(date.fromisoformat(instance["trade_date"]) for instance in instances)]),
        window_from=window_from,
        last=last_date,
    )
