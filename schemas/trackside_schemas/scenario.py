"""What a scenario's declaration tells the parts that cannot import it: simulator, store and reports."""

from dataclasses import dataclass
from typing import Literal

from msgspec import Struct

from trackside_schemas.recording import Trace


class Setup(Struct, frozen=True, omit_defaults=True):
    """How a scenario is staged, in SI units. The simulator drives from this alone."""

    target: Literal["vehicle", "plate", "gap", "line", "static"]  # a gap lies between two parked vehicles
    sv_speed_mps: float = 0.0
    pov_speed_mps: float = 0.0
    start_range_m: float | None = None  # where the test starts; the headway, if the POV brakes
    pov_decel_mps2: float | None = None
    pov_ramp_s: float | None = None  # a good driver's time from the brake trigger to full deceleration
    lead_in_s: float | None = None  # how long the test runs before the POV brakes
    run_out_m: float = 0.0  # how far past a plate, gap or line the test goes on
    automatic_braking: bool = False  # the driver lifts at the warning and leaves the braking to the car
    cruise_control: bool = False
    side: Literal["left", "right"] | None = None
    marking: str | None = None


class Scoring(Struct, frozen=True, omit_defaults=True):
    """How a trial counts. It travels in the verdict, so standings need no list of procedures."""

    programme: str
    scenarios: tuple[str, ...]  # all that the programme needs
    passes: int  # a series needs this many passes...
    trials: int  # ...in its first so many valid trials
    total_passes: int = 0  # over all the programme's series
    condition: str = ""  # the run's parameters in words; each condition is a series of its own
    zero_checked: bool = False  # whether a failed zero check voids the trials before it


class Choice(Struct, frozen=True):
    """A point that the procedure leaves open, and how Trackside decides it."""

    name: str
    text: str
    programme: str = ""  # empty where it holds for all


class RuleSheet(Struct, frozen=True):
    code: str
    rule: str
    window: str


class ScenarioSheet(Struct, frozen=True):
    """A scenario's declaration in words, for the manual and the reports."""

    name: str
    title: str
    programme: str  # empty for a check that belongs to none
    programme_title: str
    authority: str
    setup: Setup
    scoring: Scoring | None
    starts: str
    ends: str
    rules: tuple[RuleSheet, ...]
    criteria: tuple[str, ...]
    metrics: tuple[str, ...]
    alerts: tuple[str, ...]  # the kinds that can be the warning
    ends_at_warning: bool


@dataclass(frozen=True)
class TimeHistory:
    """A run's signals as the evaluator saw them, for drawing."""

    traces: dict[str, Trace]  # by recorded or derived channel, filtered where the procedure says so
    alerts: dict[str, Trace]  # by kind of alert: filtered, rectified and normalised to the alert's level
    threshold: float  # on that scale
