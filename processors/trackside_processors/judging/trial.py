"""A recording seen through a scenario: its traces and instants, each worked out once."""

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from trackside_processors.choices import IMPACT_GUARD_S, LONGEST_HOLE_S
from trackside_processors.judging import kinematics
from trackside_processors.signals import traces
from trackside_processors.signals.filters import low_pass
from trackside_processors.signals.onset import Onset
from trackside_schemas.channels import NEGATED, channel
from trackside_schemas.recording import Floats, Recording, Trace

if TYPE_CHECKING:
    from trackside_processors.judging.instants import Instant
    from trackside_processors.judging.scenario import Scenario

FILTERED = ("sv_ax", "pov_ax", "sv_yaw_rate", "pov_yaw_rate")


class MissingChannel(Exception):
    """A channel that is needed has no measured sample. The argument is its name."""


class Trial:
    """With `horizon_s`, the run is still being driven, and nothing later than that is judged.

    `settled` then holds instants found earlier, in samples that may no longer be at hand.
    """

    def __init__(
        self,
        recording: Recording,
        scenario: "Scenario",
        listen: Callable[["Trial"], dict[str, Onset]],
        horizon_s: float | None = None,
        settled: Mapping["Instant", float] | None = None,
    ) -> None:
        self.recording = recording
        self.scenario = scenario
        self.horizon_s = horizon_s
        self.problems: list[str] = []  # with the data; each becomes a data_error
        self.used: dict[str, Trace] = {}  # the recorded channels that have been read
        self._listen = listen
        self._onsets: dict[str, Onset] | None = None
        self._traces: dict[str, Trace] = {}
        self.instants: dict[Instant, float | None] = dict(settled or {})

    @property
    def onsets(self) -> dict[str, Onset]:
        """By kind of alert."""
        if self._onsets is None:
            self._onsets = self._listen(self)
        return self._onsets

    def has(self, name: str) -> bool:
        """Whether a channel was recorded. A column that was left empty was not."""
        signal = self.recording.signals.get(name)
        return signal is not None and (
            math.isfinite(signal.values[0]) or bool(np.isfinite(signal.values).any())
        )

    def can_trace(self, name: str) -> bool:
        return all(map(self.has, self._sources(name)))

    def when(self, instant: "Instant") -> float | None:
        if instant not in self.instants:
            time_s = instant.locate(self)
            self.instants[instant] = None if time_s is None else float(time_s)
        return self.instants[instant]

    def trace(self, name: str) -> Trace:
        """A recorded or derived channel, filtered where the procedure says so. Raises MissingChannel."""
        if name not in self._traces:
            self._traces[name] = self._work_out(name)
        return self._traces[name]

    def at(self, name: str, instant: "Instant") -> float | None:
        """None if the instant never comes, or the channel was not being measured then."""
        trace, time_s = self.trace(name), self.when(instant)
        if time_s is None:
            return None
        for source in map(self.raw, self._sources(name)):
            after = int(source.time.searchsorted(time_s - traces.EPSILON))
            if after == len(source.time):
                return None
            before_s = source.time[after - 1] if after else -np.inf
            if (
                source.time[after] - time_s > traces.EPSILON
                and source.time[after] - before_s > 2 * LONGEST_HOLE_S
            ):
                return None
        return traces.value_at(trace, time_s, stepped=channel(name).stepped)

    def raw(self, name: str) -> Trace:
        """A recorded channel's measured samples. Raises MissingChannel."""
        if name not in self.used:
            if not self.has(name):
                raise MissingChannel(name)
            self.used[name] = traces.measured(self.recording.signals[name])
        return self.used[name]

    def _sources(self, name: str) -> tuple[str, ...]:
        setup = self.scenario.setup
        speeds = ("sv_speed", "pov_speed") if setup.pov_speed_mps else ("sv_speed",)
        if name == "ttc":
            return ("range", *speeds, "pov_ax") if setup.pov_decel_mps2 else ("range", *speeds)
        return speeds if name == "closing_speed" else (NEGATED.get(name, name),)

    def _work_out(self, name: str) -> Trace:
        if name in FILTERED:
            return low_pass(self._before_impact(self.raw(name)))
        sources = self._sources(name)
        if sources == (name,):
            return self.raw(name)
        time = self.trace(sources[0]).time
        values = [self._sampled(source, time) for source in sources]
        if name in NEGATED:
            return Trace(time, -values[0])
        if name == "closing_speed":
            return Trace(time, values[0] - sum(values[1:]))
        if len(values) == 4:
            return Trace(time, kinematics.ttc_with_braking_lead(values[0], values[1], values[2], -values[3]))
        return Trace(time, kinematics.ttc_at_steady_speeds(values[0], values[1] - sum(values[2:])))

    def _sampled(self, name: str, time: Floats) -> Floats:
        trace = self.trace(name)
        return trace.values if trace.time is time else np.interp(time, trace.time, trace.values)

    def _before_impact(self, trace: Trace) -> Trace:
        impact_s = self.when(self.scenario.impact) if self.scenario.impact else None
        if impact_s is None:
            return trace
        count = max(int(trace.time.searchsorted(impact_s - IMPACT_GUARD_S)), 1)
        return Trace(trace.time[:count], trace.values[:count])
