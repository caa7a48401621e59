"""The true value of every motion channel, for each kind of target."""

import numpy as np

from trackside_producers.simulator.approach import TAP_S, Approach, approach
from trackside_producers.simulator.curves import (
    NEVER,
    at,
    between,
    bump,
    drift,
    ease,
    falls_to,
    integral,
    slope,
)
from trackside_producers.simulator.faults import SLIP_S, SLIP_START_S
from trackside_producers.simulator.plan import CRUISING_THROTTLE, Motion, Plan
from trackside_schemas.recording import Floats

_VEHICLE_WIDTH_M, _VEHICLE_LENGTH_M, _LANE_WIDTH_M = 1.8, 5.0, 3.6
_GATE_TO_LINE_M = 1.3

# Where SV and POV drive, for each choice of these faults, so that just the chosen ones are committed.
_OFFSET_FAULTS = ("lateral_offset", "sv_lane_offset", "pov_lane_offset")
_PLACES_M = {
    (False, False, False): (0.0, 0.0),
    (True, False, False): (0.21, -0.21),
    (False, True, False): (0.39, 0.21),
    (False, False, True): (0.21, 0.39),
    (False, True, True): (0.42, 0.42),
    (True, True, False): (0.5, 0.0),
    (True, False, True): (0.0, 0.5),
    (True, True, True): (0.42, -0.42),
}


def drive(plan: Plan) -> Motion:
    return {"static": _stand, "line": _leave_lane}.get(plan.setup.target, _close_in)(plan)


def _stand(plan: Plan) -> Motion:
    time = plan.clock(3.0)
    still = np.zeros_like(time)
    reading = "lane_distance" if plan.setup.marking or plan.setup.side else "range"
    return Motion(time, {"sv_speed": still, reading: still + plan.behaviour.zero_error_m}, 3.0)


def _leave_lane(plan: Plan) -> Motion:
    steep = "lateral_velocity" in plan.faults
    velocity, over_m = 0.7 if steep else plan.driver.lateral_velocity_mps, plan.setup.run_out_m or 1.0
    time = plan.clock(6 + (_GATE_TO_LINE_M + over_m) / velocity)
    speed = plan.setup.sv_speed_mps + plan.speed_error("sv", time)
    sideways = integral(velocity * ease(time, -3.0, 5.0)) + plan.line_error("sv", time, speed)
    distance = _GATE_TO_LINE_M + at(time, sideways, 0.0) - sideways
    aims = plan.behaviour.distance_m
    onsets = {kind: falls_to(time, distance, aims.get(kind)) for kind in plan.sensors.alerts}
    back_s = falls_to(time, distance, -over_m) + 0.4
    distance += integral(2 * velocity * ease(time, back_s, 1.2))
    channels = {
        "sv_speed": speed,
        "sv_ax": slope(speed),
        "sv_yaw_rate": _yaw_rate(distance if plan.setup.side == "right" else -distance, speed),
        "lane_distance": distance,
        "lane_velocity": -slope(distance),
        "gate": between(time, 0.0, 0.5),
        "turn_signal": between(time, SLIP_START_S, SLIP_START_S + SLIP_S) * ("turn_signal" in plan.faults),
    }
    return Motion(time, channels, back_s + 1.2, {kind: s for kind, s in onsets.items() if s < back_s})


def _close_in(plan: Plan) -> Motion:
    setup, run = plan.setup, approach(plan)
    time, sv, pov = run.time, run.sv_speed, run.pov_speed
    sv_line, pov_line = _lines(plan, run)
    contact_s = falls_to(time, run.range, 0.0) if setup.target == "vehicle" else NEVER
    if abs(at(time, sv_line - pov_line, contact_s)) > _VEHICLE_WIDTH_M:
        contact_s = NEVER
    if contact_s != NEVER:
        impact = ease(time, contact_s, 0.08)  # the target is light: it is carried along
        sv = np.maximum(sv - 0.15 * at(time, sv - pov, contact_s) * impact, 0)
        pov = pov + impact * (sv - pov)
    pedal = CRUISING_THROTTLE + 0.02 * plan.driver.wander * drift(time, 3.0, plan.random("throttle"))
    tap = bump(time, SLIP_START_S, TAP_S) * ("sv_braking" in plan.faults)
    channels = {
        "sv_speed": sv,
        "sv_ax": slope(sv),
        "sv_yaw_rate": _yaw_rate(sv_line, run.sv_speed),
        "range": run.first_range_m - integral(sv - pov),
        "lateral_offset": sv_line - pov_line,
        "throttle": pedal * (1 - ease(time, run.lift_s - 0.1, 0.15)) * (not setup.cruise_control),
        "brake_force": 45 * tap + 180 * ease(time, run.evasion_s, 0.4),
    }
    if setup.target == "vehicle":
        channels |= {
            "pov_speed": pov,
            "pov_ax": slope(pov),
            "pov_yaw_rate": _yaw_rate(pov_line, run.pov_speed),
            "sv_lane_offset": sv_line,
            "pov_lane_offset": pov_line,
            "contact": between(time, contact_s, NEVER),
        }
    if setup.pov_decel_mps2:
        channels["pov_brake"] = between(time, setup.lead_in_s or 0.0, NEVER)
    return Motion(time, channels, min(contact_s + 1.0, _over(plan, run), time[-1]), run.alerts, contact_s)


def _lines(plan: Plan, run: Approach) -> tuple[Floats, Floats]:
    """The distance of SV and POV from the lane's centre."""
    apart, sv_off, pov_off = (code in plan.faults for code in _OFFSET_FAULTS)
    sv_m, pov_m = _PLACES_M[apart, sv_off, pov_off]
    if apart and not (plan.setup.automatic_braking and plan.setup.pov_speed_mps):
        sv_m, pov_m = 0.8, 0.0  # nothing holds either to the lane's centre
    swerve = _LANE_WIDTH_M * ease(run.time, run.evasion_s, 2.5)
    return (
        sv_m + plan.line_error("sv", run.time, run.sv_speed) + swerve,
        pov_m + plan.line_error("pov", run.time, run.pov_speed),
    )


def _over(plan: Plan, run: Approach) -> float:
    """When there is nothing more to record, short of contact."""
    setup, time = plan.setup, run.time
    ends = [run.evasion_s + 1.5, falls_to(time, run.sv_speed, 0.0) + 1.5]
    if setup.target != "vehicle":
        ends.append(falls_to(time, run.range, -setup.run_out_m - _VEHICLE_LENGTH_M) + 1.0)
    elif not setup.pov_decel_mps2:
        ends.append(falls_to(time, run.sv_speed - run.pov_speed, 0.0) + 2.0)
    return min(ends)


def _yaw_rate(sideways: Floats, speed: Floats) -> Floats:
    return np.degrees(slope(np.arctan2(slope(sideways), np.maximum(speed, 1.0))))
