"""Finds sql/, reports/ and data/, in a checkout or in an installed wheel."""

import hashlib
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
_ROOT = PACKAGE / "_bundled" if (PACKAGE / "_bundled").is_dir() else PACKAGE.parent

SQL = _ROOT / "sql"
TEMPLATES = _ROOT / "reports"
DATA = _ROOT / "data"
SAMPLE_INBOX = DATA / "samples" / "inbox"
SAMPLE_CONFIG = DATA / "samples" / "inbox.toml"


@cache
def sql(name: str) -> str:
    return (SQL / f"{name}.sql").read_text(encoding="utf-8")


@cache
def digest_of(*places: Path) -> str:
    """Changes when any of these files, or any file in these folders, does."""
    digest = hashlib.sha256()
    for place in places:
        for path in sorted([place, *place.rglob("*")]):
            if path.is_file() and "__pycache__" not in path.parts:
                digest.update(path.name.encode() + path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
