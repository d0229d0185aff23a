"""Blocks of lines, set in Courier as the pages of a small PDF, which typst places without shaping a letter.

Every PDF reader has Courier, with the letters of Windows-1252. The text can still be searched and copied.
"""

import io

import pydyf

_ENCODING = "cp1252"
_SIZE, _LETTER_WIDTH, _LINE_HEIGHT, _DESCENT = 10, 6, 14, 4  # points; typst scales them to the page


def can_be_preset(lines: list[str]) -> bool:
    text = "".join(lines)
    return text.isprintable() and text.encode(_ENCODING, "replace").decode(_ENCODING) == text


def preset(heading: list[str], blocks: list[list[str]], letters_per_line: int) -> str:
    """The heading is the first page, in bold. The PDF is text, so that it can travel as JSON."""
    document = pydyf.PDF()
    bold, regular = _font(document, "Courier-Bold"), _font(document, "Courier")
    for font, lines in [(bold, heading), *((regular, block) for block in blocks)]:
        content = _content(lines)
        document.add_object(content)
        page = {
            "Type": "/Page",
            "Parent": document.pages.reference,
            "MediaBox": pydyf.Array([0, 0, letters_per_line * _LETTER_WIDTH, len(lines) * _LINE_HEIGHT]),
            "Resources": pydyf.Dictionary({"Font": pydyf.Dictionary({"lines": font.reference})}),
            "Contents": content.reference,
        }
        document.add_page(pydyf.Dictionary(page))
    buffer = io.BytesIO()
    document.write(buffer)
    return buffer.getvalue().decode()


def _font(document: pydyf.PDF, name: str) -> pydyf.Dictionary:
    font = pydyf.Dictionary(
        {"Type": "/Font", "Subtype": "/Type1", "BaseFont": f"/{name}", "Encoding": "/WinAnsiEncoding"}
    )
    document.add_object(font)
    return font


def _content(lines: list[str]) -> pydyf.Stream:
    content = pydyf.Stream()
    content.begin_text()
    content.set_font_size("lines", _SIZE)
    content.move_text_to(0, len(lines) * _LINE_HEIGHT + _DESCENT)
    for line in lines:
        content.move_text_to(0, -_LINE_HEIGHT)
        # In hexadecimal, where no character of a user's text can be taken for an operator.
        content.show_text(f"<{line.encode(_ENCODING).hex()}>")
    content.end_text()
    return content
