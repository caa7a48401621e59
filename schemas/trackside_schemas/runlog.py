"""The columns and wording of a run log, so that what a report writes is what `import` reads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from trackside_schemas.ledger import RunResult
from trackside_schemas.metrics import METRICS
from trackside_schemas.units import UnitSystem, display_unit, figure
from trackside_schemas.verdict import Verdict

RUN, VALID, RESULT, NOTES, SOURCE = "Run", "Valid Run?", "Pass/Fail", "Notes", "Source"
NO_WARNING = "No Wng"
STATIC_RUN, STATIC_SCENARIO = "Static Run", "static-zero"
FORMULA_STARTS = ("=", "+", "-", "@")


@dataclass(frozen=True)
class Column:
    """A column of figures."""

    metric: str
    title: str
    optional: bool = False  # written only when some run has the figure
    alert: bool = False  # reads "No Wng" where the run failed for want of it
    seconds: str = "s"  # NHTSA's FCW logs spell it "sec"

    def header(self, units: UnitSystem = "us") -> str:
        symbol = display_unit(METRICS[self.metric].quantity, units).symbol
        return f"{self.title} ({self.seconds if symbol == 's' else symbol})" if symbol else self.title

    def cell(self, verdict: Verdict, units: UnitSystem = "us") -> str:
        """The figure, with more digits where rounding would carry it onto or over a limit."""
        value, quantity = verdict.metrics.get(self.metric), METRICS[self.metric].quantity
        if value is None:
            missed = any(check.value is None and check.remark for check in verdict.criteria)
            return NO_WARNING if self.alert and missed else ""
        limits = [x for check in verdict.criteria for x in (check.low, check.high) if x is not None]
        limits = [x for x in (0.0, *limits) if abs(x - value) > 1e-9]
        for extra in range(7):
            text = figure(value, quantity, units, extra)
            shown = float(text) * display_unit(quantity, units).size
            if all((shown - limit) * (value - limit) > 0 and abs(shown - limit) > 1e-9 for limit in limits):
                break
        return text


@dataclass(frozen=True)
class Layout:
    """One programme's log. `wording` gives each scenario's cells under the `test_headers`."""

    name: str
    test_headers: tuple[str, ...]
    columns: tuple[Column, ...]
    wording: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    parameters: Mapping[str, str] = field(default_factory=dict)  # the header of each

    def table(self, results: Sequence[RunResult], units: UnitSystem = "us") -> list[list[str]]:
        """The header row, then a row for each run, with users' text guarded against spreadsheets."""
        verdicts = [result.verdict for result in results]
        filled = {name for verdict in verdicts for name, x in verdict.metrics.items() if x is not None}
        columns = [column for column in self.columns if not column.optional or column.metric in filled]
        marked = any(verdict.info.source == "simulated" for verdict in verdicts)
        headers = [RUN, *self.test_headers, *self.parameters.values(), VALID]
        headers += [*(column.header(units) for column in columns), RESULT, NOTES]
        return [headers + [SOURCE] * marked] + [
            self._row(result, columns, units) + [result.verdict.info.source] * marked for result in results
        ]

    def _row(self, result: RunResult, columns: list[Column], units: UnitSystem) -> list[str]:
        verdict, valid = result.verdict, result.outcome != "invalid"
        name = STATIC_RUN if verdict.scenario == STATIC_SCENARIO else verdict.scenario
        test = self.wording.get(verdict.scenario, (name, *[""] * (len(self.test_headers) - 1)))
        given = [verdict.info.parameters.get(name, "") for name in self.parameters]
        parameters = [("N", "Y")[x] if isinstance(x, bool) else str(x).removesuffix(".0") for x in given]
        figures = [column.cell(verdict, units) if valid else "" for column in columns]
        notes = [f"{violation.describe(units)} [{violation.code}]" for violation in result.violations]
        outcome = (result.outcome or "").title() if valid else ""
        remarks = guard("; ".join(notes) or verdict.info.notes or "")
        return [str(verdict.run), *test, *parameters, "Y" if valid else "N", *figures, outcome, remarks]


