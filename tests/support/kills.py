"""Code that a spawned floorwatch runs first, to die at a chosen moment."""

# Kills the process itself, with no chance to clean up, at the first rename of or to a matching path.
KILL_AT = """
import os, re, signal, sys
def watch(event, arguments):
    if event == "os.rename" and re.search({pattern!r}, f"{{arguments[0]}} {{arguments[1]}}"):
        os.kill(os.getpid(), signal.SIGKILL)
sys.addaudithook(watch)
"""
KILL_AROUND_COMMIT = """
import os, signal
from pipeline.store.database import Database
execute = Database.execute
def dying(db, sql, /, **parameters):
    if sql != "commit" or {after}:
        result = execute(db, sql, **parameters)
    return os.kill(os.getpid(), signal.SIGKILL) if sql == "commit" else result
Database.execute = dying
"""
