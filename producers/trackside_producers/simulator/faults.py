"""The mistakes that can be asked for, each named by the violation that it causes."""

from collections.abc import Callable, Iterable

from trackside_schemas.errors import InputError
from trackside_schemas.scenario import Setup

# A passing fault falls here: after any test's start, and before any timely warning.
SLIP_START_S, SLIP_S = 0.9, 0.8


def _ahead(setup: Setup) -> bool:
    return setup.target in ("vehicle", "plate", "gap")


def _pov_moves(setup: Setup) -> bool:
    return setup.target == "vehicle" and setup.pov_speed_mps > 0


def _pov_brakes(setup: Setup) -> bool:
    return bool(setup.pov_decel_mps2)


def _in_lane(setup: Setup) -> bool:
    return _pov_moves(setup) and setup.automatic_braking


# Each fault, and the setups in which it can be committed.
_FAULTS: dict[str, Callable[[Setup], bool]] = {
    "sv_speed": lambda setup: setup.target != "static",
    "pov_speed": _pov_moves,
    "lateral_offset": _ahead,
    "sv_lane_offset": _in_lane,
    "pov_lane_offset": _in_lane,
    "sv_yaw_rate": lambda setup: setup.target != "static",
    "pov_yaw_rate": lambda setup: _pov_moves(setup) and not setup.automatic_braking,
    "sv_braking": _ahead,
    "headway": _pov_brakes,
    "pov_deceleration": _pov_brakes,
    "throttle": lambda setup: setup.automatic_braking and not setup.cruise_control,
    "lateral_velocity": lambda setup: setup.target == "line",
    "turn_signal": lambda setup: setup.target == "line",
    "gps_fix": lambda setup: True,
    "data_error": lambda setup: True,
    "conditions": lambda setup: True,
}


def possible_faults(setup: Setup) -> list[str]:
    return [code for code, fits in _FAULTS.items() if fits(setup)]


def check_faults(faults: Iterable[str], possible: list[str], scenario: str) -> None:
    """Raises InputError for the first fault that is not among the possible ones."""
    for code in faults:
        if code not in possible:
            problem = f"makes no sense in {scenario}" if code in _FAULTS else "does not exist"
            raise InputError(f"the fault {code!r} {problem}; choose from {', '.join(possible)}")
