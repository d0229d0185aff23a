"""A program that runs each query of a source in a process of its own, so that it can be stopped and its memory bounded.

DuckDB alone can promise neither: one call of a function may run past an interrupt and allocate past the limit.
The program reads a request as a line of JSON, and forks, which spares each query the imports. The child writes the
result as an Arrow file. The answer is a line with the reason why the query failed, a tab, and the child's exit status.
"""

import json
import os
import re
import resource
import signal
import sys
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.dataset  # DuckDB would import it in each child

_BYTES_OF_THE_PROGRAM = 500 * 10**6
_ROWS_PER_BATCH = 100_000
_SETTINGS: dict[str, Any] = {
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "allow_persistent_secrets": False,
    "python_enable_replacements": False,
    "temp_directory": "",
    "threads": 1,  # so that an audit gets the same rows, even of a query that leaves their order open
}


def _run(request: dict[str, Any]) -> str:
    connection = duckdb.connect(config=_SETTINGS | {"memory_limit": f"{request['megabytes']}MB"})
    for name, path in request["tables"].items():
        connection.register(name, pa.ipc.open_file(pa.memory_map(path)).read_all())
    connection.execute("set TimeZone = $zone", {"zone": request["time_zone"]}).fetchall()
    connection.execute("set Calendar = 'gregorian'; set enable_progress_bar = false; set lock_configuration = true")
    batches = connection.sql(request["query"]).to_arrow_reader(_ROWS_PER_BATCH)
    rows = size = 0
    with pa.ipc.new_stream(request["result"], batches.schema) as result:
        for batch in batches:
            rows, size = rows + batch.num_rows, size + batch.nbytes
            for count, limit, what in ((rows, request["most_rows"], "rows"), (size, request["most_bytes"], "bytes")):
                if count > limit:
                    return f"gives more than the limit of {limit:,} {what}; see that each join has its condition"
            result.write_batch(batch)
    return ""


def _fault_of(request: dict[str, Any]) -> str:
    try:
        return _run(request)
    except (MemoryError, duckdb.Error, pa.ArrowException, OSError) as error:
        if isinstance(error, OSError) and error.errno:
            raise
        if isinstance(error, MemoryError) or re.search("(?i)out of memory|bad_alloc|allocation fail", str(error)):
            return f"needs more than its limit of {request['megabytes']:,} MB; mend it, or raise memory_limit_megabytes"
        cause = re.split("LINE [0-9]+:", str(error))[0]
        return f"failed: {' '.join(cause.split())[:500].rstrip('.')}"


def _lower(limit: int, value: int) -> None:
    _, most = resource.getrlimit(limit)
    resource.setrlimit(limit, (value if most == resource.RLIM_INFINITY else min(value, most), most))


def _answer(request: dict[str, Any]) -> None:
    status, fault = 1, ""
    try:
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(request["seconds"])
        _lower(resource.RLIMIT_DATA, request["megabytes"] * 10**6 + _BYTES_OF_THE_PROGRAM)
        _lower(resource.RLIMIT_CORE, 0)
        status, fault = 0, _fault_of(request)
    except Exception as error:
        fault = f"{type(error).__name__}: {error}"
    finally:
        print(json.dumps(fault), end="", flush=True)
        os._exit(status)


if __name__ == "__main__":
    for line in sys.stdin:
        if (child := os.fork()) == 0:
            _answer(json.loads(line))
        print(f"\t{os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])}", flush=True)
