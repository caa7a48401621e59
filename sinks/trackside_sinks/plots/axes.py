"""One sub-plot's place on the canvas, and the way from figures to pixels."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from trackside_schemas.recording import Floats, Trace
from trackside_sinks.plots.canvas import FAINT, FRAME, GRID, INK, Canvas, Point

_THINNED_TO_PX = 3
_FAR_PX = 100_000  # beyond any page, and within what renderers can hold
_HOLE_STEPS = 3.5


@dataclass(frozen=True)
class Scale:
    """Maps `low`...`high`, in stored units, onto pixels. `unit` is the size of the unit that ticks count."""

    low: float
    high: float
    low_px: float
    high_px: float
    unit: float = 1.0

    def px(self, value: float) -> float:
        share = (float(value) - self.low) / (self.high - self.low)
        return min(max(self.low_px + share * (self.high_px - self.low_px), -_FAR_PX), _FAR_PX)

    def pixels(self, values: Floats) -> Floats:
        with np.errstate(over="ignore"):
            share = (values - self.low) / (self.high - self.low)
            return np.clip(self.low_px + share * (self.high_px - self.low_px), -_FAR_PX, _FAR_PX)

    def within(self, value: float) -> float:
        """The pixel of the value, or of the end of the scale that it lies beyond."""
        return self.px(min(max(value, self.low), self.high))

    def ticks(self, spacing_px: float) -> list[tuple[float, str]]:
        """The pixel and label of each multiple of a round step."""
        low, high = self.low / self.unit, self.high / self.unit
        least = (high - low) / max(abs(self.high_px - self.low_px) / spacing_px, 2)
        decade = 10 ** math.floor(math.log10(least))
        step = next(decade * size for size in (1, 2, 5, 10) if decade * size >= least)
        values = (count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1))
        return [(self.px(value * self.unit), f"{value:z.6g}".replace("-", "−")) for value in values]


@dataclass(frozen=True)
class Axes:
    canvas: Canvas
    x: Scale
    y: Scale

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """Left, top, width and height."""
        top, bottom = sorted((self.y.low_px, self.y.high_px))
        return self.x.low_px, top, self.x.high_px - self.x.low_px, bottom - top

    def grid(self, x_ticks: list[tuple[float, str]], y_ticks: list[tuple[float, str]]) -> None:
        left, top, width, height = self.bounds
        upright = [[(x, top), (x, top + height)] for x, _ in x_ticks]
        self.canvas.lines(upright + [[(left, y), (left + width, y)] for y, _ in y_ticks], GRID, 0.7)
        for y, label in y_ticks:
            self.canvas.text(left - 5, min(max(y + 3.3, top + 6), top + height + 1), label, 9.5, FAINT, "end")

    def frame(self) -> None:
        self.canvas.box(*self.bounds, edge=FRAME)

    def band(self, start: float, end: float, low: float, high: float, fill: str, edge: str = "none") -> None:
        left, top = self.x.px(start), self.y.px(high)
        self.canvas.box(left, top, self.x.px(end) - left, self.y.px(low) - top, fill, edge)

    def level(
        self, value: float, start: float | None = None, end: float | None = None, dash: str = ""
    ) -> None:
        """A black threshold, from edge to edge unless its times are given."""
        y = self.y.px(value)
        left = self.x.low_px if start is None else self.x.within(start)
        right = self.x.high_px if end is None else self.x.within(end)
        self.canvas.lines([[(left, y), (right, y)]], INK, 0.9 if dash else 1.3, dash)

    def upright(self, at: float, colour: str, width: float = 1, dash: str = "") -> None:
        x = self.x.px(at)
        self.canvas.lines([[(x, self.y.low_px), (x, self.y.high_px)]], colour, width, dash)

    def mark(self, at: float, value: float, good: bool) -> None:
        self.canvas.mark(self.x.within(at), self.y.within(value), good)

    def trace(self, trace: Trace, colour: str, width: float = 1.3) -> None:
        self.canvas.lines(self.pieces(trace), colour, width)

    def pieces(self, trace: Trace) -> Iterator[list[Point]]:
        """The trace in pixels, broken at its holes so that no line stands in for missing data."""
        shown = part(trace, self.x.low, self.x.high)
        if len(shown.time) < 2:
            return
        steps = np.diff(shown.time)
        holes = np.flatnonzero(steps > _HOLE_STEPS * np.median(steps)) + 1
        xs, ys = self.x.pixels(shown.time), self.y.pixels(shown.values).round(1)
        for x, y in zip(np.split(xs, holes), np.split(ys, holes), strict=True):
            kept = _extremes(x, y)
            yield list(zip(x[kept].tolist(), y[kept].tolist(), strict=True))


def part(trace: Trace, start: float, end: float) -> Trace:
    """The finite samples between two times."""
    inside = (trace.time >= start) & (trace.time <= end) & np.isfinite(trace.values)
    return Trace(trace.time[inside], trace.values[inside])


def _extremes(x: Floats, y: Floats) -> NDArray[np.intp]:
    """The lowest and highest point of each few pixels, so that thinning hides no peak."""
    column = x // _THINNED_TO_PX
    order = np.lexsort((y, column))
    firsts = np.flatnonzero(np.diff(column, prepend=-np.inf))
    kept: NDArray[np.intp] = np.unique(np.r_[0, order[firsts], order[firsts - 1], len(x) - 1])
    moves = np.diff(y[kept], prepend=np.inf, append=np.inf) != 0
    return np.compress(moves[:-1] | moves[1:], kept)
