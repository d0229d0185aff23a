"""The small night and one decision, beside the commit that AGAINST names. The manual has none of these figures."""

import os
import subprocess
from functools import partial
from pathlib import Path

from benchmarks.measure import HERE, by_turns, floorwatch, python, show
from benchmarks.nights import SMALL_NIGHT, first_review, on_empty_home


def release(folder: Path) -> None:
    commit, earlier, inbox = os.environ["AGAINST"], folder / "earlier", folder / "inbox"
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", HERE, earlier], check=True)
    subprocess.run(["git", "-C", earlier, "checkout", "--quiet", commit], check=True)
    python("-m", "compileall", "-q", earlier / "pipeline")
    floorwatch("simulate", inbox, "--orders", SMALL_NIGHT)
    now, then = by_turns(11, *(partial(on_empty_home, inbox, tree=tree) for tree in (HERE, earlier)))
    show(f"a night of {SMALL_NIGHT:,} orders", now, commit, then)
    now, then = by_turns(11, *(first_review(inbox, tree) for tree in (HERE, earlier)))
    show("one `review` after that night", now, commit, then)
