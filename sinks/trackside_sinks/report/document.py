"""What a report says, apart from how it looks. Every string is plain text, and never markup."""

import re
from collections.abc import Iterable, Sequence
from typing import Literal

from msgspec import Struct

Tone = Literal["plain", "good", "bad", "wary", "faint", "code"]
_NUMBER = re.compile(r"(-?\d+(\.\d+)?|yes|no|none)( NG)?|No Wng|–")


class Cell(Struct, frozen=True):
    text: str
    tone: Tone = "plain"
    link: str = ""  # the anchor of a plot


class Heading(Struct, frozen=True, tag=True):
    text: str
    minor: bool = False


class Paragraph(Struct, frozen=True, tag=True):
    text: str
    tone: Tone = "plain"


class Banner(Struct, frozen=True, tag=True):
    """A result that must be seen at a glance."""

    label: str
    result: Cell


class Table(Struct, frozen=True, tag=True):
    headers: list[str]  # empty for a list of labels and values
    rows: list[list[Cell]]  # the last cell of a short row spans the rest
    shares: list[float]  # of the width left over; 0 makes a column as wide as its text
    numeric: list[bool]


class Drawing(Struct, frozen=True, tag=True):
    """With an anchor, it fills a page and has a bookmark."""

    svg: str
    caption: str
    anchor: str = ""


class Photograph(Struct, frozen=True, tag=True):
    jpeg: bytes
    caption: str


Block = Heading | Paragraph | Banner | Table | Drawing | Photograph


class Section(Struct, frozen=True):
    title: str
    blocks: list[Block]
    landscape: bool = False


class Document(Struct, frozen=True):
    title: str
    subject: str  # the vehicle
    stamp: str  # on every page, where the data were not measured
    header: str
    footer: str
    cover: list[Block]
    sections: list[Section]


NOT_RECORDED = Cell("not recorded", "faint")
_TONES: dict[str | None, Tone] = {"pass": "good", "fail": "bad", "invalid": "wary", "open": "wary"}


def status(word: str | None) -> Cell:
    """An outcome or a standing."""
    return Cell(
        {None: "No result", "open": "Incomplete"}.get(word) or str(word).title(), _TONES.get(word, "faint")
    )


def table(headers: Sequence[str], rows: Iterable[Sequence[Cell | str]], shares: Sequence[float]) -> Table:
    cells = [[cell if isinstance(cell, Cell) else Cell(cell) for cell in row] for row in rows]
    columns = [
        [cell.text for row in cells for cell in row[i : i + 1] if cell.text] for i in range(len(shares))
    ]
    numeric = [bool(headers and texts) and all(map(_NUMBER.fullmatch, texts)) for texts in columns]
    return Table(list(headers), cells, list(shares), numeric)


def share_for(header: str) -> float:
    """Of a column of short cells, which needs room for the longest word of its header."""
    return max(*map(len, header.split()), 6) + 2


def facts(rows: Iterable[tuple[str, Cell | str]]) -> Table:
    return table((), rows, (1, 2.2))
