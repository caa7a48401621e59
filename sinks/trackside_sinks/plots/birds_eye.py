"""The SV and the lane marking from above. The road runs along the time axis, so it is not to scale."""

import numpy as np

from trackside_schemas.limits import MAX_RUN_SECONDS
from trackside_schemas.recording import Trace
from trackside_sinks.plots.axes import Axes, Scale, part
from trackside_sinks.plots.canvas import FAINT, GREEN_ENVELOPE, INK, PAPER, SV, Canvas
from trackside_sinks.plots.readings import Note, Reading

_ROAD, _AT_ALERT, _TYRE_PATH = "#555c64", "#ffe13d", "#9dbcff"
_EVERY_S, _CAR_LENGTH_PX, _CAR_WIDTH_M, _LINE_WIDTH_M = 2.0, 76, 1.8, 0.15
_OUTSIDE_M, _INSIDE_M = -2.2, 4.4


def notes(reading: Reading) -> list[Note]:
    at_alert = [] if reading.onset is None else [Note("SV at the alert", swatch=_AT_ALERT)]
    return [
        Note(f"SV every {_EVERY_S:g} s", swatch=GREEN_ENVELOPE[1]),
        *at_alert,
        Note("not to scale", FAINT),
    ]


def draw_birds_eye(canvas: Canvas, time: Scale, top: float, bottom: float, reading: Reading) -> None:
    setup = reading.verdict.setup
    edges = (top, bottom) if setup and setup.side == "left" else (bottom, top)
    axes = Axes(canvas, time, Scale(_OUTSIDE_M, _INSIDE_M, *edges))
    canvas.box(*axes.bounds, _ROAD)
    with canvas.clipped(*axes.bounds):
        _draw_marking(axes, setup.marking if setup else None)
        recorded = reading.history.traces.get("lane_distance")
        if recorded and len((path := part(recorded, time.low, time.high)).time):
            start = max(reading.verdict.instants.get("start", time.low), path.start_s)
            for at in np.arange(start, min(path.end_s, start + MAX_RUN_SECONDS), _EVERY_S):
                _draw_car(axes, path, at, GREEN_ENVELOPE[0])
            if reading.onset is not None:
                _draw_car(axes, path, reading.onset, _AT_ALERT)
            axes.trace(path, _TYRE_PATH, 1)


def _draw_marking(axes: Axes, marking: str | None) -> None:
    left, _, width, _ = axes.bounds
    y = axes.y.px(-_LINE_WIDTH_M / 2)
    if marking == "botts":
        for x in np.arange(left + 6, left + width, 14):
            axes.canvas.dot(x, y, PAPER, 1.5)
    else:
        axes.canvas.lines([[(left, y), (left + width, y)]], PAPER, 3, "24 36" if marking == "dashed" else "")


def _draw_car(axes: Axes, path: Trace, at: float, fill: str) -> None:
    """With its outer front tyre on the path."""
    length_s = _CAR_LENGTH_PX * (axes.x.high - axes.x.low) / axes.bounds[2]
    front, rear = np.interp([at, at - length_s], path.time, path.values)
    x = axes.x.px(at)

    def outline(ahead: float, behind: float, inset_m: float) -> list[tuple[float, float]]:
        corners = ((ahead, inset_m), (ahead, _CAR_WIDTH_M - inset_m))
        corners_behind = ((behind, _CAR_WIDTH_M - inset_m), (behind, inset_m))
        return [
            (x - share * _CAR_LENGTH_PX, axes.y.px(front + share * (rear - front) + across))
            for share, across in (*corners, *corners_behind)
        ]

    axes.canvas.shape(outline(0, 1, 0), fill, INK)
    axes.canvas.shape(outline(0.26, 0.38, 0.22), SV)  # the windscreen shows which way it faces
