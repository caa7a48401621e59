"""The fleet's charts. Each is lines on one axis; a line has a span, and marks that lead to runs."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import islice

from trackside_schemas.units import DisplayUnit, UnitSystem, display_unit
from trackside_sinks.board.views.answers import Row, cell, lead, quantity_of, vehicle
from trackside_sinks.board.views.wording import Json, count
from trackside_sinks.plots.axes import Scale

_MOST_LINES = 100
_COUNTS = {"invalid_rate": DisplayUnit("%", 0.01, 0), "runs": DisplayUnit("", 1, 0)}


@dataclass(frozen=True)
class Mark:
    at: float
    row: Row
    text: str
    kind: str = "dot"  # or "earlier", or an outcome
    label: str = ""


@dataclass(frozen=True)
class Line:
    label: str
    detail: str
    figure: str
    marks: list[Mark]
    span: tuple[float, float] | None = None


@dataclass(frozen=True)
class Chart:
    axis: str  # may name columns in braces; rows that differ in them get a panel each
    column: str  # the one that gives the axis its unit
    lines: Callable[[list[Row], UnitSystem], Iterable[Line]]
    from_zero: bool = True
    nothing: str = "No runs to show."

    def panels(self, rows: list[Row], units: UnitSystem) -> list[Json]:
        """Simulated runs never share a panel with real ones."""
        groups = _grouped(rows, lambda row: (row["source"] == "simulated", self.axis.format_map(row)))
        drawn = ((group, list(islice(self.lines(group, units), _MOST_LINES + 1))) for group in groups)
        return [self._panel(group[0], lines, units) for group, lines in drawn if lines]

    def _panel(self, row: Row, lines: list[Line], units: UnitSystem) -> Json:
        lines, beyond = lines[:_MOST_LINES], lines[_MOST_LINES:]
        symbol, size, digits = _COUNTS.get(self.column) or display_unit(quantity_of(row, self.column), units)
        reach = [x for line in lines for x in (*(line.span or ()), *(mark.at for mark in line.marks))]
        low, high = min(reach + [0] * self.from_zero), max(reach + [0] * self.from_zero)
        room = max((high - low) / 20, size / 10**digits)  # no axis is finer than the figures beside it
        scale = Scale(low - room * bool(low), high + room, 0, 1, size)
        ticks = [(at, label) for at, label in scale.ticks(1 / 6) if digits or "." not in label]
        return {
            "axis": self.axis.format_map(row) + (f" [{symbol}]" if symbol else ""),
            "simulated": row["source"] == "simulated",
            "cut": bool(beyond),
            "ticks": [{"at": at, "label": label} for at, label in ticks],
            "lines": [
                vars(line)
                | {"span": line.span and [scale.px(x) for x in line.span]}
                | {"marks": [_mark(mark, scale.px(mark.at)) for mark in line.marks]}
                for line in lines
            ],
        }


def _mark(mark: Mark, at: float) -> Json:
    return {"at": at, "kind": mark.kind, "label": mark.label, "text": mark.text, "to": lead(mark.row)}


def _grouped(rows: list[Row], key: Callable[[Row], Hashable]) -> list[list[Row]]:
    groups: dict[Hashable, list[Row]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return list(groups.values())


def _scenario(row: Row) -> str:
    return f"{row['scenario']} {row.get('condition') or ''}".strip()


def _ranges(figure: str, rows: list[Row], units: UnitSystem) -> Iterable[Line]:
    mean, low, high = (f"{word}_{figure}" for word in ("mean", "min", "max"))
    for row in rows:
        shown = partial(cell, row, units=units)
        text = f"Mean {shown(mean)}, from {shown(low)} to {shown(high)}, over {count(row['runs'], 'run')}"
        yield Line(
            vehicle(row), _scenario(row), shown(mean), [Mark(row[mean], row, text)], (row[low], row[high])
        )


def _years(rows: list[Row], units: UnitSystem) -> Iterable[Line]:
    for years in _grouped(rows, lambda row: (row["source"], row["make"], row["model"], _scenario(row))):
        if (latest := years[-1])["earlier_year"] is None:
            continue
        marks = [
            Mark(
                row["mean_margin"], row, f"{row['model_year']}: {cell(row, 'mean_margin', units)}",
                "dot" if row is latest else "earlier", str(row["model_year"]),
            )
            for row in years
        ]  # fmt: skip
        change = f"{'+' * (latest['change'] > 0)}{cell(latest, 'change', units)} on {latest['earlier_year']}"
        before, after = sorted((latest["mean_margin"] - latest["change"], latest["mean_margin"]))
        yield Line(vehicle(latest, year=False), _scenario(latest), change, marks, (before, after))


def _rates(rows: list[Row], units: UnitSystem) -> Iterable[Line]:
    for row in sorted(rows, key=lambda row: -row["invalid_rate"]):
        who, rate = ", ".join(filter(None, (row["rig"], row["driver"]))), row["invalid_rate"]
        mark = Mark(rate, row, f"{cell(row, 'invalid_rate', units)} invalid")
        yield Line(who, row["scenario"], f"{row['invalid']} of {row['runs']}", [mark], (0, rate))


def _causes(rows: list[Row], units: UnitSystem) -> Iterable[Line]:
    def runs(group: list[Row]) -> int:
        return sum(row["runs"] for row in group)

    for cause in sorted(_grouped(rows, lambda row: row["code"]), key=runs, reverse=True):
        most, total = max(_grouped(cause, _scenario), key=runs), count(runs(cause), "run")
        detail = f"{runs(most)} in {_scenario(most[0])}"
        mark = Mark(runs(cause), most[0], f"{total}, {detail}")
        yield Line(cause[0]["code"], f"({detail})", total, [mark], (0, runs(cause)))


def _narrow(rows: list[Row], units: UnitSystem) -> Iterable[Line]:
    for row in rows:
        margin, shown = row["closest_margin"] or 0.0, cell(row, "closest_margin", units)
        text = f"Closest trial {shown}; {count(row['passes'], 'pass')}, {count(row['fails'], 'fail')}"
        mark = Mark(margin, row, text, "fail" if row["fails"] else "dot")
        yield Line(vehicle(row), _scenario(row), shown, [mark], (min(margin, 0), max(margin, 0)))


def _speeds(rows: list[Row], units: UnitSystem) -> Iterable[Line]:
    for speeds in _grouped(rows, lambda row: (row["source"], vehicle(row), row["scenario"])):
        marks = []
        for row in speeds:
            tally = f"{row['passes']} passed, {row['fails']} failed, {row['invalid']} invalid"
            outcome = "fail" if row["fails"] else "pass" if row["passes"] else "invalid"
            speed = cell(row, "nominal_sv_speed_mps", units)
            marks.append(Mark(row["nominal_sv_speed_mps"], row, f"{speed}: {tally}", outcome))
        failed = [cell(row, "nominal_sv_speed_mps", units) for row in speeds if row["fails"]]
        yield Line(
            vehicle(speeds[0]), speeds[0]["scenario"], f"fails at {failed[0]}" if failed else "", marks
        )


CHARTS = {
    "warning_margins": Chart("Margin: mean and range", "mean_margin_s", partial(_ranges, "margin_s")),
    "model_years": Chart(
        "{criterion}: mean margin",
        "mean_margin",
        _years,
        nothing="No model has been tested in two model years.",
    ),
    "invalid_rates": Chart("Invalid runs", "invalid_rate", _rates),
    "invalid_causes": Chart("Runs that broke the rule", "runs", _causes),
    "light_delays": Chart("Delay: mean and range", "mean_delay_s", partial(_ranges, "delay_s")),
    "narrow_series": Chart("{criterion}: least margin", "closest_margin", _narrow),
    "series_spread": Chart("{criterion}: mean and range", "mean_value", partial(_ranges, "value"), False),
    "outcome_by_speed": Chart("Nominal SV speed", "nominal_sv_speed_mps", _speeds),
}
