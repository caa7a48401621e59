"""A time-history page: the heading, the sub-plots on one time axis, the notes at the right and the key."""

from trackside_schemas.channels import GPS_FIX_NAMES
from trackside_schemas.scenario import TimeHistory
from trackside_schemas.units import UnitSystem, display_unit
from trackside_schemas.verdict import Verdict
from trackside_sinks.plots import birds_eye, canvas, panels
from trackside_sinks.plots.axes import Scale
from trackside_sinks.plots.canvas import BAD, FAINT, GOOD, INK, OUTCOME_COLOURS, PAPER, WARY, Canvas
from trackside_sinks.plots.lettering import shorten, width_of, wrap
from trackside_sinks.plots.panels import Panel
from trackside_sinks.plots.readings import Note, Reading
from trackside_sinks.plots.subplot import EVENTS, TIME_TICKS_PX, draw_subplot

WIDTH, HEIGHT = 1100, 740
_MARGIN, _LEFT, _RIGHT, _NOTES, _BOTTOM = 12, 132, 888, 900, 676
_GAP, _LINE = 9, 13.5
_SURROUNDINGS_S = 1.0


def alert_pages(verdict: Verdict) -> list[str | None]:
    """A test of the warning alone has a page for each alert that came. None is a page with all of them."""
    warning_only = verdict.setup is not None and not verdict.setup.automatic_braking
    return [*panels.alerts_in(verdict)] if warning_only and panels.alerts_in(verdict) else [None]


def draw_svg(verdict: Verdict, history: TimeHistory, units: UnitSystem, alert: str | None = None) -> str:
    """One page, for any verdict and whatever was recorded. `alert` is one of `alert_pages`. Thread-safe."""
    reading = Reading(verdict, history, units, alert if alert in panels.ALERT_NAMES else None)
    page = Canvas(WIDTH, HEIGHT, f"Time history of {verdict.run_id}")
    time = Scale(*_time_span(reading), _LEFT, _RIGHT)
    top = _draw_heading(page, reading) + 26
    _draw_events(page, time, top - 5, reading)
    chosen = panels.panels_for(verdict, history)
    notes = [
        birds_eye.notes(reading) if panel == panels.BIRDS_EYE else reading.notes(panel) for panel in chosen
    ]
    for panel, beside, height in zip(chosen, notes, _heights(chosen, notes, _BOTTOM - top), strict=True):
        if panel == panels.BIRDS_EYE:
            birds_eye.draw_birds_eye(page, time, top, top + height, reading)
        else:
            draw_subplot(page, time, top, top + height, panel, reading)
        _draw_beside(page, top + height / 2, panel, beside, units)
        top += height + _GAP
    for x, label in time.ticks(TIME_TICKS_PX):
        page.text(x, top + 5, label, 10, FAINT, "middle")
    page.text((_LEFT + _RIGHT) / 2, top + 21, "Time (s)", 11, INK, "middle")
    _draw_key(page)
    fix = _worst_fix(verdict)
    page.text(WIDTH - _MARGIN, HEIGHT - 12, fix.text, 11, fix.colour, "end", bold=True)
    return page.svg()


def _time_span(reading: Reading) -> tuple[float, float]:
    """The test and all that was judged, with a little on either side as far as it was recorded."""
    verdict, history = reading.verdict, reading.history
    traces = [trace for trace in (*history.traces.values(), *history.alerts.values()) if len(trace.time)]
    first = min((trace.start_s for trace in traces), default=0.0)
    last = max((trace.end_s for trace in traces), default=0.0)
    judged = [at for check in verdict.checks for at in (check.start_s, check.end_s) if at is not None]
    judged += verdict.instants.values()
    if "start" in verdict.instants:
        first = max(first, min(judged) - _SURROUNDINGS_S)
    if "end" in verdict.instants:
        last = min(last, max(judged) + _SURROUNDINGS_S)
    return first, max(last, first + 1)


def _heights(chosen: list[Panel], notes: list[list[Note]], room: float) -> list[float]:
    """Each sub-plot's share by weight, after giving more to one that has many notes."""
    room -= _GAP * (len(chosen) - 1)
    share = room / sum(panel.weight for panel in chosen)
    wanted = [max(panel.weight * share, 1.2 * _LINE * len(n)) for panel, n in zip(chosen, notes, strict=True)]
    return [height * room / sum(wanted) for height in wanted]


