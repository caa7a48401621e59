"""Verdicts made from figures alone, for testing what follows from them."""

from trackside_processors.evaluate import judge_figures
from trackside_schemas.events import Strike, now
from trackside_schemas.run import RunInfo
from trackside_schemas.verdict import Violation

_PASS_AND_FAIL = {
    "fcw": ("ttc_warning_s", 3.0, 1.0),
    "cib": ("speed_reduction_mps", 9.0, 1.0),
    "ldw": ("distance_warning_m", 0.0, -0.9),
    "static": ("zero_error_m", 0.0, 0.2),
}


def trial(run, letter, scenario="fcw-stopped", code="sv_speed", **info):
    """`letter` is P for a pass, F for a fail, or I for an invalid run."""
    metric, passing, failing = _PASS_AND_FAIL[scenario.split("-")[0]]
    violations = [Violation(code, "Out of limits")] if letter == "I" else []
    described = RunInfo(rig="rig-1", session="day", run=run, scenario=scenario, **info)
    return judge_figures(described, {metric: failing if letter == "F" else passing}, violations)


def trials(letters, scenario="fcw-stopped", first=1):
    return [trial(run, letter, scenario) for run, letter in enumerate(letters, first)]


def strike(run, action="strike", undoes=None):
    identity = {"rig": "rig-1", "session": "day", "run": run}
    return Strike(
        id=f"{action}-{run}", **identity, action=action, by="Lead", reason="Cone", at=now(), undoes=undoes
    )
