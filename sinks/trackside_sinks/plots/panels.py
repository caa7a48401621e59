"""Which sub-plots a run gets. They follow from how its scenario is staged, and never from its name."""

from dataclasses import dataclass, replace

from trackside_schemas.channels import ALERT_SENSORS, NEGATED, channel
from trackside_schemas.scenario import Setup, TimeHistory
from trackside_schemas.units import G, Quantity
from trackside_schemas.verdict import Check, Verdict
from trackside_sinks.plots.canvas import POV, RELATIVE, SV

ALERT_NAMES = {"auditory": "Sound", "haptic": "Vibration", "visual": "Light", "flag": "Flag"}
ALERT_COLOURS = {"auditory": SV, "haptic": "#0d8f8f", "visual": "#e07b00", "flag": "#6b4fbb"}
_BETWEEN_VEHICLES = ("ttc", "range", "lateral_offset", "closing_speed")


@dataclass(frozen=True)
class Panel:
    title: str
    quantity: Quantity
    channels: tuple[str, ...] = ()
    shows: tuple[float, ...] = ()  # values that the scale takes in, whatever the data
    weight: float = 1.0  # its share of the page's height

    def checks(self, verdict: Verdict) -> list[Check]:
        return [check for check in verdict.checks if drawn_on(check) in self.channels]


WARNING = Panel("Warning", "level", shows=(0, 1.15), weight=0.85)
TTC = Panel("TTC", "time", ("ttc",), (0, 6.2))
HEADWAY = Panel("Headway", "distance", ("range",))
SV_SPEED = Panel("SV speed", "speed", ("sv_speed",))
POV_SPEED = Panel("POV speed", "speed", ("pov_speed",))
SPEEDS = Panel("Speed", "speed", ("pov_speed", "sv_speed"), weight=1.5)
YAW_RATE = Panel("Yaw rate", "yaw_rate", ("pov_yaw_rate", "sv_yaw_rate"))
OFFSET = Panel("Lateral offset", "distance", ("pov_lane_offset", "sv_lane_offset", "lateral_offset"))
AX = Panel("Ax", "acceleration", ("pov_ax", "sv_ax"), (-0.1 * G, 0.05 * G), weight=1.4)
PEDAL = Panel("Accelerator pedal", "fraction", ("throttle",), (0, 0.5), weight=0.85)
LANE_DISTANCE = Panel("Distance to lane edge", "distance", ("lane_distance",), (0,), weight=1.4)
LANE_VELOCITY = Panel("Lateral velocity", "lateral_speed", ("lane_velocity",), (0,))
BIRDS_EYE = Panel("Bird's-eye view", "level", weight=1.5)
ZERO = Panel("Zero reading", "distance", ("range",), (0,))


def panels_for(verdict: Verdict, history: TimeHistory) -> list[Panel]:
    """The usual sub-plots, and one more for each other channel that broke a rule."""
    panels = _usual(verdict.setup, history)
    drawn = {name for panel in panels for name in panel.channels}
    broken = (drawn_on(check) for check in verdict.checks if check.status == "broken")
    others = [channel(name) for name in dict.fromkeys(broken) if name in history.traces.keys() - drawn]
    extra = [
        Panel(one.label, one.quantity, (one.name,), (0,), 0.7) for one in others if one.quantity != "code"
    ]
    place = panels.index(BIRDS_EYE) if BIRDS_EYE in panels else len(panels)
    return panels[:place] + extra + panels[place:]


def _usual(setup: Setup | None, history: TimeHistory) -> list[Panel]:
    if setup is None:
        return [WARNING, HEADWAY, SPEEDS, YAW_RATE, AX]
    if setup.target == "static":
        on_line = "lane_distance" in history.traces and "range" not in history.traces
        return [replace(ZERO, channels=("lane_distance",)) if on_line else ZERO]
    if setup.target == "line":
        return [WARNING, SV_SPEED, _sv_only(YAW_RATE), LANE_DISTANCE, LANE_VELOCITY, BIRDS_EYE]
    if not setup.automatic_braking:
        headway = [HEADWAY] if setup.pov_decel_mps2 else []
        offset = replace(OFFSET, channels=("lateral_offset",))
        return [WARNING, TTC, SV_SPEED, POV_SPEED, YAW_RATE, offset, AX, *headway]
    panels = [WARNING, replace(HEADWAY, shows=(0,)), SPEEDS, YAW_RATE, OFFSET, AX, PEDAL]
    return panels if setup.target == "vehicle" else [_sv_only(panel) for panel in panels]


def _sv_only(panel: Panel) -> Panel:
    return replace(panel, channels=tuple(name for name in panel.channels if not name.startswith("pov_")))


def drawn_on(check: Check) -> str:
    """The channel whose trace shows the check: a rule on deceleration is drawn on the acceleration."""
    return NEGATED.get(check.channel or "", check.channel or "")


def colour_of(name: str) -> str:
    return RELATIVE if name in _BETWEEN_VEHICLES else POV if name.startswith("pov_") else SV


def alerts_in(verdict: Verdict) -> list[str]:
    """The kinds of alert that came."""
    return [kind for kind in ALERT_SENSORS if kind in verdict.instants]
