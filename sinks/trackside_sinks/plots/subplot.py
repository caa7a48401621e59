"""Drawing one sub-plot: envelopes underneath, then thresholds, traces and marks."""

from trackside_schemas.recording import Trace
from trackside_schemas.units import display_unit
from trackside_sinks.plots import panels
from trackside_sinks.plots.axes import Axes, Scale, part
from trackside_sinks.plots.canvas import DASHED, FAINT, INK, OUTSIDE, Canvas
from trackside_sinks.plots.panels import ALERT_COLOURS, Panel, colour_of, drawn_on
from trackside_sinks.plots.readings import Reading

EVENTS = {"pov_braking": "POV brakes", "automatic_braking": "SV brakes", "contact": "contact"}
TIME_TICKS_PX = 45
_PADDING = 0.14
_ABSURD = 1e4  # in any stored unit; a scale stops here


def draw_subplot(
    canvas: Canvas, time: Scale, top: float, bottom: float, panel: Panel, reading: Reading
) -> None:
    instants, traces = reading.verdict.instants, _traces(panel, reading)
    envelopes, references = reading.envelopes(panel), reading.references(panel)
    test = (instants.get("start", time.low), instants.get("end", time.high))
    levels = [*panel.shows, *references, *(level for one in envelopes for level in one.levels)]
    if panel not in (panels.WARNING, panels.TTC):  # a click in the one and a standstill in the other are huge
        for values in (part(trace, *test).values for trace, _ in traces):
            levels += [values.min(), values.max()] if len(values) else []
    marks = list(reading.marks(panel))
    unit = display_unit(panel.quantity, reading.units)
    low, high = _padded([*levels, *(value for _, value, _ in marks)], 20 * unit.size / 10**unit.digits)
    axes = Axes(canvas, time, Scale(low, high, bottom, top, unit.size))

    for start, end in ((time.low, min(test[0], time.high)), (max(test[1], time.low), time.high)):
        if start < end:
            axes.band(start, end, low, high, OUTSIDE)
    axes.grid(time.ticks(TIME_TICKS_PX), axes.y.ticks(max((bottom - top) / 10, 15)))
    with canvas.clipped(*axes.bounds):
        for envelope in envelopes:
            envelope.draw_band(axes)
        for envelope in envelopes:
            if trace := reading.history.traces.get(drawn_on(envelope.check)):
                envelope.shade_excess(axes, trace)
            envelope.draw_threshold(axes)
        for level in references:
            axes.level(level, dash=DASHED)
        for name in (name for name in EVENTS if name in instants):
            axes.upright(instants[name], FAINT, 0.8, DASHED)
        for trace, colour in traces:
            axes.trace(trace, colour, 1 if panel == panels.WARNING else 1.3)
        if reading.onset is not None:
            axes.upright(reading.onset, INK, 1.6 if panel == panels.WARNING else 0.7)
    axes.frame()
    for envelope in envelopes:
        envelope.draw_mark(axes)
    for mark in marks:
        axes.mark(*mark)
    if not traces:
        canvas.text(
            (time.low_px + time.high_px) / 2, (top + bottom) / 2 + 4, "not recorded", 11, FAINT, "middle"
        )


def _traces(panel: Panel, reading: Reading) -> list[tuple[Trace, str]]:
    history = reading.history
    if panel == panels.WARNING:
        return [(history.alerts[kind], ALERT_COLOURS[kind]) for kind in reversed(reading.sensors)]
    traces = [(history.traces[name], colour_of(name)) for name in panel.channels if name in history.traces]
    until = reading.verdict.instants.get("end") if reading.onset is None else reading.onset
    if panel == panels.TTC and until is not None:
        return [(part(trace, float("-inf"), until), colour) for trace, colour in traces]
    return traces


def _padded(levels: list[float], least_span: float) -> tuple[float, float]:
    held = [min(max(level, -_ABSURD), _ABSURD) for level in levels] or [0.0]
    low, high = min(held), max(held)
    least_span = min(least_span, 1.0)
    room = max(_PADDING * (high - low), (least_span - (high - low)) / 2)
    return low - room, high + room
