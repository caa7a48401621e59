"""Checking a run while it is still being driven, by the same declarations as its verdict."""

from collections.abc import Iterator, Mapping
from typing import Literal

import numpy as np

from trackside_processors.choices import LONGEST_HOLE_S
from trackside_processors.judging.alerts import listen
from trackside_processors.judging.instants import END, START, Instant
from trackside_processors.judging.soundness import absent_sensors, dead_sensors
from trackside_processors.judging.trial import MissingChannel, Trial
from trackside_processors.procedures import check_info
from trackside_processors.signals.onset import Onset
from trackside_processors.signals.traces import first_hole
from trackside_schemas.channels import CHANNELS
from trackside_schemas.recording import Recording, Signal, Trace, Waveform
from trackside_schemas.run import RunInfo
from trackside_schemas.verdict import Violation

Phase = Literal["run_up", "test", "run_out"]

# The newest samples are not yet judged: the filter has not settled on them, and a warning that has just
# begun, and so excuses what follows it, cannot yet be recognised.
_UNSETTLED_S = 0.15
_CHECK_EVERY_S = 0.19
_LISTEN_EVERY_S = 0.39  # and at once before any breach is called
_LISTEN_BACK_S = 1.3
_MOTION_KEPT_S = 12.0  # more than any window reaches back, so a check costs the same in a run of any length
_WAVES_KEPT_S = 2.5
_OVERDUE_S = 1.5


class LiveCheck:
    """Each code is called once. What it finds is provisional: the verdict has the last word."""

    def __init__(self, info: RunInfo) -> None:
        """Raises InputError for an unknown scenario."""
        self.phase: Phase = "run_up"
        self.elapsed_s = 0.0
        self._info, self._scenario = info, check_info(info)
        self._signals: dict[str, Signal] = {}
        self._settled: dict[Instant, float] = {}
        self._onsets: dict[str, Onset] = {}
        self._called: set[str] = set()
        self._began_s = np.inf
        self._checked_s = self._listened_s = -np.inf

    @property
    def interval_s(self) -> float:
        """How much more of the run makes another call of `advance` worth while."""
        return 1.0 if self.phase == "run_out" else _CHECK_EVERY_S

    def advance(self, signals: Mapping[str, Signal]) -> list[Violation]:
        """Takes the next samples, and returns the rules newly found broken."""
        known = {name: signal for name, signal in signals.items() if name in CHANNELS and len(signal.values)}
        if not known:
            return []
        self._began_s = min(self._began_s, *(signal.start_s for signal in known.values()))
        now_s = max(signal.end_s for signal in known.values())
        self.elapsed_s = max(self.elapsed_s, now_s - self._began_s)
        if self.phase == "run_out":
            return []
        for name, signal in known.items():
            self._signals[name] = _joined(self._signals.get(name), signal)
        if now_s - self._checked_s < _CHECK_EVERY_S:
            return []
        with np.errstate(all="ignore"):
            listening = now_s - self._listened_s >= _LISTEN_EVERY_S
            found = self._check(now_s, listening)
            if found and not listening:
                found = self._check(now_s, listening=True)
        self._checked_s = now_s
        self._called |= {violation.code for violation in found}
        return found

    def _check(self, now_s: float, listening: bool) -> list[Violation]:
        def hear(trial: Trial) -> dict[str, Onset]:
            warned = any(kind in self._onsets for kind in self._scenario.alerts)
            if listening and not warned:
                self._onsets = listen(trial, min(self._listened_s, now_s - _LISTEN_BACK_S), self._onsets)
                self._listened_s = now_s
            return self._onsets

        horizon_s = max(min(s.end_s for s in self._signals.values()), now_s - _OVERDUE_S) - _UNSETTLED_S
        trial = Trial(Recording(self._info, self._signals), self._scenario, hear, horizon_s, self._settled)
        try:
            start_s = trial.when(START)
            end_s = None if start_s is None else trial.when(END)
        except MissingChannel:
            return []  # it may yet come; if not, the verdict names it
        if start_s is None or start_s > horizon_s:
            return []
        found: dict[str, Violation] = {}
        for violation in self._violations(trial, start_s, min(horizon_s, np.inf if end_s is None else end_s)):
            if violation.code not in self._called:
                found.setdefault(violation.code, violation)
        # Without its sensors nobody knows when the test ended, and the driver's braking would be blamed.
        if "data_error" in self._called:
            found.clear()
        if listening or not found:
            self.phase = "run_out" if end_s is not None and end_s <= horizon_s else "test"
            self._settled = {
                one: t for one, t in trial.instants.items() if t is not None and t < horizon_s - 1
            }
        return list(found.values())

    def _violations(self, trial: Trial, start_s: float, until_s: float) -> Iterator[Violation]:
        oldest_s = until_s - _MOTION_KEPT_S + 2
        for rule in self._scenario.rules:
            try:
                checks = rule.apply(trial) if rule.code not in self._called else []
            except MissingChannel as absent:
                if rule.code not in self._info.waive and until_s > start_s + _OVERDUE_S:
                    yield Violation("data_error", f"The channel {absent} is not arriving")
                continue
            for check in checks:
                if check.status == "broken" and (check.breach_s or 0.0) > oldest_s:
                    yield Violation.of(check)
        since_s = max(start_s, until_s - 1.0)
        for problem in self._data_problems(trial, since_s, until_s):
            yield Violation("data_error", problem)

    def _data_problems(self, trial: Trial, since_s: float, until_s: float) -> Iterator[str]:
        if until_s - since_s < 0.5:
            return
        yield from absent_sensors(trial)
        if not trial.onsets:
            yield from dead_sensors(trial, since_s, until_s)
        for name, signal in self._signals.items():
            if signal.end_s < until_s and (name in trial.used or isinstance(signal, Waveform)):
                yield f"{CHANNELS[name].label} stopped arriving at {signal.end_s:.1f} s"
        # Channels that share a clock share their holes, and one of each length is enough to look at.
        for trace in {len(trace.time): trace for trace in trial.used.values()}.values():
            if hole := first_hole(trace, since_s, until_s, LONGEST_HOLE_S):
                yield f"Hole of {(hole[1] - hole[0]) * 1000:.0f} ms in the data at {hole[0]:.1f} s"


def _joined(old: Signal | None, new: Signal) -> Signal:
    """The newest stretch of the two. Samples that do not follow on start the signal afresh."""
    if isinstance(old, Trace) and isinstance(new, Trace) and new.start_s > old.end_s:
        first = old.time.searchsorted(new.end_s - _MOTION_KEPT_S)
        return Trace(
            np.concatenate((old.time[first:], new.time)), np.concatenate((old.values[first:], new.values))
        )
    if isinstance(old, Waveform) and isinstance(new, Waveform) and old.rate_hz == new.rate_hz:
        missing = round((new.start_s - old.end_s) * new.rate_hz) - 1
        if -0.005 * new.rate_hz <= missing < _WAVES_KEPT_S * new.rate_hz:
            kept = old.between(new.start_s - _WAVES_KEPT_S, np.inf)
            hole = np.full(max(missing, 0), np.nan, np.float32)
            return Waveform(new.rate_hz, np.concatenate((kept.values, hole, new.values)), kept.start_s)
    return new
