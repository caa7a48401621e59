"""Alerts and statuses as a worker would send them, for the rig and session of `stored`."""

from tests.support.stored import CAR
from trackside_schemas.events import Alert, RigStatus, now
from trackside_schemas.units import MPH
from trackside_schemas.verdict import Check, Violation

TOO_FAST = Violation.of(
    Check(
        code="sv_speed", label="SV speed", status="broken", shape="throughout", quantity="speed",
        low=44 * MPH, high=46 * MPH, value=46.6 * MPH, time_s=3.2, advice="Slow down",
    )
)  # fmt: skip
_WHERE = {"rig": "rig-1", "session": "day-1", "run": 1, "scenario": "fcw-stopped", "source": "simulated"}


def alert(id="a1", kind="invalid_run", **changes):
    given = {"message": TOO_FAST.message, "violations": (TOO_FAST,), "at": now()}
    return Alert(id=id, kind=kind, **_WHERE | given | changes)


def status(phase="test", **changes):
    return RigStatus(phase=phase, **_WHERE | {"vehicle": CAR, "elapsed_s": 1.0, "at": now()} | changes)
