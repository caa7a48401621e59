"""What the microphone, the vibration sensor and the light sensor pick up in the cabin."""

import math

import numpy as np

from trackside_producers.simulator.curves import NEVER, drift, ramp
from trackside_producers.simulator.plan import Motion, Plan
from trackside_schemas.errors import InputError
from trackside_schemas.recording import Floats, Floats32, Waveform

ALERT_S = 2.0
_EDGE_S = 0.003
_IMPACT_S = 0.3


class Cabin:
    """The alert sensors of one run, recorded from `start_s` on the test's clock for `seconds`."""

    def __init__(self, plan: Plan, motion: Motion, start_s: float, seconds: float) -> None:
        self._plan, self._seconds = plan, seconds
        self._onsets = {kind: onset - start_s for kind, onset in motion.alerts.items()}
        self._contact_s = motion.contact_s - start_s

    def microphone(self) -> Waveform:
        car, rate = self._plan.behaviour, self._plan.sensors.sound_hz
        sound = self._road("auditory", rate, hum_hz=62.5, rumble_hz=400)
        self._add_tone(sound, rate, "auditory", car.tone_hz, car.pulse_rate_hz, car.duty_cycle)
        return Waveform(rate, sound)

    def haptic(self) -> Waveform:
        rate = self._plan.sensors.haptic_hz
        vibration = self._road("haptic", rate, hum_hz=10, rumble_hz=20)
        self._add_tone(vibration, rate, "haptic", self._plan.behaviour.vibration_hz, 1 / ALERT_S, 0.5)
        return Waveform(rate, vibration)

    def light(self) -> Waveform:
        rate, random = self._plan.sensors.light_hz, self._plan.random("visual")
        time = np.arange(self._count(rate)) / rate
        daylight = 0.03 * drift(time, 8.0, random) + 0.004 * random.standard_normal(len(time))
        lamp = _lit(time - self._onsets.get("visual", NEVER), ALERT_S)
        return Waveform(rate, (0.2 + self._plan.sensors.noise * daylight + 0.5 * lamp).astype(np.float32))

    def _count(self, rate: float) -> int:
        return math.ceil(self._seconds * rate - 1e-6) + 1

    def _road(self, kind: str, rate: float, hum_hz: float, rumble_hz: float) -> Floats32:
        """Hiss, rumble, the engine and any impact. The engine stays without noise: a flat line is a fault."""
        count, random, noise = self._count(rate), self._plan.random(kind), self._plan.sensors.noise
        stride = max(1, int(rate / (4 * rumble_hz)))  # the low sounds are drawn coarsely, for speed
        coarse = np.arange(count // stride + 2) * stride / rate
        low = 0.02 * np.sin(2 * np.pi * hum_hz * coarse) + 0.02 * noise * random.standard_normal(len(coarse))
        knots, share = low.astype(np.float32), np.arange(stride, dtype=np.float32) / stride
        wave = np.asarray(knots[:-1, None] + np.diff(knots)[:, None] * share, np.float32).ravel()[:count]
        wave += np.float32(0.01 * noise) * random.standard_normal(count, dtype=np.float32)
        place, since = _stretch(count, rate, self._contact_s, _IMPACT_S)
        wave[place] += 0.2 * np.exp(-since / 0.05) * random.standard_normal(len(since))
        return wave

    def _add_tone(
        self, wave: Floats32, rate: float, kind: str, hz: float, pulses: float, duty: float
    ) -> None:
        if 2.2 * hz > rate:
            raise InputError(
                f"a {hz:g} Hz alert cannot be sampled at {rate:g} Hz; use {2.5 * hz:g} Hz or more"
            )
        lasts = math.ceil(ALERT_S * pulses) / pulses
        place, since = _stretch(len(wave), rate, self._onsets.get(kind, NEVER) - _EDGE_S, lasts)
        envelope = (
            _lit(since - _EDGE_S, lasts) if duty == 1 else _lit(since % (1 / pulses) - _EDGE_S, duty / pulses)
        )
        wave[place] += 0.3 * envelope * np.sin(2 * np.pi * hz * since)


def _lit(since: Floats, seconds: float) -> Floats:
    """1 for so many seconds from zero. Each edge is at half height on its instant."""
    return ramp(since, -_EDGE_S / 2, _EDGE_S) - ramp(since, seconds - _EDGE_S / 2, _EDGE_S)


def _stretch(count: int, rate: float, start_s: float, seconds: float) -> tuple[slice, Floats]:
    """The samples of an event, and the time since its start at each."""
    first, last = (math.ceil(min(max(s * rate, 0), count)) for s in (start_s, start_s + seconds))
    return slice(first, last), np.arange(first, last) / rate - start_s
