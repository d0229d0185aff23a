"""One case's evidence in a zip that can leave the home. It holds no other member's records."""

import hashlib
import io
import json
import zipfile

from pipeline.jobs.source_rows import source_rows
from pipeline.render.cases import CaseFile, render_cases
from pipeline.render.html import STAMP
from pipeline.render.view import View
from pipeline.store.archive import Archive
from pipeline.store.home import Home
from pipeline.store.journal import Journal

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
    keys = [instance["record_key"] for instance in file.instances + seen]
    sources = source_rows(view.db, Archive(home), journal, case["member_id"], keys)
    files = {
        "README.txt": _README.format(case_id=case["case_id"], stamp=view.stamp).encode(),
        **stamped,
        **{f"rows/{table.name}.csv": table.as_csv() for table in sources if table.rows},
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
