"""The static zero check: the SV stands touching the target, or with its tyre on the line."""

from trackside_processors.choices import decide
from trackside_processors.judging.instants import RECORDING_END, RECORDING_START, TEST
from trackside_processors.judging.limits import within
from trackside_processors.judging.measures import mean_of
from trackside_processors.judging.scenario import Criterion, Scenario
from trackside_processors.judging.trial import Trial
from trackside_processors.procedures.common import FAIR_WEATHER, GPS_FIX
from trackside_schemas.scenario import Setup

decide(
    "Zero check",
    "A zero check reads `range`, or `lane_distance` where there is no range. One that is invalid, or imported"
    " without a figure, neither passes nor fails.",
)


def _zero_error(trial: Trial) -> float | None:
    on_line = trial.has("lane_distance") and not trial.has("range")
    return mean_of("lane_distance" if on_line else "range", TEST)(trial)


SCENARIOS = (
    Scenario(
        name="static-zero",
        title="Static zero check",
        programme=None,
        setup=Setup("static"),
        start=RECORDING_START,
        end=RECORDING_END,
        rules=GPS_FIX,
        conditions=FAIR_WEATHER,
        metrics={"zero_error_m": _zero_error},
        criteria=(Criterion("zero_error_m", within(0.05)),),
    ),
)
