"""Instants of a test, and the windows between them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from trackside_processors.judging.limits import exact
from trackside_processors.judging.trial import Trial
from trackside_processors.signals import traces
from trackside_schemas.channels import channel
from trackside_schemas.recording import Recording, Signal
from trackside_schemas.units import UnitSystem


def spoken(name: str) -> str:
    """A channel's label as it reads in mid-sentence."""
    label = channel(name).label
    return label if label[:2].isupper() else label[0].lower() + label[1:]


class Instant(ABC):
    """A moment that a run may or may not reach. Add or subtract seconds to shift it."""

    @abstractmethod
    def locate(self, trial: Trial) -> float | None:
        """Seconds on the recording's clock; None if it never comes, or has not yet."""

    @abstractmethod
    def describe(self, units: UnitSystem) -> str: ...

    def __add__(self, seconds: float) -> "Instant":
        return _Shifted(self, seconds)

    def __sub__(self, seconds: float) -> "Instant":
        return _Shifted(self, -seconds)

    def called(self, words: str) -> "Instant":
        return Found(words, lambda trial: trial.when(self))

    def otherwise(self, fallback: "Instant") -> "Instant":
        """This instant, or `fallback` in a run that never reaches it."""
        return _Fallback(self, fallback)

    def by(self, deadline: "Instant") -> "Instant":
        """This instant, unless it comes after `deadline`."""
        return _Deadline(self, deadline)


@dataclass(frozen=True, eq=False)
class Found(Instant):
    """An instant that a function finds."""

    words: str
    find: Callable[[Trial], float | None]

    def locate(self, trial: Trial) -> float | None:
        return self.find(trial)

    def describe(self, units: UnitSystem) -> str:
        return self.words


def _motion(trial: Trial) -> list[Signal | Recording]:
    """What says when the recording ran. Sound is often recorded for longer than motion."""
    signals = trial.recording.signals
    return [signals[name] for name in ("range", "lane_distance") if name in signals] or [trial.recording]


def _first_sample(trial: Trial) -> float:
    return min(signal.start_s for signal in _motion(trial))


def _last_sample(trial: Trial) -> float | None:
    if trial.horizon_s is not None:
        return None
    return max(signal.end_s for signal in _motion(trial))


RECORDING_START = Found("the recording's start", _first_sample)
RECORDING_END = Found("the recording's end", _last_sample)
START = Found("the start", lambda trial: trial.when(trial.scenario.start))
END = Found("the end", lambda trial: trial.when(trial.scenario.end))


@dataclass(frozen=True, eq=False)
class _Crossing(Instant):
    channel: str
    level: float
    after: Instant | None = None
    rising = True

    def locate(self, trial: Trial) -> float | None:
        trace = trial.trace(self.channel)
        after_s = trial.when(self.after) if self.after else None
        if self.after and after_s is None:
            return None
        return traces.crossing(trace, self.level, rising=self.rising, after_s=after_s)

    def describe(self, units: UnitSystem) -> str:
        level = exact(self.level, channel(self.channel).quantity, units)
        return f"when {spoken(self.channel)} {'reaches' if self.rising else 'falls to'} {level}"


class RisesTo(_Crossing):
    """When a channel first reaches a level. Without `after`, the recording must show it cross."""


class FallsTo(_Crossing):
    """When a channel first falls to a level. Without `after`, the recording must show it cross."""

    rising = False


@dataclass(frozen=True, eq=False)
class Trigger(Instant):
    """The rising edge of an optional flag; `without` stands in where the flag is not recorded."""

    channel: str
    without: Instant | None = None
    after: Instant | None = None

    def locate(self, trial: Trial) -> float | None:
        if not trial.has(self.channel):
            return trial.when(self.without) if self.without else None
        after_s = trial.when(self.after) if self.after else float("-inf")
        return None if after_s is None else traces.rising_edge(trial.trace(self.channel), after_s)

    def describe(self, units: UnitSystem) -> str:
        otherwise = f" (without that channel, {self.without.describe(units)})" if self.without else ""
        return f"the rising edge of `{self.channel}`{otherwise}"


class Earliest(Instant):
    def __init__(self, *instants: Instant) -> None:
        self._instants = instants

    def locate(self, trial: Trial) -> float | None:
        return min(
            (time_s for one in self._instants if (time_s := trial.when(one)) is not None), default=None
        )

    def describe(self, units: UnitSystem) -> str:
        *others, last = (instant.describe(units) for instant in self._instants)
        return f"{', '.join(others)} or {last}, whichever is first"


@dataclass(frozen=True, eq=False)
class _Shifted(Instant):
    instant: Instant
    seconds: float

    def locate(self, trial: Trial) -> float | None:
        time_s = trial.when(self.instant)
        return None if time_s is None else time_s + self.seconds

    def describe(self, units: UnitSystem) -> str:
        way = "after" if self.seconds > 0 else "before"
        return f"{abs(self.seconds):g} s {way} {self.instant.describe(units).removeprefix('when ')}"


@dataclass(frozen=True, eq=False)
class _Fallback(Instant):
    instant: Instant
    fallback: Instant

    def locate(self, trial: Trial) -> float | None:
        time_s = trial.when(self.instant)
        still_to_come = trial.horizon_s is not None and trial.when(END) is None
        return time_s if time_s is not None or still_to_come else trial.when(self.fallback)

    def describe(self, units: UnitSystem) -> str:
        return f"{self.instant.describe(units)} (with none, {self.fallback.describe(units)})"


@dataclass(frozen=True, eq=False)
class _Deadline(Instant):
    instant: Instant
    deadline: Instant

    def locate(self, trial: Trial) -> float | None:
        time_s, deadline_s = trial.when(self.instant), trial.when(self.deadline)
        return None if time_s is None or (deadline_s is not None and time_s > deadline_s) else time_s

    def describe(self, units: UnitSystem) -> str:
        return self.instant.describe(units)


@dataclass(frozen=True, eq=False)
class Window:
    start: Instant
    end: Instant

    def span(self, trial: Trial) -> tuple[float, float] | None:
        """The part of the window that has been recorded; None if it never opens."""
        start_s, end_s = trial.when(self.start), trial.when(self.end)
        latest_s = trial.recording.end_s if trial.horizon_s is None else trial.horizon_s
        end_s = latest_s if end_s is None else min(end_s, latest_s)
        return None if start_s is None or start_s > end_s else (start_s, end_s)

    def is_closed(self, trial: Trial) -> bool:
        end_s = trial.when(self.end)
        return end_s is not None and (trial.horizon_s is None or end_s <= trial.horizon_s)

    def describe(self, units: UnitSystem) -> str:
        if (self.start, self.end) == (START, END):
            return "the whole test"
        return f"from {self.start.describe(units)} to {self.end.describe(units)}"


TEST = Window(START, END)


@dataclass(frozen=True, eq=False)
class Peak(Instant):
    """When a channel is highest in a window."""

    channel: str
    window: Window

    def locate(self, trial: Trial) -> float | None:
        if not (span := self.window.span(trial)) or not self.window.is_closed(trial):
            return None
        part = traces.stretch(trial.trace(self.channel), *span)
        return float(part.time[part.values.argmax()])

    def describe(self, units: UnitSystem) -> str:
        return f"the peak of {spoken(self.channel)} {self.window.describe(units)}"
