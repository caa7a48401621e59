"""A drawing that is written straight as SVG.

A report holds a hundred pages of eight sub-plots, all in one fixed layout, and a plotting library would
spend most of its time on laying each out again. The SVG has no ids, styles or scripts, so any number of
drawings can stand in one web page.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from html import escape
from typing import Literal

from trackside_sinks.plots.lettering import FONT_FAMILY, printable

SV, POV, RELATIVE = "#1450d2", "#d01ec0", "#8b4a16"
GOOD, BAD, WARY = "#0b7a33", "#d1121b", "#9a5b00"
INK, FAINT, FRAME, GRID, OUTSIDE, PAPER = "#15191e", "#5c6570", "#9aa2ab", "#e3e6ea", "#f1f2f4", "#ffffff"
GREEN_ENVELOPE, YELLOW_ENVELOPE, EXCESS = ("#d5f2d9", "#4fae63"), ("#fff3ad", "#d4b106"), "#ff7b7b"
OUTCOME_COLOURS: dict[str | None, str] = {"pass": GOOD, "fail": BAD, "invalid": WARY, None: FAINT}
DASHED = "5 3"

Point = tuple[float, float]


class Canvas:
    """Coordinates are pixels from the top left. What is drawn later lies on top."""

    def __init__(self, width: float, height: float, title: str) -> None:
        self._parts = [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:g} {height:g}" width="{width:g}"'
            f' height="{height:g}" font-family="{FONT_FAMILY}" role="img">'
            f"<title>{escape(printable(title))}</title>"
        ]
        self.box(0, 0, width, height, PAPER)

    def svg(self) -> str:
        return "".join(self._parts) + "</svg>"

    @contextmanager
    def clipped(self, x: float, y: float, width: float, height: float) -> Iterator[None]:
        place = f'x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}"'
        self._parts.append(f'<svg {place} viewBox="{x:.1f} {y:.1f} {width:.1f} {height:.1f}">')
        yield
        self._parts.append("</svg>")

    def box(
        self, x: float, y: float, width: float, height: float, fill: str = "none", edge: str = "none"
    ) -> None:
        self.shape([(x, y), (x + width, y), (x + width, y + height), (x, y + height)], fill, edge)

    def shape(self, corners: Iterable[Point], fill: str, edge: str = "none") -> None:
        self._parts.append(f'<path d="{_path(corners)}Z" fill="{fill}" stroke="{edge}" stroke-width="0.8"/>')

    def lines(self, lines: Iterable[Iterable[Point]], colour: str, width: float = 1, dash: str = "") -> None:
        if path := "".join(map(_path, lines)):
            style = f'stroke-dasharray="{dash}"' if dash else 'stroke-linejoin="round"'
            self._parts.append(
                f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width:g}" {style}/>'
            )

    def dot(self, x: float, y: float, colour: str, radius: float = 4, hollow: bool = False) -> None:
        fill, edge = (PAPER, colour) if hollow else (colour, PAPER)
        self._parts.append(
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{radius:g}" fill="{fill}" stroke="{edge}"/>'
        )

    def mark(self, x: float, y: float, good: bool) -> None:
        """A green circle or a red asterisk."""
        if good:
            self.dot(x, y, GOOD, 4.5)
        else:
            arms = ((0, 6), (5.2, 3), (5.2, -3))
            self.lines([[(x - dx, y - dy), (x + dx, y + dy)] for dx, dy in arms], BAD, 1.8)

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float = 11,
        colour: str = INK,
        anchor: Literal["start", "middle", "end"] = "start",
        bold: bool = False,
    ) -> None:
        """`y` is the baseline."""
        style = ("" if anchor == "start" else f' text-anchor="{anchor}"') + ' font-weight="bold"' * bold
        self._parts.append(
            f'<text x="{x:.1f}" y="{y:.1f}" font-size="{size:g}" fill="{colour}"{style}>'
            f"{escape(printable(text))}</text>"
        )


def _path(points: Iterable[Point]) -> str:
    pairs = " ".join(f"{x:.1f} {y:.1f}" for x, y in points)
    return f"M{pairs}" if pairs else ""
