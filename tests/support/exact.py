"""Noise-free runs from plain kinematics, independent of the simulator, for testing limits to the digit."""

from dataclasses import dataclass, field

import numpy as np
from scipy.integrate import cumulative_trapezoid

from trackside_processors.evaluate import evaluate
from trackside_schemas.recording import Recording, Trace, Waveform
from trackside_schemas.run import RunInfo

MPH, KPH, FT, G = 0.44704, 1 / 3.6, 0.3048, 9.80665
TIME = np.arange(20_001) / 1000


@dataclass
class Exact:
    scenario: str
    channels: dict
    info: dict = field(default_factory=dict)
    waves: dict = field(default_factory=dict)
    time: np.ndarray = field(default_factory=lambda: TIME)

    def hold(self, channel, value, start, end, ease=0.0):
        """Sets a channel between two times, easing in and out so that a filter does not overshoot."""
        weight = np.clip(np.minimum(self.time - start, end - self.time) / max(ease, 1e-9) + 1, 0, 1)
        weight = (1 - np.cos(np.pi * weight)) / 2
        self.channels[channel] = self.channels.get(channel, 0.0) * (1 - weight) + value * weight
        return self

    def without(self, *channels):
        for name in channels:
            (self.channels if name in self.channels else self.waves).pop(name)
        return self

    def keep(self, mask):
        self.channels = {name: values[mask] for name, values in self.channels.items()}
        self.time = self.time[mask]
        return self

    def described(self, **info):
        self.info |= info
        return self

    def sound_and_light(self, sound_s, light_s, **tone):
        self.channels.pop("alert_flag")
        self.waves = {"microphone": beeps(sound_s, **tone), "light": lamp(light_s)}
        return self

    def recording(self):
        info = RunInfo(**{"rig": "r", "session": "s", "run": 1, "scenario": self.scenario} | self.info)
        traces = {name: Trace(self.time, values) for name, values in self.channels.items()}
        return Recording(info, traces | self.waves)

    def verdict(self):
        return evaluate(self.recording())

    def codes(self):
        return sorted({violation.code for violation in self.verdict().violations})


def profile(*points):
    """Straight lines through (time, value) points."""
    return np.interp(TIME, *zip(*points, strict=True))


def braking(at, g, rise=0.2):
    return profile((at, 0), (at + rise, g * G))


def approach(
    scenario, sv, pov, gap, *, warning=None, sv_decel=None, pov_decel=None, pov_brake=None, lift=0.3
):
    """Two vehicles in line. Each brakes by its profile until it stops."""

    def drive(speed, decel):
        decel = np.zeros_like(TIME) if decel is None else decel
        speeds = np.maximum(speed - cumulative_trapezoid(decel, TIME, initial=0), 0)
        return speeds, np.where(speeds > 0, -decel, 0.0)

    (sv_speed, sv_ax), (pov_speed, pov_ax) = drive(sv, sv_decel), drive(pov, pov_decel)
    warned = np.inf if warning is None else warning
    channels = dict.fromkeys(("lateral_offset", "sv_yaw_rate", "pov_yaw_rate", "brake_force"), TIME * 0) | {
        "sv_speed": sv_speed,
        "pov_speed": pov_speed,
        "sv_ax": sv_ax,
        "pov_ax": pov_ax,
        "range": gap - cumulative_trapezoid(sv_speed - pov_speed, TIME, initial=0),
        "throttle": np.where(warned + lift > TIME, 0.2, 0.0),
        "gps_fix": TIME * 0 + 4,
        "alert_flag": (warned - 1e-9 <= TIME) * 1.0,
    }
    if pov_brake is not None:
        channels["pov_brake"] = (pov_brake <= TIME) * 1.0
    return Exact(scenario, channels)


def departure(warning_m, lateral=0.5, scenario="ldw-solid-left"):
    """Passes the gate at 1 s, and from 2 s drifts from 1 m inside the line."""
    distance = 1.0 - lateral * np.maximum(TIME - 2, 0)
    warned = TIME * 0 if warning_m is None else (distance <= warning_m + 1e-12) * 1.0
    channels = {
        "sv_speed": TIME * 0 + 72.4 * KPH,
        "sv_yaw_rate": TIME * 0,
        "lane_distance": distance,
        "lane_velocity": (TIME >= 2) * lateral,
        "gate": (TIME >= 1) * 1.0,
        "turn_signal": TIME * 0,
        "gps_fix": TIME * 0 + 4,
        "alert_flag": warned,
    }
    return Exact(scenario, channels)


def beeps(
    onset, hz=2000, rate=8, duty=0.5, sample_hz=16_000, seconds=20, partials=(1,), noise=0.01, length=1.5
):
    """Hiss, and from `onset` a pulsed tone whose partials have these amplitudes."""
    since = np.arange(int(seconds * sample_hz)) / sample_hz - (1e9 if onset is None else onset)
    on = (since >= 0) & (since < length) & (since * rate % 1 < duty)
    sound = np.random.default_rng(1).normal(0, noise, len(since))
    for k, amplitude in enumerate(partials, 1):
        sound[on] += 0.3 * amplitude * np.sin(2 * np.pi * k * hz * since[on])
    return Waveform(sample_hz, sound)


def lamp(onset, step=0.4, noise=0.004):
    lit = 0 if onset is None else (onset <= TIME) & (onset + 1.5 > TIME) & ((TIME - onset) * 3 % 1 < 0.6)
    drift = 0.4 + 0.05 * np.sin(0.7 * TIME)
    return Waveform(1000, drift + step * lit + np.random.default_rng(2).normal(0, noise, len(TIME)))
