"""Time to collision."""

import numpy as np

from trackside_schemas.recording import Floats

NEVER_S = 99.0  # stands for "not closing", and keeps the trace fit to interpolate


def ttc_at_steady_speeds(gap: Floats, closing: Floats) -> Floats:
    return _ratio(gap, closing)


def ttc_with_braking_lead(gap: Floats, sv_speed: Floats, pov_speed: Floats, pov_decel: Floats) -> Floats:
    """The SV keeps its speed, and the POV its present deceleration until it stops."""
    gap, decel, closing = np.maximum(gap, 0), np.maximum(pov_decel, 1e-9), sv_speed - pov_speed
    # The root of gap = closing·t + decel·t²/2, in the form that stays exact as decel goes to zero.
    while_moving = _ratio(2 * gap, closing + np.sqrt(closing**2 + 2 * decel * gap))
    once_stopped = _ratio(gap + pov_speed**2 / (2 * decel), sv_speed)
    return np.where(while_moving * decel > pov_speed, once_stopped, while_moving)


def _ratio(distance: Floats, speed: Floats) -> Floats:
    return np.where(speed > 1e-6, np.clip(distance / np.maximum(speed, 1e-6), 0, NEVER_S), NEVER_S)
