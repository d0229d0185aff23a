"""Vets a source's query, and runs it where it can reach only its tables."""

import atexit
import json
import os
import re
import signal
import subprocess
import sys
from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any

import duckdb

from pipeline.clock import NEW_YORK
from pipeline.config.layouts import QueryLimits
from pipeline.errors import FloorwatchError, RefusedFileError, did_you_mean
from pipeline.read import limits

_SANDBOX = Path(__file__).with_name("sandbox.py")
_ONE_AT_A_TIME = Lock()
_sandboxes: dict[int, subprocess.Popen[str]] = {}  # by the id of the process that started it
_TABLE_FUNCTIONS = ("range", "generate_series", "unnest", "json_each", "json_tree")
# Functions that depend on the clock, on chance or on the machine. An audit that reran the query would get other rows.
_OUTSIDE_FUNCTIONS = re.compile(
    r"(get_)?current_\w+|transaction_timestamp|local(time|timestamp)|now|today|ago|random|setseed|(gen_random_)?uuid(v[47])?"
    r"|nextval|currval|txid_current|version|getenv|getvariable|sleep\w*|pg_\w+|write_log|json_(de)?serialize_\w+"
    r"|setval|in_search_path|get_block_size|format_type|stats|vector_type"
)
_OUTSIDE_WORDS = ("current_date", "current_time", "current_timestamp", "localtime", "localtimestamp")


def tables_read(query: str, tables: Collection[str]) -> list[str]:
    """Those of the source's tables that the query reads. Refuses one that is not a select over them alone."""
    nodes, names = list(_nodes(_parsed(query))), {table.lower(): table for table in tables}
    steps = {step["key"].lower() for node in nodes for step in node.get("cte_map", {}).get("map", [])}
    read = set()
    for node in nodes:
        if node.get("type") == "BASE_TABLE":
            name = ".".join(filter(None, (node.get(part) for part in ("catalog_name", "schema_name", "table_name"))))
            if name.lower() not in {*names, *steps}:
                hint = did_you_mean(name, tables) or f"; those are {', '.join(tables)}"
                raise RefusedFileError(f"reads {name}, which is none of its source's tables{hint}")
            read.add(name.lower())
        elif outside := _outside(node):
            raise RefusedFileError(f"uses {outside}, and may depend on nothing but its tables")
    return [table for name, table in names.items() if name in read]


def run_query(query: str, tables: dict[str, Path], allowed: QueryLimits, result: Path) -> None:
    """`tables` are Arrow files, and the rows are written to `result` as an Arrow stream."""
    request = {
        "query": query,
        "tables": {name: str(path) for name, path in tables.items()},
        "result": str(result),
        "time_zone": NEW_YORK.key,
        "seconds": allowed.time_limit_seconds,
        "megabytes": allowed.memory_limit_megabytes,
        "most_rows": limits.MAX_ROWS,
        "most_bytes": limits.MAX_FILE_BYTES,
    }
    with _ONE_AT_A_TIME:
        fault, status = _ask_sandbox(json.dumps(request))
    if status == -signal.SIGALRM:
        limit = f"{allowed.time_limit_seconds:,} s"
        raise RefusedFileError(f"took longer than its limit of {limit}; mend it, or raise time_limit_seconds")
    if status < 0:
        raise RefusedFileError("was stopped, most likely for its memory; mend it, or raise memory_limit_megabytes")
    if status:
        raise FloorwatchError(f"a source's query could not be run, and nothing was changed: {fault}")
    if fault:
        raise RefusedFileError(fault)


def _ask_sandbox(request: str) -> tuple[str, int]:
    """The fault and the exit status of the query's process. The sandbox is kept only once it has answered."""
    sandbox = _sandboxes.pop(os.getpid(), None)
    if sandbox is None or sandbox.poll() is not None:
        pipe, env = subprocess.PIPE, os.environ | {"OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"}
        command = [sys.executable, "-P", str(_SANDBOX)]
        sandbox = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, env=env, text=True)
    assert sandbox.stdin and sandbox.stdout
    print(request, file=sandbox.stdin, flush=True)
    fault, _, status = sandbox.stdout.readline().rpartition("\t")
    if not status.endswith("\n"):
        return sandbox.communicate()[1].strip().rpartition("\n")[2], 1
    _sandboxes[os.getpid()] = sandbox
    return json.loads(fault) if fault.endswith('"') else "", int(status)


@atexit.register
def stop_sandbox() -> None:
    if sandbox := _sandboxes.pop(os.getpid(), None):
        sandbox.kill()
        sandbox.communicate()


@cache
def _parsed(query: str) -> Any:
    with duckdb.connect(config={"enable_external_access": False, "threads": 1}) as parser:
        ((tree,),) = parser.execute("select json_serialize_sql($query)", {"query": query}).fetchall()
    parsed = json.loads(tree)
    if parsed["error"] and parsed["error_type"] == "parser":
        line = query[: int(parsed.get("position", 0))].count("\n") + 1
        raise RefusedFileError(f"is not valid SQL: {parsed['error_message']}, on its line {line}")
    if parsed["error"] or len(parsed["statements"]) != 1:
        raise RefusedFileError("must be one select" + ", and a pivot must list its values" * ("pivot" in query.lower()))
    return parsed["statements"]


def _nodes(tree: Any) -> Iterator[dict[str, Any]]:
    unread = [tree]
    while unread:
        node = unread.pop()
        if isinstance(node, dict):
            yield node
            unread += node.values()
        elif isinstance(node, list):
            unread += node


def _outside(node: dict[str, Any]) -> str | None:
    """What this part of the query would take from outside its tables."""
    part = node.get("type")
    if part == "TABLE_FUNCTION" and (name := node["function"]["function_name"].lower()) not in _TABLE_FUNCTIONS:
        return f"{name}()"
    if part == "FUNCTION" and _OUTSIDE_FUNCTIONS.fullmatch(name := node["function_name"].lower()):
        return f"{name}()"
    if part == "FUNCTION" and name == "age" and len(node["arguments"]) < 2:
        return "age() of one time, which counts from today"
    if part == "COLUMN_REF" and (word := ".".join(node["column_names"]).lower()) in _OUTSIDE_WORDS:
        return word
    if part == "SHOW_REF":
        return "show, describe or summarize"
    return "a sample" if node.get("sample") else None
