"""Text for print: the typeface, how wide a line comes out, and what to do with one that is too long."""

import re
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib.ft2font import FT2Font

FONT_FOLDER = Path(matplotlib.get_data_path(), "fonts", "ttf")
FONT_FAMILY = "DejaVu Sans,Verdana,sans-serif"  # a browser's stand-ins are no wider than the first
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """Without the characters that XML, and so SVG and XLSX, cannot hold."""
    return _UNPRINTABLE.sub("\N{REPLACEMENT CHARACTER}", text.replace("\r\n", "\n"))


def width_of(text: str, size: float, bold: bool = False) -> float:
    return size * sum(_advance(character, bold) for character in text)


def shorten(text: str, width: float, size: float, bold: bool = False) -> str:
    """One line no wider than `width`, ending in an ellipsis if something was left out."""
    line = " ".join(text.split())
    if width_of(line, size, bold) <= width:
        return line
    return line[: _fitting(line, width - size, size, bold)].rstrip() + "…"


def wrap(text: str, width: float, size: float, most_lines: int) -> list[str]:
    lines: list[str] = []
    rest = " ".join(text.split())
    while len(lines) < most_lines - 1 and (count := _fitting(rest, width, size, False)) < len(rest):
        cut = space if (space := rest.rfind(" ", 0, count + 1)) > 0 else count
        lines.append(rest[:cut])
        rest = rest[cut:].lstrip()
    return [*lines, shorten(rest, width, size)]


def _fitting(text: str, width: float, size: float, bold: bool) -> int:
    for count, character in enumerate(text):
        width -= size * _advance(character, bold)
        if width < 0:
            return count
    return len(text)


@cache
def _advance(character: str, bold: bool) -> float:
    """In ems. The font is opened afresh because threads cannot share one."""
    font = FT2Font(str(FONT_FOLDER / ("DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf")))
    if not font.get_char_index(ord(character)):
        return 1.0
    font.set_size(100, 72)
    return font.load_char(ord(character)).linearHoriAdvance / 2**16 / 100
