"""PDFs, by typst. Values reach the template as JSON data, never as markup."""

import json
import re
import unicodedata
from collections.abc import Callable
from functools import cache
from typing import Any

from pipeline import resources
from pipeline.errors import FloorwatchError, UsageError

# What is beyond the Latin letters and the punctuation that the built-in fonts are known to have.
_UNUSUAL = re.compile("[^\n -~\xa0-\u017f–—‘’“”…−]")
_CONTEXT = 20


def pdf(template: str, data: dict[str, Any], is_archived: bool = False) -> bytes:
    """A character that no font has would print as a box. A paper to archive is refused; a report gives its code."""
    import typst

    def printable(text: str) -> str:
        if text.isascii() and text.isprintable():
            return text
        text = "\n".join(text.splitlines()).replace("\t", "    ")  # typst gives a tab no width
        return _UNUSUAL.sub(lambda found: _printed(found, is_archived), text)

    folder, text = resources.TEMPLATES / "pdf", json.dumps(_with_each_text(data, printable), ensure_ascii=False)
    # The built-in fonts look the same on every machine; the system's are for scripts that they lack.
    needs_system_fonts = not all(_has_a_glyph(character, False) for character in set(_UNUSUAL.findall(text)))
    try:
        document = typst.compile(
            str(folder / f"{template}.typ"),
            root=str(folder),
            sys_inputs={"data": text},
            font_paths=_fonts(needs_system_fonts),
        )
    except typst.TypstError as error:
        raise FloorwatchError(f"the {template} PDF could not be made: {error}") from None
    assert isinstance(document, bytes)
    return document


def can_be_printed(text: str) -> bool:
    return all(_is_printable(character) for character in _UNUSUAL.findall(" ".join(text.split())))


def _printed(found: re.Match[str], is_archived: bool) -> str:
    character, number = found[0], f"U+{ord(found[0]):04X}"
    if _is_printable(character):
        return character
    if not is_archived:
        return f"[{number}]"
    around = found.string[max(found.start() - _CONTEXT, 0) : found.end() + _CONTEXT]
    raise UsageError(
        f"no font on this machine has the character {number}, {unicodedata.name(character, 'which has no name')}, in "
        f"“{around}”, so the paper would show a box. Write that otherwise, or have a font for it installed"
    )


def _is_printable(character: str) -> bool:
    return _has_a_glyph(character, False) or _has_a_glyph(character, True)


@cache
def _has_a_glyph(character: str, with_system_fonts: bool) -> bool:
    """Typst tells of a missing glyph only under a standard that forbids one."""
    import typst

    try:
        typst.compile(
            b"#sys.inputs.text",
            sys_inputs={"text": f"a{character}"},
            font_paths=_fonts(with_system_fonts),
            pdf_standards=["a-2b"],
        )
    except typst.TypstError:
        return False
    return True


@cache
def _fonts(with_system_fonts: bool) -> Any:
    import typst

    return typst.Fonts(include_system_fonts=with_system_fonts)


def _with_each_text(value: Any, change: Callable[[str], str]) -> Any:
    if isinstance(value, dict):
        return {key: _with_each_text(part, change) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_with_each_text(part, change) for part in value]
    return change(value) if isinstance(value, str) else value
