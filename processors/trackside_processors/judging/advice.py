"""Which way to correct a broken rule, in words that a driver takes in at a glance."""

from trackside_schemas.verdict import Shape

# For each channel: when it is too low, and when it is too high.
_ADVICE = {
    "sv_speed": ("Speed up", "Slow down"),
    "pov_speed": ("POV: speed up", "POV: slow down"),
    "range": ("Drop back", "Close up"),
    "lateral_offset": ("Line up with the target",) * 2,
    "sv_lane_offset": ("Keep to the lane's centre",) * 2,
    "pov_lane_offset": ("POV: keep to the lane's centre",) * 2,
    "sv_yaw_rate": ("Steer more gently",) * 2,
    "pov_yaw_rate": ("POV: steer more gently",) * 2,
    "sv_ax": ("Do not slow before the warning",) * 2,
    "brake_force": ("Keep off the brake",) * 2,
    "throttle": ("Keep the throttle on", "Lift off at the warning"),
    "pov_deceleration": ("POV: brake harder", "POV: brake more gently"),
    "lane_velocity": ("Drift out faster", "Drift out more slowly"),
    "turn_signal": ("Switch the indicator off",) * 2,
    "gps_fix": ("Wait for an RTK fix",) * 2,
    "pov_gps_fix": ("POV: wait for an RTK fix",) * 2,
}


def advice(channel: str, shape: Shape, too_high: bool) -> str | None:
    # Taking too long to reach a level is the same fault as staying below it.
    return _ADVICE.get(channel, (None, None))[too_high != (shape == "reach")]