def _draw_heading(page: Canvas, reading: Reading) -> float:
    """Returns where it ends."""
    verdict, colour = reading.verdict, OUTCOME_COLOURS[reading.verdict.outcome]
    condition = verdict.scoring.condition if verdict.scoring else ""
    alert = f"{reading.alert} alert" if reading.alert else ""
    title = " · ".join(filter(None, (f"Run {verdict.run}", verdict.scenario, condition, alert)))
    page.text(_MARGIN, 26, shorten(title, _RIGHT - _MARGIN, 17, bold=True), 17, bold=True)
    whose = " · ".join(filter(None, (str(verdict.info.vehicle), f"{verdict.rig}/{verdict.session}")))
    page.text(_MARGIN, 44, shorten(whose, _RIGHT - _MARGIN, 11), 11, FAINT)
    middle = (_NOTES + WIDTH - _MARGIN) / 2
    page.box(_NOTES, 9, WIDTH - _MARGIN - _NOTES, 24, colour)
    page.text(middle, 26, (verdict.outcome or "no result").upper(), 14, PAPER, "middle", bold=True)
    if verdict.info.source == "simulated":
        page.text(middle, 47, "SIMULATED DATA", 11, WARY, "middle", bold=True)
    lines = wrap(verdict.reason(reading.units), _RIGHT - _MARGIN, 11, most_lines=3)
    for row, line in enumerate(lines):
        page.text(_MARGIN, 61 + row * _LINE, line, 11, GOOD if verdict.outcome == "pass" else BAD)
    return 61 + (len(lines) - 1) * _LINE


def _draw_events(page: Canvas, time: Scale, y: float, reading: Reading) -> None:
    """Names the upright lines. Names that would collide are set side by side, in their order."""
    instants = reading.verdict.instants
    names = {"start": "start", **EVENTS, reading.alert or "warning": "alert" if reading.alert else "warning"}
    if all(instants.get("end") != instants.get(name) for name in names):
        names["end"] = "end"
    events = sorted((instants[name], label) for name, label in names.items() if name in instants)
    edge: float = _RIGHT + 8
    for at, label in reversed(events):
        half = width_of(label, 9.5) / 2
        x = min(time.within(at), edge - half)
        page.text(x, y - 2, label, 9.5, FAINT, "middle")
        page.lines([[(x, y + 0.5), (time.within(at), y + 5)]], FAINT, 0.7)
        edge = x - half - 7


def _draw_beside(page: Canvas, middle: float, panel: Panel, notes: list[Note], units: UnitSystem) -> None:
    symbol = display_unit(panel.quantity, units).symbol
    lines = [*wrap(panel.title, 84, 11, most_lines=2), *([f"({symbol})"] if symbol else [])]
    for row, line in enumerate(lines):
        y = middle + (row - (len(lines) - 1) / 2) * _LINE + 4
        page.text(_MARGIN, y, line, 11, FAINT if line.startswith("(") else INK)
    for row, note in enumerate(notes):
        x, y = _NOTES + 16 * bool(note.swatch), middle + (row - (len(notes) - 1) / 2) * _LINE + 4
        if note.swatch:
            page.lines([[(_NOTES, y - 4), (_NOTES + 11, y - 4)]], note.swatch, 3)
        text = shorten(note.text, WIDTH - 2 - x, note.size, note.bold)
        page.text(x, y, text, note.size, note.colour, bold=note.bold)


def _draw_key(page: Canvas) -> None:
    x: float = _MARGIN
    y = HEIGHT - 16
    traces = {"SV": canvas.SV, "POV": canvas.POV, "relative": canvas.RELATIVE}
    bands = {
        "holds throughout": canvas.GREEN_ENVELOPE,
        "holds at the marks": canvas.YELLOW_ENVELOPE,
        "outside the test": (canvas.OUTSIDE, canvas.FRAME),
    }
    for label in (*traces, *bands, "limit", "reference", "good", "NG"):
        if label in bands:
            page.box(x, y - 5, 16, 10, *bands[label])
        elif label in ("good", "NG"):
            page.mark(x + 10, y, label == "good")
        else:
            dash = canvas.DASHED if label == "reference" else ""
            page.lines([[(x, y), (x + 16, y)]], traces.get(label, INK), 1.5, dash)
        page.text(x + 21, y + 3.5, label, 9.5, FAINT)
        x += 35 + width_of(label, 9.5)


def _worst_fix(verdict: Verdict) -> Note:
    fixes = [check for check in verdict.checks if check.quantity == "code"]
    measured = [check for check in fixes if check.value is not None]
    if not measured:
        waived = any(check.status == "waived" for check in fixes)
        return Note(f"GPS fix: {'check waived' if waived else 'not measured'}", WARY)
    worst = next((check for check in measured if check.status == "broken"), measured[0])
    name = GPS_FIX_NAMES.get(round(worst.value or 0), f"code {worst.value:g}")
    return Note(f"GPS fix: {name}", GOOD) if worst.status == "ok" else Note(f"GPS fix: {name} NG", BAD)
