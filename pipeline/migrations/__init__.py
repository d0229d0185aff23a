"""Every old format of a home, and the upgrade from it."""

import json
from functools import cache
from pathlib import Path
from typing import Any

FORMAT_1 = "format 1"  # stands for the releases that wrote it, which had no name


@cache
def first_release() -> dict[str, Any]:
    """The defaults and the checks of format 1, whose journal does not list them."""
    return dict(json.loads(Path(__file__).with_name("format_1.json").read_bytes()))
