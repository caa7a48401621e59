"""When to check a run that is being driven, and what to call."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Literal

import numpy as np
import pyarrow as pa

from trackside_processors.choices import FLAT_LINE_S, LONGEST_HOLE_S
from trackside_processors.judging.alerts import listen
from trackside_processors.judging.instants import END, START, Instant
from trackside_processors.judging.rules import Rule
from trackside_processors.judging.soundness import absent_sensors, dead_sensors
from trackside_processors.judging.trial import MissingChannel, Trial
from trackside_processors.live.tape import MOTION_KEPT_S, Tape, Unfinished
from trackside_processors.live.watch import Watch
from trackside_processors.procedures import check_info
from trackside_processors.signals.onset import Onset
from trackside_processors.signals.traces import first_hole
from trackside_schemas.batches import to_batch
from trackside_schemas.channels import CHANNELS
from trackside_schemas.errors import WireError
from trackside_schemas.limits import MAX_RUN_SECONDS
from trackside_schemas.recording import Signal
from trackside_schemas.rows import Rows
from trackside_schemas.run import RunInfo
from trackside_schemas.verdict import Violation

Phase = Literal["run_up", "test", "run_out"]

# The newest samples are not yet judged: the filter has not settled on them, and a warning that has just
# begun, and so excuses what follows it, cannot yet be recognised.
_UNSETTLED_S = 0.15
_CHECK_EVERY_S = 0.19  # the rules that are at risk, if there are any
_AGAIN_IN_S = 0.09  # when the unsettled samples already hold a breach, or the test's start
_THOROUGH_EVERY_S = 0.59  # every rule and sensor; also at once before anything is called
_LISTEN_BACK_S = 1.3  # as a faint tone takes a while to be sure of
_GLANCE_BACK_S = 0.3  # from the horizon, between thorough checks
_OVERDUE_S = 1.5


class LiveCheck:
    """Each code is called once. What it finds is provisional: the verdict has the last word."""

    def __init__(self, info: RunInfo) -> None:
        """Raises InputError for an unknown scenario."""
        self.phase: Phase = "run_up"
        self.elapsed_s = 0.0
        self._info, self._scenario = info, check_info(info)
        self._tape, self._watch = Tape(), Watch(self._scenario.rules)
        self._settled: dict[Instant, float] = {}
        self._onsets: dict[str, Onset] = {}
        self._called: set[str] = set()
        self._wait_s = _CHECK_EVERY_S
        self._checked_s = self._listened_s = self._thorough_s = -np.inf
        self._searched_s = -np.inf  # how far the data has been searched for holes and dead sensors

    @property
    def interval_s(self) -> float:
        """How much more of the run makes another call worth while."""
        return 1.0 if self.phase == "run_out" else self._wait_s

    def advance(self, signals: Mapping[str, Signal]) -> list[Violation]:
        """Takes the next samples, and returns the rules newly found broken."""
        return self.read([to_batch(signals)])

    def read(self, batches: Iterable[pa.RecordBatch]) -> list[Violation]:
        """As `advance`, from the wire's batches. Raises a TracksideError if they do not fit together."""
        self._tape.trim()
        with np.errstate(all="ignore"):
            for rows in map(Rows.of, batches):
                self._tape.add(rows)
                if self.phase != "run_out":
                    self._watch.add(rows)
            if not self._tape:
                return []
            now_s = max(self._tape.ends_s.values())
            if not 0 <= now_s - self._tape.began_s <= MAX_RUN_SECONDS:
                raise WireError(f"the run's times do not lie within the limit, {MAX_RUN_SECONDS} s")
            self.elapsed_s = max(self.elapsed_s, now_s - self._tape.began_s)
            found = [] if self.phase == "run_out" else self._check_if_due(now_s)
        self._called |= {violation.code for violation in found}
        return found

    def _check_if_due(self, now_s: float) -> list[Violation]:
        if now_s - self._checked_s < self._wait_s:
            return []
        hole_unseen = self._tape.hole_s > self._searched_s
        thorough = hole_unseen or now_s - self._thorough_s >= _THOROUGH_EVERY_S
        at_risk = [rule for rule in self._watch.at_risk(now_s) if rule.code not in self._called]
        if not (thorough or at_risk):
            return []
        self._checked_s, self._wait_s = now_s, _CHECK_EVERY_S
        if not thorough and not self._check(now_s, at_risk, thorough=False):
            return []
        self._thorough_s = now_s
        found = self._check(now_s, self._scenario.rules, thorough=True)
        self._searched_s = self._horizon_s(now_s)
        return found

    def _horizon_s(self, now_s: float) -> float:
        return max(min(self._tape.ends_s.values()), now_s - _OVERDUE_S) - _UNSETTLED_S

    def _check(self, now_s: float, rules: Sequence[Rule], *, thorough: bool) -> list[Violation]:
        hear = partial(self._hear, now_s=now_s, thorough=thorough)
        horizon_s = self._horizon_s(now_s)
        trial = Trial(Unfinished(self._info, self._tape), self._scenario, hear, horizon_s, self._settled)
        try:
            if (start_s := trial.when(START)) is None:
                return []
            end_s = trial.when(END)
        except MissingChannel:
            return []  # it may yet come; if not, the verdict names it
        if start_s > horizon_s:
            self._wait_s = _AGAIN_IN_S
            return []
        until_s = min(horizon_s, np.inf if end_s is None else end_s)
        violations = list(self._breaches(trial, rules, start_s, until_s))
        if thorough:
            since_s = min(until_s - 1.0, self._searched_s - 2 * FLAT_LINE_S)
            problems = self._data_problems(trial, max(start_s, since_s), until_s)
            violations += [Violation("data_error", problem) for problem in problems]
        found: dict[str, Violation] = {}
        # Without its sensors nobody knows when the test ended, and the driver's braking would be blamed.
        for violation in violations if "data_error" not in self._called else ():
            found.setdefault(violation.code, violation)
        if thorough:
            self.phase = "run_out" if end_s is not None and end_s <= horizon_s else "test"
            self._settled = {
                one: t for one, t in trial.instants.items() if t is not None and t < horizon_s - 1
            }
        return list(found.values())

    def _hear(self, trial: Trial, *, now_s: float, thorough: bool) -> dict[str, Onset]:
        if any(kind in self._onsets for kind in self._scenario.alerts):
            return self._onsets
        if not thorough:  # a glance may miss an alert's first pulse, so what it finds is not kept
            return listen(trial, self._horizon_s(now_s) - _GLANCE_BACK_S, self._onsets)
        self._onsets = listen(trial, min(self._listened_s, now_s - _LISTEN_BACK_S), self._onsets)
        self._listened_s = now_s
        return self._onsets

    def _breaches(
        self, trial: Trial, rules: Sequence[Rule], start_s: float, until_s: float
    ) -> Iterator[Violation]:
        for rule in rules:
            try:
                checks = rule.apply(trial) if rule.code not in self._called else []
            except MissingChannel as absent:
                if rule.code not in self._info.waive and until_s > start_s + _OVERDUE_S:
                    yield Violation("data_error", f"The channel {absent} is not arriving")
                continue
            for check in checks:
                if check.status == "broken" and (check.breach_s or 0.0) > until_s - MOTION_KEPT_S + 2:
                    yield Violation.of(check)
                elif check.status == "ok":
                    self._watch.judged(rule, until_s)
                    still_open = check.shape == "throughout" and check.end_s == trial.horizon_s
                    if still_open and not rule.limits.hold(trial.trace(rule.channel).values.item(-1)):
                        self._wait_s = _AGAIN_IN_S

    def _data_problems(self, trial: Trial, since_s: float, until_s: float) -> Iterator[str]:
        if until_s - since_s < 0.5:
            return
        yield from absent_sensors(trial)
        if not trial.onsets:
            yield from dead_sensors(trial, since_s, until_s)
        for name, end_s in self._tape.ends_s.items():
            if end_s < until_s and (name in trial.used or name in self._tape.waves):
                yield f"{CHANNELS[name].label} stopped arriving at {end_s:.1f} s"
        if self._tape.hole_s >= since_s:
            for trace in trial.used.values():
                if hole := first_hole(trace, since_s, until_s, LONGEST_HOLE_S):
                    yield f"Hole of {(hole[1] - hole[0]) * 1000:.0f} ms in the data at {hole[0]:.1f} s"
