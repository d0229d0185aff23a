"""The script behind support.forks. Its arguments are a tree of floorwatch, and the socket that brings the requests.

It must run no query and build no frame: a fork does not inherit the threads that DuckDB and polars would start.
"""

import gc
import importlib
import json
import os
import socket
import sys
from contextlib import suppress


def prepare():
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # a process with threads cannot be forked safely
    for name in ("cli", "jobs.night", "audit.verify", "audit.restore", "desk.server"):
        importlib.import_module(f"pipeline.{name}")

    from pipeline.publish.html import environment
    from pipeline.rules.catalog import catalog

    for model in catalog().values():
        _ = model.template
    for name in environment().list_templates(extensions=["html"]):
        environment().get_template(name)
    gc.freeze()


def next_command(requests):
    """Returns only in the process that is to run the command. Its parent tells its id, and then its exit status."""
    while ends := socket.recv_fds(requests, 1, 3)[1]:
        with requests.makefile("rb") as lines:
            request = json.loads(lines.readline())
        if not os.fork():
            requests.close()
            out, err, news = ends
            if not (pid := os.fork()):
                sys.stdout, sys.stderr = os.fdopen(os.dup2(out, 1), "w"), os.fdopen(os.dup2(err, 2), "w", buffering=1)
                close(*ends)
                return request
            close(out, err)
            with suppress(BrokenPipeError):
                os.write(news, b"%d\n" % pid)
                os.write(news, b"%d\n" % os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
            os._exit(0)
        close(*ends)
    with suppress(ChildProcessError):
        while True:
            os.wait()
    sys.exit()


def close(*ends):
    for end in ends:
        os.close(end)


if __name__ == "__main__":
    sys.path.insert(0, sys.argv[1])
    prepare()
    command = next_command(socket.socket(fileno=int(sys.argv[2])))
    os.environ.clear()
    os.environ |= command["env"]
    exec(command["before"], {})

    from pipeline.cli import main

    main(command["words"])
