"""The rig: it samples the true motion through noisy sensors, and makes a recording of it."""

import math
from collections.abc import Iterable

import numpy as np
from msgspec.structs import replace

from trackside_producers.simulator.cabin import ALERT_S, Cabin
from trackside_producers.simulator.curves import NEVER, between
from trackside_producers.simulator.faults import SLIP_S, SLIP_START_S, check_faults, possible_faults
from trackside_producers.simulator.options import (
    DEFAULT_BEHAVIOUR,
    DEFAULT_DRIVER,
    DEFAULT_SENSORS,
    Behaviour,
    Driver,
    Sensors,
)
from trackside_producers.simulator.plan import RUN_UP_S, Motion, Plan
from trackside_producers.simulator.targets import drive
from trackside_schemas.channels import ALERT_SENSORS, CHANNELS, RTK_FIXED
from trackside_schemas.recording import Floats, Recording, Signal, Trace
from trackside_schemas.run import RunInfo
from trackside_schemas.scenario import Setup
from trackside_schemas.units import Quantity

_RTK_FLOAT = 5
_DROPOUT_S = (0.65, 0.9)
# Standard deviations, in each channel's unit, of an RTK-aided inertial unit and of pedal sensors.
_NOISE: dict[Quantity, float] = {
    "speed": 0.005,
    "lateral_speed": 0.005,
    "distance": 0.002,
    "acceleration": 0.02,
    "yaw_rate": 0.05,
    "force": 0.5,
    "fraction": 0.001,
}


def simulate(
    info: RunInfo,
    setup: Setup,
    *,
    seed: int = 0,
    faults: Iterable[str] = (),
    behaviour: Behaviour = DEFAULT_BEHAVIOUR,
    sensors: Sensors = DEFAULT_SENSORS,
    driver: Driver = DEFAULT_DRIVER,
) -> Recording:
    """Drives one run, and marks it as simulated. The same arguments give the same samples.

    Each fault causes the violation of its name. Raises InputError for one that does not fit the setup.
    """
    plan = Plan(setup, behaviour, driver, sensors, frozenset(faults), seed)
    check_faults(sorted(plan.faults), possible_faults(setup), info.scenario)
    motion = drive(plan)
    rate = sensors.motion_hz
    after = math.floor(motion.end_s * rate)
    before = max(math.ceil(RUN_UP_S * rate), math.ceil(sensors.min_duration_s * rate) - after)
    signals = _motion_signals(plan, motion, np.arange(before + after + 1) / rate, -before / rate)
    cabin = Cabin(plan, motion, -before / rate, (before + after) / rate)
    for kind, sense in (("auditory", cabin.microphone), ("haptic", cabin.haptic), ("visual", cabin.light)):
        if kind in sensors.alerts:
            signals[ALERT_SENSORS[kind]] = sense()
    if "conditions" in plan.faults:
        info = replace(info, conditions=replace(info.conditions, wind_speed_mps=12.0))
    kept = {name: signal for name, signal in signals.items() if name not in sensors.without}
    return Recording(replace(info, source="simulated"), kept)


def _motion_signals(plan: Plan, motion: Motion, stamps: Floats, start_s: float) -> dict[str, Signal]:
    time = np.round(stamps + start_s, 9)  # or a trigger on a sample's instant could fall to either side
    readings = {name: _read(plan, name, time, motion) for name in motion.channels}
    floating = between(time, SLIP_START_S, SLIP_START_S + SLIP_S) * ("gps_fix" in plan.faults)
    readings["gps_fix"] = np.where(floating, _RTK_FLOAT, RTK_FIXED)
    if "pov_speed" in readings:
        readings["pov_gps_fix"] = np.full_like(time, RTK_FIXED)
    if "flag" in plan.sensors.alerts:
        onset_s = motion.alerts.get("flag", NEVER)
        readings["alert_flag"] = between(time, onset_s, onset_s + ALERT_S)
    logged = between(time, *_DROPOUT_S) * ("data_error" in plan.faults) == 0
    return {name: Trace(stamps[logged], values[logged]) for name, values in readings.items()}


def _read(plan: Plan, name: str, time: Floats, motion: Motion) -> Floats:
    true = np.interp(time, motion.time, motion.channels[name])
    if CHANNELS[name].stepped:
        return np.floor(true + 1e-6)
    spread = _NOISE[CHANNELS[name].quantity] * plan.sensors.noise
    # Rounded as a logger would, which also hides last-digit differences between machines.
    reading = np.round(true + spread * plan.random(name).standard_normal(len(time)), 5) + 0.0
    return np.maximum(reading, 0) if name in ("throttle", "brake_force") else reading
