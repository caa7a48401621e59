"""Finds the car and the driver that give a run's published figures."""

from dataclasses import replace

import numpy as np

from trackside_producers.simulator.approach import approach
from trackside_producers.simulator.curves import NEVER, at, falls_to
from trackside_producers.simulator.options import Behaviour, Driver, Sensors
from trackside_producers.simulator.plan import Plan
from trackside_schemas.channels import ALERT_SENSORS
from trackside_schemas.metrics import Metrics
from trackside_schemas.recording import Floats
from trackside_schemas.scenario import Setup

# How far a driver may stray for the sake of a figure, and still drive a valid run.
_MOST_SPEED_OFFSET_MPS, _MOST_HEADWAY_OFFSET_M = 0.39, 2.1
_RISE_S = (0.05, 2.5)
_STEADY_HAND = 0.2


def aim(
    setup: Setup, figures: Metrics, car: Behaviour, seed: int, *, keep_headway: bool = False
) -> tuple[Behaviour, Driver]:
    """`car` changed to give the figures. An alert with no figure is not given; other gaps keep its values."""
    known = {name: float(value) for name, value in figures.items() if value is not None}
    ttc_s, distance_m = _alerts(known, "ttc_{}_s"), _alerts(known, "distance_{}_m")
    for kind in ttc_s:  # TTC stops counting down under braking, so it cannot place an alert that came after
        if (lead_s := known.get(f"{kind}_lead_s", 0.0)) < 0 and "ttc_cib_s" in known:
            ttc_s[kind] = known["ttc_cib_s"] + lead_s
    car = replace(
        car,
        ttc_s=ttc_s,
        distance_m=distance_m,
        tone_hz=known.get("fundamental_hz", car.tone_hz),
        pulse_rate_hz=known.get("pulse_rate_hz", car.pulse_rate_hz),
        duty_cycle=known.get("duty_cycle", car.duty_cycle),
        zero_error_m=known.get("zero_error_m", car.zero_error_m),
        peak_decel_g=max(known.get("peak_decel_g", car.peak_decel_g), 0.001),
        braking_ttc_s=known.get("ttc_cib_s", car.braking_ttc_s),
    )
    if not setup.automatic_braking:
        return car, Driver()
    if setup.target != "vehicle":  # one short dab of the brakes gives the peak, and costs little speed
        dab = replace(car, false_activation=True, braking_rise_s=0.1, braking_hold_s=0.1)
        return dab, Driver(wander=_STEADY_HAND)
    plan = Plan(setup, car, Driver(wander=_STEADY_HAND), Sensors(alerts=tuple(ttc_s)), frozenset(), seed)
    if "min_range_m" in known and "speed_reduction_mps" in known:
        plan = _fit_braking(plan, known["min_range_m"], known["speed_reduction_mps"], keep_headway)
    return plan.behaviour, plan.driver


def _alerts(known: dict[str, float], pattern: str) -> dict[str, float]:
    alerts = {kind: known[pattern.format(kind)] for kind in ALERT_SENSORS if pattern.format(kind) in known}
    if not alerts and (warning := known.get(pattern.format("warning"))) is not None:
        return {"auditory": warning}
    return alerts


def _fit_braking(plan: Plan, min_range_m: float, reduction_mps: float, keep_headway: bool) -> Plan:
    """Sets how fast the brakes build up, and the driver's speed or headway, by least squares."""
    from scipy.optimize import least_squares  # slow to import, and needed only here

    name, most = ("speed_offset_mps", _MOST_SPEED_OFFSET_MPS)
    if plan.setup.pov_decel_mps2:
        name, most = ("headway_offset_m", 0.1 if keep_headway else _MOST_HEADWAY_OFFSET_M)

    def varied(knobs: Floats) -> Plan:
        car = replace(plan.behaviour, braking_rise_s=round(float(knobs[0]), 6))
        return replace(plan, behaviour=car, driver=replace(plan.driver, **{name: round(float(knobs[1]), 6)}))

    def misses(knobs: Floats) -> list[float]:
        closest_m, shed_mps = _stop(varied(knobs))
        # Contact decides verdicts, so the distance weighs more; with contact, any overshoot will do.
        miss_m = closest_m - min_range_m if min_range_m > 0 else max(closest_m + 0.1, 0)
        return [5 * miss_m, shed_mps - reduction_mps, 0.01 * float(knobs[1])]

    bounds = ((_RISE_S[0], -most), (_RISE_S[1], most))
    start = np.array([0.5, most / 10])
    return varied(
        least_squares(misses, start, bounds=bounds, diff_step=(0.01, 0.01), xtol=1e-3, max_nfev=15).x
    )


def _stop(plan: Plan) -> tuple[float, float]:
    """The closest approach, negative for an overshoot, and the speed shed since the warning."""
    run = approach(plan)
    time, gap = run.time, run.range
    warning_s = min(run.alerts.values(), default=plan.setup.lead_in_s or 0.0)
    level_s = falls_to(time, run.sv_speed - run.pov_speed, 0.0, after_s=warning_s + 1.0)
    contact_s = falls_to(time, gap, 0.0)
    shed = at(time, run.sv_speed, warning_s) - at(time, run.sv_speed, min(contact_s, level_s))
    return (-1.0 if level_s == NEVER else at(time, gap, level_s)), shed