def guard(text: str) -> str:
    """Keeps a spreadsheet from running text as a formula."""
    return f"'{text}" if text.lstrip("'").startswith(FORMULA_STARTS) else text


def unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell.lstrip("'").startswith(FORMULA_STARTS) else cell


_ZERO = Column("zero_error_m", "Zero Error", optional=True)
_BRAKING = (
    Column("min_range_m", "Min. Distance"),
    Column("speed_reduction_mps", "Speed Reduction"),
    Column("peak_decel_g", "Peak Decel."),
)

FCW = Layout(
    "FCW",
    ("Test Type",),
    (
        Column("ttc_auditory_s", "TTCW Sound", alert=True, seconds="sec"),
        Column("ttc_visual_s", "TTCW Light", alert=True, seconds="sec"),
        Column("ttc_haptic_s", "TTCW Haptic", optional=True, alert=True, seconds="sec"),
        Column("ttc_flag_s", "TTCW Flag", optional=True, alert=True, seconds="sec"),
        Column("ttc_margin_s", "TTCW Margin", seconds="sec"),
        _ZERO,
    ),
    {
        "fcw-stopped": ("Stopped POV",),
        "fcw-decelerating": ("Decelerating POV, 45",),
        "fcw-slower": ("Slower POV, 45 vs 20",),
    },
)
CIB = Layout(
    "CIB",
    ("Test Type",),
    (Column("ttc_warning_s", "FCW TTC"), *_BRAKING, Column("ttc_cib_s", "CIB TTC"), _ZERO),
    {
        "cib-stopped-25": ("Stopped POV",),
        "cib-slower-25-10": ("Slower POV, 25 vs 10",),
        "cib-slower-45-20": ("Slower POV, 45 vs 20",),
        "cib-decelerating-35": ("Decelerating POV, 35",),
        "cib-stp-25": ("STP False Positive, 25",),
        "cib-stp-45": ("STP False Positive, 45",),
    },
)
LDW = Layout(
    "LDW",
    ("Lane Marking Type", "Departure Direction"),
    (
        Column("distance_auditory_m", "Distance at Auditory Alert", alert=True),
        Column("distance_visual_m", "Distance at Visual Alert", alert=True),
        Column("distance_haptic_m", "Distance at Haptic Alert", optional=True, alert=True),
        Column("distance_flag_m", "Distance at Flag", optional=True, alert=True),
        _ZERO,
    ),
    {
        f"ldw-{marking}-{side}": (marking.title(), side.title())
        for marking in ("solid", "dashed", "botts")
        for side in ("left", "right")
    },
)
PARAMETERISED = Layout(
    "parameterised",
    ("Scenario",),
    (
        Column("ttc_auditory_s", "TTC Sound", alert=True),
        Column("ttc_visual_s", "TTC Light", alert=True),
        Column("ttc_cib_s", "TTC Braking"),
        Column("auditory_lead_s", "Sound Lead", optional=True),
        Column("visual_lead_s", "Light Lead", optional=True),
        *_BRAKING,
        Column("fundamental_hz", "Fundamental"),
        Column("pulse_rate_hz", "Pulse Rate"),
        Column("duty_cycle", "Duty Cycle"),
        _ZERO,
    ),
    parameters={
        "sv_speed_kph": "SV Speed (km/h)",
        "headway_m": "Headway (m)",
        "pov_decel_g": "POV Decel. (g)",
        "cruise_control": "Cruise Control",
        "adaptive": "Adaptive",
    },
)
LAYOUTS = (FCW, CIB, LDW, PARAMETERISED)


def layout_of(scenario: str) -> Layout:
    """The layout for a scenario's programme. A static check fits into any."""
    return next((layout for layout in LAYOUTS if scenario in layout.wording), PARAMETERISED)
