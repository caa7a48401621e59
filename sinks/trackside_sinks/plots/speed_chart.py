"""Outcome against speed, for tests whose speed is a parameter of the run."""

from collections.abc import Sequence

from trackside_schemas.ledger import RunResult
from trackside_schemas.units import KPH, MPH
from trackside_sinks.plots.axes import Scale
from trackside_sinks.plots.canvas import FAINT, FRAME, GRID, OUTCOME_COLOURS, WARY, Canvas
from trackside_sinks.plots.lettering import shorten, width_of

_WIDTH, _LEFT, _RIGHT, _TOP, _LANE, _PADDING = 760, 170, 750, 30, 16, 9
_KEY: dict[str | None, str] = {"pass": "pass", "fail": "fail", "invalid": "invalid", None: "no result"}


def draw_speed_chart(results: Sequence[RunResult]) -> str | None:
    """SVG with a row for each scenario and a mark for each run. None if no run has parameters."""
    trials = [
        (result.verdict.setup.sv_speed_mps, result)
        for result in results
        if result.verdict.setup and result.verdict.scoring and result.verdict.scoring.condition
    ]
    if not trials:
        return None
    speed = Scale(0, 1.25 * max(mps for mps, _ in trials) + 1, _LEFT, _RIGHT, KPH)
    rows: dict[str, list[list[tuple[float, RunResult]]]] = {
        name: [] for _, one in trials if one.verdict.scoring for name in one.verdict.scoring.scenarios
    }
    for mps, result in sorted(trials, key=lambda trial: trial[0]):
        _place(rows.setdefault(result.verdict.scenario, []), speed.px(mps), result)
    heights = [_LANE * max(len(lanes), 1) + 2 * _PADDING for lanes in rows.values()]
    bottom = _TOP + sum(heights)
    chart = Canvas(_WIDTH, bottom + 52, "Outcome against speed")
    _draw_scales(chart, speed, bottom)
    _draw_key(chart, [result for _, result in trials])
    top = _TOP
    for (name, lanes), height in zip(rows.items(), heights, strict=True):
        chart.box(_LEFT, top, _RIGHT - _LEFT, height, edge=FRAME)
        chart.text(0, top + height / 2 + 4, shorten(name, _LEFT - 8, 11))
        if not lanes:
            chart.text(_LEFT + 8, top + height / 2 + 4, "not driven", 10, FAINT)
        for row, lane in enumerate(lanes):
            for x, result in lane:
                y = top + _PADDING + (row + 0.5) * _LANE
                _draw_outcome(chart, x, y, result.outcome)
                chart.text(x + 9, y + 3.5, _label(result), 9.5, OUTCOME_COLOURS[result.outcome])
        top += height
    return chart.svg()


def _label(result: RunResult) -> str:
    hit = result.outcome == "fail" and result.verdict.metrics.get("contact")
    spare = result.outcome in ("pass", "fail") and not result.counted
    label = f"run {result.run}" + (", contact" if hit else "")
    return f"({label})" if spare else label


def _place(lanes: list[list[tuple[float, RunResult]]], x: float, result: RunResult) -> None:
    """In the first lane where it is clear of the label before it."""
    clear = (lane for lane in lanes if lane[-1][0] + width_of(_label(lane[-1][1]), 9.5) + 18 < x)
    if (lane := next(clear, None)) is None:
        lanes.append(lane := [])
    lane.append((x, result))


def _draw_outcome(chart: Canvas, x: float, y: float, outcome: str | None) -> None:
    if outcome in ("pass", "fail"):
        chart.mark(x, y, outcome == "pass")
    else:
        chart.dot(x, y, OUTCOME_COLOURS[outcome], hollow=True)


def _draw_scales(chart: Canvas, speed: Scale, bottom: float) -> None:
    """Both units, as the speeds are set in one and may be read in the other."""
    chart.lines([[(x, _TOP), (x, bottom)] for x, _ in speed.ticks(45)], GRID)
    in_mph = Scale(speed.low, speed.high, _LEFT, _RIGHT, MPH)
    for y, scale, symbol in ((bottom + 16, speed, "km/h"), (bottom + 36, in_mph, "mph")):
        chart.text(0, y, f"Nominal SV speed ({symbol})", 10, FAINT)
        for x, label in scale.ticks(45):
            chart.text(x, y, label, 10, FAINT, "middle")


def _draw_key(chart: Canvas, results: list[RunResult]) -> None:
    x: float = _LEFT + 6
    for outcome, label in _KEY.items():
        if outcome or any(result.outcome is None for result in results):
            _draw_outcome(chart, x, 14, outcome)
            chart.text(x + 10, 17.5, label, 10, FAINT)
            x += width_of(label, 10) + 30
    chart.text(x - 4, 17.5, "( ) not counted", 10, FAINT)
    if any(result.verdict.info.source == "simulated" for result in results):
        chart.text(_RIGHT, 18, "SIMULATED DATA", 11, WARY, "end", bold=True)
