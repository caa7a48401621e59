"""Along the track: the SV closes on a vehicle, plate or gap, warns, and is braked by itself or its driver.

Each stage is worked out for the whole run at once. The instant of the next reaction is read off the motion
so far, and the reaction is then laid over it, which changes nothing before that instant.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from trackside_producers.simulator.curves import NEVER, at, bump, ease, falls_to, integral, ramp, slope
from trackside_producers.simulator.faults import SLIP_START_S
from trackside_producers.simulator.options import DEFAULT_BEHAVIOUR, Behaviour
from trackside_producers.simulator.plan import Plan
from trackside_schemas.errors import InputError
from trackside_schemas.recording import Floats
from trackside_schemas.units import G

TAP_S = 0.5
_ONSET_G = 0.15
_REACTION_S = 0.25
_COMFORTABLE_HEADWAY_M = 25.0
_NERVE_TTC_S = 1.5  # how long a driver waits for a warning that does not come
_EVASION_G = 0.7


@dataclass(frozen=True)
class Approach:
    time: Floats
    sv_speed: Floats
    pov_speed: Floats
    first_range_m: float
    alerts: dict[str, float]
    lift_s: float = NEVER  # the driver leaves the accelerator
    evasion_s: float = NEVER  # the driver brakes and steers away

    @property
    def range(self) -> Floats:
        return self.first_range_m - integral(self.sv_speed - self.pov_speed)

    def ttc(self, pov_brakes: bool) -> Floats:
        """If the SV keeps its speed, and a POV that brakes keeps its deceleration until it stops."""
        gap, closing = np.maximum(self.range, 0), self.sv_speed - self.pov_speed
        decel = np.maximum(-slope(self.pov_speed), 0) * pov_brakes
        with np.errstate(divide="ignore", invalid="ignore"):
            moving = 2 * gap / (closing + np.sqrt(closing**2 + 2 * decel * gap))
            standing = (gap + self.pov_speed**2 / (2 * decel)) / self.sv_speed
            ttc = np.where(decel * moving > self.pov_speed, standing, moving)
        return np.where(np.isnan(ttc), np.inf, ttc)


def approach(plan: Plan) -> Approach:
    """The run as it would go if the two vehicles could pass through each other."""
    steady = _steady(plan)
    return _leave_to_car(plan, steady) if plan.setup.automatic_braking else _evade(plan, steady)


def _steady(plan: Plan) -> Approach:
    """The run with nobody reacting."""
    setup = plan.setup
    closing, start_m = setup.sv_speed_mps - setup.pov_speed_mps, setup.start_range_m or 0.0
    if start_m <= 0 or setup.sv_speed_mps <= 0 or (closing <= 0 and not setup.pov_decel_mps2):
        raise InputError("the SV would never reach its target; give it a start range and a closing speed")
    braking_s = setup.lead_in_s or 0.0
    time = plan.clock(30 + braking_s + 1.5 * start_m / (closing if closing > 0 else setup.sv_speed_mps))
    sv = setup.sv_speed_mps + plan.speed_error("sv", time)
    if "sv_braking" in plan.faults:
        lost = integral(0.08 * G * bump(time, SLIP_START_S, TAP_S))
        sv -= lost * (1 - ease(time, SLIP_START_S + TAP_S, 1.5))
    pov = setup.pov_speed_mps + plan.speed_error("pov", time) if setup.pov_speed_mps else np.zeros_like(time)
    if not setup.pov_decel_mps2:
        return Approach(time, sv, pov, start_m + at(time, integral(sv - pov), 0.0), {})
    decel = setup.pov_decel_mps2 * (0.7 if "pov_deceleration" in plan.faults else 1.0)
    pov = np.where(time < braking_s, pov, at(time, pov, braking_s))
    pov = _slowed(pov, decel * ramp(time, braking_s, setup.pov_ramp_s or 1.0))
    gained = integral(sv - pov)[(time >= 0) & (time <= braking_s)]
    return Approach(time, sv, pov, _first_range(plan, start_m, gained), {})


def _first_range(plan: Plan, headway_m: float, gained: Floats) -> float:
    """The driver errs toward a comfortable headway, as the staged one may lie near a limit."""
    spoiled = "headway" in plan.faults
    if headway_m <= _COMFORTABLE_HEADWAY_M:
        aim = (min(0.7 * headway_m, 10.0) if spoiled else headway_m) + gained.max()
    else:
        aim = (max(headway_m + 4, 42.0) if spoiled else headway_m) + gained.min()
    return float(aim) + plan.driver.headway_offset_m


def _slowed(speed: Floats, decel: Floats) -> Floats:
    """The speed under braking. It eases into a standstill, as the suspension of a real vehicle makes it."""
    free, knee = speed - integral(decel), max(0.08 * float(decel.max()), 1e-6)
    eased = np.where(free < knee, np.maximum(free + knee, 0) ** 2 / (4 * knee), free)
    return np.where(np.logical_or.accumulate(eased <= 0), 0.0, eased)


def _alerts(plan: Plan, motion: Approach) -> dict[str, float]:
    """The onset of each alert that the rig can sense."""
    aims = plan.behaviour.ttc_s
    if not _sees_obstacle(plan):
        aims = DEFAULT_BEHAVIOUR.ttc_s if "throttle" in plan.faults else {}  # a late lift needs a warning
    ttc = motion.ttc(bool(plan.setup.pov_decel_mps2))
    onsets = {kind: falls_to(motion.time, ttc, aims.get(kind)) for kind in plan.sensors.alerts}
    return {kind: onset for kind, onset in onsets.items() if onset != NEVER}


def _sees_obstacle(plan: Plan) -> bool:
    return plan.setup.target == "vehicle" or plan.behaviour.false_activation


def _evade(plan: Plan, steady: Approach) -> Approach:
    time, alerts = steady.time, _alerts(plan, steady)
    nerve_s = falls_to(time, steady.ttc(bool(plan.setup.pov_decel_mps2)), _NERVE_TTC_S)
    evasion_s = max(alerts.values(), default=nerve_s) + 2 * _REACTION_S * bool(alerts)
    speed = _slowed(steady.sv_speed, _EVASION_G * G * ease(time, evasion_s, 0.4))
    return replace(steady, sv_speed=speed, alerts=alerts, lift_s=evasion_s - 0.2, evasion_s=evasion_s)


def _leave_to_car(plan: Plan, steady: Approach) -> Approach:
    setup, time = plan.setup, steady.time
    alerts = _alerts(plan, steady)
    if setup.target == "plate":
        alerts.pop("visual", None)  # with the road plainly clear, a lamp alone does not make the driver lift
    warning_s = min(alerts.values(), default=NEVER)
    late = "throttle" in plan.faults
    if late and warning_s == NEVER:
        raise InputError("the fault 'throttle' needs a warning to be late for; let the car give one")
    lift_s = warning_s + (1.0 if late else _REACTION_S)
    rolling = 0.0 if setup.cruise_control else 0.05 + 0.0002 * setup.sv_speed_mps**2
    drag = rolling * ease(time, lift_s, 0.3)
    coasting = replace(steady, sv_speed=_slowed(steady.sv_speed, drag))
    aim = plan.behaviour.braking_ttc_s if _sees_obstacle(plan) else None
    onset_s = falls_to(time, coasting.ttc(bool(setup.pov_decel_mps2)), aim)
    braking = _braking(plan.behaviour, time, onset_s)
    speed = _slowed(steady.sv_speed, np.maximum(drag, braking))
    if setup.pov_speed_mps and not setup.pov_decel_mps2:
        safe_s = falls_to(time, speed - steady.pov_speed, -0.5)
        speed = _slowed(steady.sv_speed, np.maximum(drag, braking * (1 - ease(time, safe_s, 0.4))))
    if warning_s == NEVER and plan.behaviour.peak_decel_g > _ONSET_G:
        lift_s = onset_s + _REACTION_S
    return replace(steady, sv_speed=speed, alerts=_alerts(plan, coasting), lift_s=lift_s)


def _braking(car: Behaviour, time: Floats, onset_s: float) -> Floats:
    """The deceleration that the car asks for: a quick bite, then a steady rise to its peak."""
    bite = min(2 * _ONSET_G, car.peak_decel_g)
    bite_s = 0.1 * bite / (2 * _ONSET_G)
    demand = bite * ramp(time, onset_s - 0.05, bite_s)
    demand += (car.peak_decel_g - bite) * ramp(time, onset_s + 0.05, car.braking_rise_s)
    hold_s = math.inf if car.braking_hold_s is None else car.braking_hold_s
    return G * demand * (1 - ease(time, onset_s + car.braking_rise_s + hold_s, 0.15))
