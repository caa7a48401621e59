"""An alert in words, the same on the board, in a terminal and in a chat."""

import re
from collections.abc import Iterable

from trackside_schemas.events import Alert, AlertKind
from trackside_schemas.units import UnitSystem
from trackside_schemas.verdict import Violation

HEADINGS: dict[AlertKind, str] = {
    "provisional": "Run spoiled (provisional)",
    "confirmed": "Call confirmed",
    "withdrawn": "Call withdrawn",
    "invalid_run": "Invalid run",
    "dead_sensor": "Sensor fault",
    "gps_lost": "RTK fix lost",
    "rig_silent": "Rig silent",
    "repeated_fault": "Same fault again",
    "zero_check_failed": "Zero check failed",
    "series_decided": "Series decided",
    "conflict": "Run number used twice",
}
CALLS: tuple[AlertKind, ...] = ("provisional", "dead_sensor", "gps_lost")  # which the verdict will settle
_NOT_FOR_A_LINE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+")


def describe_alert(alert: Alert, units: UnitSystem = "us") -> str:
    """One line, with no control characters, whatever the alert holds."""
    mark = "[simulated] " if alert.source == "simulated" else ""
    place = f"{alert.rig}/{alert.session} run {alert.run}, {alert.scenario}"
    sentences = (HEADINGS[alert.kind], detail(alert, units), *advice_in(alert))
    told = " ".join(f"{sentence.rstrip('.')}." for sentence in sentences if sentence)
    return _NOT_FOR_A_LINE.sub(" ", f"{mark}{place}: {told}")


def detail(alert: Alert, units: UnitSystem) -> str:
    """What happened, in the reader's units."""
    told = alert.message
    for violation in alert.violations:
        told = told.replace(violation.message, violation.describe(units))
    return told


def advice(violations: Iterable[Violation]) -> list[str]:
    """Which way to correct, each way once."""
    return list(dict.fromkeys(one.check.advice for one in violations if one.check and one.check.advice))


def advice_in(alert: Alert) -> list[str]:
    return [] if alert.kind == "withdrawn" else advice(alert.violations)
