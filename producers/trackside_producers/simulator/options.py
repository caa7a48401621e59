"""What can be chosen about a simulated run: the car, its driver and the rig's sensors."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from trackside_schemas.channels import ALERT_SENSORS, CHANNELS
from trackside_schemas.errors import InputError
from trackside_schemas.limits import MAX_RATE_HZ, MAX_RUN_SECONDS


@dataclass(frozen=True, kw_only=True)
class Behaviour:
    """What the car does. The defaults pass every scenario.

    `ttc_s` and `distance_m` say when each kind of alert comes, ahead of a vehicle and of a line. A kind
    that is left out is not given, so `{}` is a car that never warns.
    """

    ttc_s: Mapping[str, float] = field(
        default_factory=lambda: {"auditory": 2.8, "haptic": 2.8, "flag": 2.8, "visual": 2.75}
    )
    distance_m: Mapping[str, float] = field(
        default_factory=lambda: {"auditory": 0.2, "haptic": 0.2, "flag": 0.2, "visual": 0.18}
    )
    braking_ttc_s: float | None = 1.6  # as the deceleration passes 0.15 g; None never brakes
    peak_decel_g: float = 0.9
    braking_rise_s: float = 0.3  # from 0.15 g to the peak
    braking_hold_s: float | None = None  # how long it stays at the peak; None is until the danger is over
    false_activation: bool = False  # it takes a plate or a gap for a vehicle
    tone_hz: float = 2000.0
    pulse_rate_hz: float = 8.0
    duty_cycle: float = 0.5  # 1 is a steady tone
    vibration_hz: float = 50.0
    zero_error_m: float = 0.0  # what a static check reads

    def __post_init__(self) -> None:
        _known("kind of alert", {*self.ttc_s, *self.distance_m}, ALERT_SENSORS)
        _within(self, 0.001, MAX_RATE_HZ, "tone_hz", "pulse_rate_hz", "vibration_hz")
        _within(self, 0.001, 10, "peak_decel_g", "braking_rise_s")
        _within(self, 0.001, 1, "duty_cycle")


@dataclass(frozen=True, kw_only=True)
class Driver:
    """How the run is driven, faults apart."""

    wander: float = 1.0  # scales the drift of speed and line; 0 drives exactly as staged
    speed_offset_mps: float = 0.0
    headway_offset_m: float = 0.0  # behind a POV that brakes
    lateral_velocity_mps: float = 0.4  # toward a line

    def __post_init__(self) -> None:
        _within(self, 0, 100, "wander")
        _within(self, 0.05, 5, "lateral_velocity_mps")


@dataclass(frozen=True, kw_only=True)
class Sensors:
    """What the rig records."""

    motion_hz: float = 100.0
    sound_hz: float = 48_000.0
    light_hz: float = 1000.0
    haptic_hz: float = 2000.0
    noise: float = 1.0  # scales the noise of every sensor; 0 is none
    alerts: tuple[str, ...] = ("auditory", "visual")  # the kinds of alert that have a sensor
    without: tuple[str, ...] = ()  # channels that the rig lacks
    min_duration_s: float = 0.0  # the run-up is made longer to fill it

    def __post_init__(self) -> None:
        _known("kind of alert", set(self.alerts), ALERT_SENSORS)
        _known("channel", set(self.without), CHANNELS)
        _within(self, 1, MAX_RATE_HZ, "motion_hz", "sound_hz", "light_hz", "haptic_hz")
        _within(self, 0, 1000, "noise")
        _within(self, 0, MAX_RUN_SECONDS, "min_duration_s")


def _known(what: str, names: set[str], known: Mapping[str, object]) -> None:
    if unknown := sorted(names - set(known)):
        raise InputError(f"there is no {what} {unknown[0]!r}; choose from {', '.join(known)}")


def _within(options: object, low: float, high: float, *names: str) -> None:
    for name in names:
        if not low <= (value := getattr(options, name)) <= high:
            raise InputError(f"{name} is {value:g}; give a value from {low:g} to {high:g}")


DEFAULT_BEHAVIOUR, DEFAULT_DRIVER, DEFAULT_SENSORS = Behaviour(), Driver(), Sensors()
