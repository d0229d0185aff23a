"""PDFs, by typst. Values reach the template as JSON data, never as markup."""

import json
import re
from typing import Any

from pipeline import resources
from pipeline.errors import FloorwatchError

_BEYOND_BUILT_IN_FONTS = re.compile("[\u0530-\u1dff\u2300-\U0010ffff]")


def pdf(template: str, data: dict[str, Any]) -> bytes:
    import typst

    folder = resources.TEMPLATES / "pdf"
    text = json.dumps(data, ensure_ascii=False)
    try:
        # The built-in fonts look the same on every machine; the system's are for scripts that they lack.
        document = typst.compile(
            str(folder / f"{template}.typ"),
            root=str(folder),
            sys_inputs={"data": text},
            ignore_system_fonts=not _BEYOND_BUILT_IN_FONTS.search(text),
        )
    except typst.TypstError as error:
        raise FloorwatchError(f"the {template} PDF could not be made: {error}") from None
    assert isinstance(document, bytes)
    return document
