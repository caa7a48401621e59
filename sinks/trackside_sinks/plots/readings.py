"""What a page reads off its sub-plots: the figures and notes at the right, and the marks they belong to."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from trackside_schemas.metrics import METRICS
from trackside_schemas.runlog import NO_WARNING, Column
from trackside_schemas.scenario import TimeHistory
from trackside_schemas.units import G, UnitSystem, display_unit, show
from trackside_schemas.verdict import Check, Verdict
from trackside_sinks.plots import panels
from trackside_sinks.plots.axes import part
from trackside_sinks.plots.canvas import BAD, FAINT, GOOD, INK, WARY
from trackside_sinks.plots.envelopes import LEAD_UP_S, Envelope
from trackside_sinks.plots.panels import ALERT_COLOURS, ALERT_NAMES, Panel

# The figures that stand beside each channel's sub-plot. Any other criterion stands beside the warning.
_FIGURES = {
    "ttc": {"ttc_warning_s": "TTCW"},
    "lane_distance": {"distance_warning_m": "At alert"},
    "lane_velocity": {"lateral_velocity_mps": "Departing at"},
    "range": {"min_range_m": "Min. distance", "contact": "Contact"},
    "sv_speed": {"speed_reduction_mps": "SR"},
    "sv_ax": {"ttc_cib_s": "TTC at braking", "peak_decel_g": "Peak decel."},
}
_ZERO_FIGURES = {"zero_error_m": "Zero error"}
_PLACED = {name for figures in (*_FIGURES.values(), _ZERO_FIGURES) for name in figures}
_CULPRITS = {"throttle": "Thr", "pov_ax": "POV ENV", "range": "Headway", "lateral_offset": "Offset"}


def as_logged(verdict: Verdict, metric: str, units: UnitSystem) -> str:
    """A figure that the verdict has, with the digits that the run log gives it and no unit."""
    if METRICS[metric].quantity == "flag":
        return METRICS[metric].show(bool(verdict.metrics[metric]))
    return Column(metric, "").cell(verdict, units)


@dataclass(frozen=True)
class Note:
    text: str
    colour: str = INK
    bold: bool = False
    size: float = 11
    swatch: str = ""  # the colour of the trace that it names


@dataclass(frozen=True)
class Reading:
    """One run, as the page for one kind of alert shows it. With no `alert`, the page is the warning's."""

    verdict: Verdict
    history: TimeHistory
    units: UnitSystem
    alert: str | None

    @property
    def onset(self) -> float | None:
        return self.verdict.instants.get(self.alert or "warning")

    @property
    def sensors(self) -> list[str]:
        return [kind for kind in self.history.alerts if self.alert in (None, kind)]

    def notes(self, panel: Panel) -> list[Note]:
        if panel == panels.WARNING:
            return list(self._warning_notes())
        figures = [note for name, label in self._figures(panel).items() for note in self._figure(name, label)]
        return list(dict.fromkeys([*figures, *filter(None, map(self._breach, panel.checks(self.verdict)))]))

    def envelopes(self, panel: Panel) -> list[Envelope]:
        """The rules' envelopes, and those of criteria that bound a trace on both sides."""
        found = [envelope for check in panel.checks(self.verdict) if (envelope := Envelope.of(check))]
        start, end = (self.verdict.instants.get(name) for name in ("start", "end"))
        for check in self._criteria(panel):
            if check.code == "zero_error_m" and start is not None and end is not None:
                found.append(
                    Envelope(replace(check, shape="mean"), start, end, check.low, check.high, check.value)
                )
            elif check.code == "distance_warning_m" and (at := self.onset) is not None:
                placed = replace(check, shape="instant", time_s=at)
                found.append(Envelope(placed, at - LEAD_UP_S, at, check.low, check.high, check.value))
        return found

    def references(self, panel: Panel) -> list[float]:
        """The levels of the dashed lines."""
        if panel == panels.WARNING:
            return [self.history.threshold]
        criteria = {check.code: check for check in self._criteria(panel)}
        levels = [0.0] if panel.shows == (0,) and panel.quantity == "distance" else []
        if (ttc := criteria.get("ttc_warning_s")) and ttc.low is not None:
            levels.append(ttc.low)
        if peak := criteria.get("peak_decel_g"):
            levels += [-limit * G for limit in (peak.low, peak.high) if limit is not None]
        return levels

    def marks(self, panel: Panel) -> Iterator[tuple[float, float, bool]]:
        """The time and value of each figure that has a place, and whether it is good."""
        instants, metrics, figures = self.verdict.instants, self.verdict.metrics, self._figures(panel)
        if "ttc_warning_s" in figures and (ttc := self._criterion("ttc_warning_s")):
            if ttc.value is not None and self.onset is not None:
                yield self.onset, ttc.value, ttc.status == "ok"
            elif "end" in instants and (value := self._value_at("ttc", instants["end"])) is not None:
                yield instants["end"], value, False
        closest, closest_s = metrics.get("min_range_m"), instants.get("contact", instants.get("min_range"))
        if "min_range_m" in figures and closest is not None and closest_s is not None:
            yield closest_s, closest, not metrics.get("contact")
        if "peak_decel_g" in figures and (peak := metrics.get("peak_decel_g")) is not None:
            ax, limit = self.history.traces.get("sv_ax"), self._criterion("peak_decel_g")
            if ax and len((ax := part(ax, instants.get("start", 0), instants.get("end", 0))).time):
                yield float(ax.time[ax.values.argmin()]), -peak * G, not limit or limit.status == "ok"

    def _figures(self, panel: Panel) -> dict[str, str]:
        if panel.title == panels.ZERO.title:
            return _ZERO_FIGURES
        return {name: label for one in panel.channels for name, label in _FIGURES.get(one, {}).items()}

    def _criteria(self, panel: Panel) -> list[Check]:
        return [check for name in self._figures(panel) if (check := self._criterion(name))]

    def _own(self, metric: str) -> str:
        """This page's counterpart of a metric of the warning."""
        return metric.replace("_warning_", f"_{self.alert or 'warning'}_")

    def _criterion(self, metric: str) -> Check | None:
        """A later alert is held against the warning's limits, although only the warning decides."""
        check = next((check for check in self.verdict.criteria if check.code == metric), None)
        if check is None or (value := self.verdict.metrics.get(self._own(metric))) == check.value:
            return check
        held = replace(check, value=value)
        return replace(held, status="ok" if held.margin is not None and held.margin >= 0 else "broken")

    def _figure(self, metric: str, label: str) -> Iterator[Note]:
        check, own = self._criterion(metric), self._own(metric)
        if self.verdict.metrics.get(own) is None:
            if check and own != metric and self.onset is not None:
                yield Note(f"{label}: too late to measure", FAINT)
            elif check:
                yield Note(NO_WARNING if "_warning_" in metric else f"{label}: none", BAD, bold=True)
        elif check:
            good = check.status == "ok"
            text = f"{label} {self._shown(own)}"
            if check.quantity == "flag":
                text = label if check.value else f"No {label.lower()}"
            yield Note(text if good else f"{text} NG", GOOD if good else BAD, bold=True)
        elif METRICS[own].quantity != "flag":
            yield Note(f"{label} {self._shown(own)}")
        if check and check.quantity != "flag":
            symbol = display_unit(check.quantity, self.units).symbol
            yield Note(f"allowed {check.allowed(self.units)} {symbol}", FAINT)
        if own != metric and self.verdict.instants.get("warning") != self.onset:
            yield Note("an earlier alert decides", FAINT)

    def _shown(self, metric: str) -> str:
        symbol = display_unit(METRICS[metric].quantity, self.units).symbol
        return f"{as_logged(self.verdict, metric, self.units)} {symbol}".strip()

    def _warning_notes(self) -> Iterator[Note]:
        verdict, instants = self.verdict, self.verdict.instants
        unsound = any(violation.code == "data_error" for violation in verdict.violations)
        for kind in self.history.alerts:
            swatch = ALERT_COLOURS[kind] if kind in self.sensors else ""
            if kind not in instants:
                yield Note(
                    f"{ALERT_NAMES[kind]}: {'not found' if unsound else NO_WARNING}", FAINT, swatch=swatch
                )
            elif swatch:
                yield Note(f"{ALERT_NAMES[kind]} at {instants[kind]:.2f} s", swatch=swatch)
        if verdict.setup and verdict.setup.automatic_braking:
            if verdict.metrics.get("ttc_warning_s") is not None:
                yield Note(f"FCW TTC {self._shown('ttc_warning_s')}", bold=True)
            yield from (self._in_brief(check) for check in verdict.criteria if check.code not in _PLACED)

    def _in_brief(self, check: Check) -> Note:
        """A criterion and its limits in one small line, as the warning may have many."""
        good, limits = check.status == "ok", check.allowed(self.units)
        limits = limits.replace("at least", "≥").replace("at most", "≤")
        figure = "not found" if check.value is None else self._shown(check.code)
        return Note(
            f"{check.label} {figure}{'' if good else ' NG'}" + f" ({limits})" * (check.value is not None),
            GOOD if good else BAD,
            size=9.5,
        )

    def _breach(self, check: Check) -> Note | None:
        name = panels.drawn_on(check)
        whose = _CULPRITS.get(name, "POV" if name.startswith("pov_") else "SV")
        if check.status == "waived":
            return Note(f"{whose}: check waived", WARY)
        if check.status != "broken":
            return None
        if check.value is None or check.quantity == "flag":
            return Note(f"{whose} NG" + " too slow" * (check.shape == "reach"), BAD, bold=True)
        limits = {show(limit, check.quantity, self.units) for limit in (check.low, check.high) if limit}
        close = show(check.value, check.quantity, self.units) in limits
        return Note(f"{whose} NG {show(check.value, check.quantity, self.units, close)}", BAD, bold=True)

    def _value_at(self, name: str, time_s: float) -> float | None:
        trace = self.history.traces.get(name)
        return float(np.interp(time_s, trace.time, trace.values)) if trace and len(trace.time) else None
