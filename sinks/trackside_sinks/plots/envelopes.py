"""Drawing a rule's result. Every limit here is read from a Check; the plots know none of their own."""

from dataclasses import dataclass

import numpy as np

from trackside_schemas.channels import NEGATED
from trackside_schemas.recording import Trace
from trackside_schemas.verdict import Check
from trackside_sinks.plots.axes import Axes, part
from trackside_sinks.plots.canvas import DASHED, EXCESS, GREEN_ENVELOPE, YELLOW_ENVELOPE

LEAD_UP_S = 1.0  # how far a yellow envelope reaches back from a lone instant


@dataclass(frozen=True)
class Envelope:
    """A check in the terms of the trace that it is drawn on."""

    check: Check
    start: float
    end: float
    low: float | None
    high: float | None
    value: float | None

    @classmethod
    def of(cls, check: Check) -> "Envelope | None":
        """None for a rule whose time never came."""
        if check.start_s is None or check.end_s is None:
            return None
        start, low, high, value = check.start_s, check.low, check.high, check.value
        if check.shape in ("reach", "duration"):  # their limits are times; the trace is held against a level
            start += (low or 0) if check.shape == "reach" else 0
            low = high = value = check.level
        elif check.shape == "instant" and start == check.end_s:
            start -= LEAD_UP_S
        if check.channel in NEGATED:
            low, high, value = (None if x is None else -x for x in (high, low, value))
        return cls(check, start, check.end_s, low, high, value)

    @property
    def levels(self) -> list[float]:
        return [level for level in (self.low, self.high, self.value) if level is not None]

    def draw_band(self, axes: Axes) -> None:
        """A limit on one side only is a line, except on a pedal, where readers expect an envelope."""
        shape, two_sided = self.check.shape, self.low is not None and self.high is not None
        if shape in ("throughout", "instant", "mean") and (two_sided or self.check.quantity == "fraction"):
            low = axes.y.low if self.low is None else self.low
            high = axes.y.high if self.high is None else self.high
            colours = GREEN_ENVELOPE if shape == "throughout" else YELLOW_ENVELOPE
            axes.band(self.start, self.end, low, high, *colours)

    def draw_threshold(self, axes: Axes) -> None:
        one_level = None in (self.low, self.high) or self.low == self.high
        if one_level and self.check.quantity != "fraction" and self.levels:
            axes.level(self.levels[0], self.start, self.end, DASHED if self.check.shape == "duration" else "")

    def shade_excess(self, axes: Axes, trace: Trace) -> None:
        if self.check.status != "broken" or self.check.shape != "throughout":
            return
        inside = part(trace, self.start, self.end)
        for limit, beyond in ((self.low, np.minimum), (self.high, np.maximum)):
            if limit is not None:
                y = axes.y.px(limit)
                for piece in axes.pieces(Trace(inside.time, beyond(inside.values, limit))):
                    axes.canvas.shape([(piece[0][0], y), *piece, (piece[-1][0], y)], EXCESS)

    def draw_mark(self, axes: Axes) -> None:
        check, good = self.check, self.check.status == "ok"
        at = check.breach_s if check.time_s is None else check.time_s
        if check.shape == "mean":
            at = (self.start + self.end) / 2
        sampled = check.shape in ("instant", "mean", "reach")
        if at is not None and self.value is not None and (sampled or not good):
            axes.mark(at, self.value, good)
