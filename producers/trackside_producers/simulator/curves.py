"""The shapes that motion is built from, on a clock whose zero is the start of the test."""

import math

import numpy as np

from trackside_schemas.recording import Floats

STEP_S = 0.005
NEVER = math.inf


def clock(start_s: float, end_s: float) -> Floats:
    return np.arange(math.floor(start_s / STEP_S), math.ceil(end_s / STEP_S) + 1, dtype=np.float64) * STEP_S


def ramp(time: Floats, start_s: float, seconds: float) -> Floats:
    """From 0 to 1 in a straight line; 0 throughout if it starts NEVER."""
    return np.clip((time - start_s) / seconds, 0.0, 1.0)


def ease(time: Floats, start_s: float, seconds: float) -> Floats:
    """From 0 to 1 with no corner at either end."""
    share = ramp(time, start_s, seconds)
    return share * share * (3 - 2 * share)


def bump(time: Floats, start_s: float, seconds: float) -> Floats:
    """From 0 to 1 and back."""
    return np.sin(np.pi * ramp(time, start_s, seconds)) ** 2


def between(time: Floats, start_s: float, end_s: float) -> Floats:
    return ((time >= start_s) & (time < end_s)).astype(np.float64)


def drift(along: Floats, shortest: float, random: np.random.Generator) -> Floats:
    """A slow swing within ±1, with no period below `shortest`."""
    periods, phases = shortest * random.uniform((1, 2), (1.5, 3)), random.uniform(0, 2 * np.pi, 2)
    quick, slow = np.sin(2 * np.pi * along / periods[:, None] + phases[:, None])
    return np.asarray(0.3 * quick + 0.7 * slow)


def integral(values: Floats) -> Floats:
    return (np.cumsum(values) - (values + float(values[0])) / 2) * STEP_S


def slope(values: Floats) -> Floats:
    return np.asarray(np.gradient(values, STEP_S))


def at(time: Floats, values: Floats, instant_s: float) -> float:
    return float(np.interp(instant_s, time, values))


def falls_to(time: Floats, values: Floats, level: float | None, after_s: float = 0.0) -> float:
    """When the values are first at or below the level, or NEVER."""
    if level is None or not (reached := (values <= level) & (time >= after_s)).any():
        return NEVER
    index = int(reached.argmax())
    if index == 0 or not level < values[index - 1] < math.inf:
        return float(time[index])
    return float(time[index] - STEP_S * (level - values[index]) / (values[index - 1] - values[index]))
