"""The instants that several procedures share."""

from trackside_processors.choices import POV_BRAKING_MPS2, STOPPED_MPS, choice
from trackside_processors.judging.instants import (
    END,
    START,
    Earliest,
    FallsTo,
    Found,
    Instant,
    RisesTo,
    Trigger,
)
from trackside_processors.judging.trial import Trial
from trackside_processors.signals.filters import low_pass
from trackside_processors.signals.traces import crossing
from trackside_schemas.channels import ALERT_SENSORS
from trackside_schemas.units import G

_CLOSING_MPS = choice(
    "Minimum range",
    0.5,
    "Minimum range lies where the closing speed, once above {} m/s, first passes through zero or the SV"
    " stops. The range is too flat there to locate it.",
)


def _alert(kind: str) -> Instant:
    return Found(
        f"the {kind} alert", lambda trial: trial.onsets[kind].time_s if kind in trial.onsets else None
    )


def _warning(trial: Trial) -> float | None:
    return min(
        (onset.time_s for kind, onset in trial.onsets.items() if kind in trial.scenario.alerts), default=None
    )


def _pov_slows(trial: Trial) -> float | None:
    # This fixes the start, and with it the impact, so the trace cannot be cut at the impact first.
    ax = low_pass(trial.raw("pov_ax"))
    if (braking_s := crossing(ax, -2 * POV_BRAKING_MPS2, rising=False)) is None:
        return None if trial.horizon_s is not None else crossing(ax, -POV_BRAKING_MPS2, rising=False)
    coasting = ax.time[(ax.time < braking_s) & (ax.values > -POV_BRAKING_MPS2)]
    return crossing(ax, -POV_BRAKING_MPS2, rising=False, after_s=coasting[-1]) if len(coasting) else None


ALERTS = {kind: _alert(kind) for kind in ALERT_SENSORS}
WARNING = Found("the warning", _warning)

RANGE_CLOSES = FallsTo("range", 0.0, after=START)
CONTACT = Earliest(RANGE_CLOSES, Trigger("contact", after=START)).called("contact")

SV_STOPS = FallsTo("sv_speed", STOPPED_MPS, after=START).called("when the SV stops")
POV_STOPS = FallsTo("pov_speed", STOPPED_MPS, after=START).called("when the POV stops")
POV_SLOWS = Found("when POV deceleration reaches 0.05 g", _pov_slows)
POV_BRAKING = Trigger("pov_brake", without=POV_SLOWS).called("POV braking")
AUTOMATIC_BRAKING = RisesTo("sv_deceleration", 0.15 * G, after=START).by(END).called("automatic braking")


def speeds_match(after: Instant) -> Instant:
    closing = RisesTo("closing_speed", _CLOSING_MPS, after=after)
    return Earliest(FallsTo("closing_speed", 0.0, after=closing), SV_STOPS).called("minimum range")


def avoidance_landmarks(closest: Instant) -> dict[str, Instant]:
    return {"automatic_braking": AUTOMATIC_BRAKING, "contact": CONTACT.by(END), "min_range": closest.by(END)}
