"""The mistakes that can be asked for, each named by the violation that it causes."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from trackside_schemas.errors import InputError
from trackside_schemas.scenario import Setup

# A passing fault falls here: after any test's start, and before any timely warning.
SLIP_START_S, SLIP_S = 0.9, 0.8


class Fault(NamedTuple):
    description: str
    fits: Callable[[Setup], bool]


def _ahead(setup: Setup) -> bool:
    return setup.target in ("vehicle", "plate", "gap")


def _pov_moves(setup: Setup) -> bool:
    return setup.target == "vehicle" and setup.pov_speed_mps > 0


def _pov_brakes(setup: Setup) -> bool:
    return bool(setup.pov_decel_mps2)


def _in_lane(setup: Setup) -> bool:
    return _pov_moves(setup) and setup.automatic_braking


FAULTS = {
    "sv_speed": Fault("The SV speeds up by 0.8 m/s", lambda setup: setup.target != "static"),
    "pov_speed": Fault("The POV speeds up by 0.8 m/s", _pov_moves),
    "lateral_offset": Fault("The SV is not lined up with the target", _ahead),
    "sv_lane_offset": Fault("The SV is off the lane's centre", _in_lane),
    "pov_lane_offset": Fault("The POV is off the lane's centre", _in_lane),
    "sv_yaw_rate": Fault("The SV's driver twitches the wheel", lambda setup: setup.target != "static"),
    "pov_yaw_rate": Fault(
        "The POV's driver twitches the wheel", lambda setup: _pov_moves(setup) and not setup.automatic_braking
    ),
    "sv_braking": Fault("The driver taps the brake pedal", _ahead),
    "headway": Fault("The SV follows far too close, or too far behind", _pov_brakes),
    "pov_deceleration": Fault("The POV brakes at 70 % of its target", _pov_brakes),
    "throttle": Fault(
        "The driver lifts a second after the warning",
        lambda setup: setup.automatic_braking and not setup.cruise_control,
    ),
    "lateral_velocity": Fault("The SV leaves the lane at 0.7 m/s", lambda setup: setup.target == "line"),
    "turn_signal": Fault("The driver indicates", lambda setup: setup.target == "line"),
    "gps_fix": Fault("The fix drops to RTK float", lambda setup: True),
    "data_error": Fault("The motion logger drops 0.25 s of samples", lambda setup: True),
    "conditions": Fault("The wind blows at 12 m/s", lambda setup: True),
}


def possible_faults(setup: Setup) -> list[str]:
    return [code for code, fault in FAULTS.items() if fault.fits(setup)]


def check_faults(faults: Iterable[str], possible: list[str], scenario: str) -> None:
    """Raises InputError for the first fault that is not among the possible ones."""
    for code in faults:
        if code not in possible:
            problem = f"makes no sense in {scenario}" if code in FAULTS else "does not exist"
            raise InputError(f"the fault {code!r} {problem}; choose from {', '.join(possible)}")
