"""The kinds of validity rule. Each applies itself to a trial, and describes itself for people."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

from trackside_processors.choices import LONGEST_HOLE_S
from trackside_processors.judging.advice import advice
from trackside_processors.judging.instants import Instant, Window, spoken
from trackside_processors.judging.limits import Limits, exact
from trackside_processors.judging.trial import Trial
from trackside_processors.signals import traces
from trackside_schemas.channels import channel
from trackside_schemas.recording import Trace
from trackside_schemas.scenario import RuleSheet
from trackside_schemas.units import Quantity, UnitSystem
from trackside_schemas.verdict import Check, Shape, Status


@dataclass(frozen=True, eq=False)
class Rule(ABC):
    channel: str
    limits: Limits
    _: KW_ONLY
    code: str = ""  # of the violation; the channel's name unless given
    optional: bool = False  # skipped where the channel is not recorded
    unless: Instant | None = None  # skipped in a run that reaches this instant
    shape: ClassVar[Shape]

    def __post_init__(self) -> None:
        object.__setattr__(self, "code", self.code or self.channel)

    @property
    def label(self) -> str:
        return "Headway" if self.code == "headway" else channel(self.channel).label

    @property
    def quantity(self) -> Quantity:
        return channel(self.channel).quantity

    def apply(self, trial: Trial) -> list[Check]:
        """Raises MissingChannel."""
        if self.optional and not trial.has(self.channel):
            return [self.result("not_recorded")]
        trace = trial.trace(self.channel)
        applies = self.unless is None or trial.when(self.unless) is None
        return (applies and list(self._measure(trial, trace))) or [self.result("not_applicable")]

    def sheet(self, units: UnitSystem) -> RuleSheet:
        rule, window = self._words(units)
        exception = f", if {self.unless.describe(units)} never comes" if self.unless else ""
        return RuleSheet(self.code, rule + (", if recorded" if self.optional else ""), window + exception)

    def result(self, status: Status, **fields: Any) -> Check:
        low, high, exclusive = self.limits.low, self.limits.high, self.limits.exclusive
        return Check(
            code=self.code, label=self.label, status=status, shape=self.shape, quantity=self.quantity,
            channel=self.channel or None, low=low, high=high, exclusive=exclusive, **fields,
        )  # fmt: skip

    def _judge(self, value: float, breach_s: float | None, **fields: Any) -> Check:
        if self.limits.hold(value):
            return self.result("ok", value=value, **fields)
        too_high = self.limits.high is not None and value >= self.limits.high
        cure = advice(self.channel, self.shape, too_high)
        return self.result("broken", value=value, breach_s=breach_s, advice=cure, **fields)

    def _demand(self, units: UnitSystem) -> str:
        return f"{self.label} {self.limits.describe(self.quantity, units)}"

    @abstractmethod
    def _measure(self, trial: Trial, trace: Trace) -> Iterator[Check]:
        """Yields nothing where the rule's time never comes, or has not yet."""

    @abstractmethod
    def _words(self, units: UnitSystem) -> tuple[str, str]:
        """What must hold, and when."""


@dataclass(frozen=True, eq=False)
class _OverWindow(Rule):
    window: Window

    def _part(self, trial: Trial, trace: Trace) -> Trace | None:
        if not (span := self.window.span(trial)) or span[0] > trace.end_s:
            return None
        return traces.stretch(
            trace, span[0], min(span[1], trace.end_s), stepped=channel(self.channel).stepped
        )

    def _words(self, units: UnitSystem) -> tuple[str, str]:
        return self._demand(units), self.window.describe(units)


class Throughout(_OverWindow):
    """The channel stays inside its limits at every moment of the window."""

    shape = "throughout"

    def _measure(self, trial: Trial, trace: Trace) -> Iterator[Check]:
        if part := self._part(trial, trace):
            excess = self.limits.excess(part.values)
            worst, first = excess.argmax(), (excess > 0).argmax()
            times = {"start_s": part.start_s, "end_s": part.end_s, "time_s": float(part.time[worst])}
            yield self._judge(float(part.values[worst]), float(part.time[first]), **times)


class OnAverage(_OverWindow):
    """The channel's mean over the window lies inside its limits."""

    shape = "mean"

    @property
    def label(self) -> str:
        return f"Mean {spoken(self.channel)}"

    def _measure(self, trial: Trial, trace: Trace) -> Iterator[Check]:
        if self.window.is_closed(trial) and (part := self._part(trial, trace)):
            yield self._judge(traces.mean(part), part.end_s, start_s=part.start_s, end_s=part.end_s)


@dataclass(frozen=True, eq=False)
class _Timed(_OverWindow):
    level: float

    @property
    def quantity(self) -> Quantity:
        return "time"

    def _level(self) -> str:
        return exact(self.level, channel(self.channel).quantity, "us")


class TimeToReach(_Timed):
    """The channel first reaches `level` within the limits, in seconds from the window's start."""

    shape = "reach"

    @property
    def label(self) -> str:
        return f"Time for {spoken(self.channel)} to reach {self._level()}"

    def _measure(self, trial: Trial, trace: Trace) -> Iterator[Check]:
        if not (part := self._part(trial, trace)):
            return
        due_s = part.start_s + (self.limits.high or 0.0)
        fields = {"start_s": part.start_s, "end_s": due_s, "level": self.level}
        if (reached_s := traces.crossing(part, self.level, rising=True, after_s=part.start_s)) is not None:
            yield self._judge(reached_s - part.start_s, min(reached_s, due_s), time_s=reached_s, **fields)
        elif part.end_s > due_s:
            remark = f"{channel(self.channel).label} did not reach {self._level()} in {self.limits.high:g} s"
            cure = advice(self.channel, self.shape, too_high=True)
            yield self.result("broken", breach_s=due_s, remark=remark, advice=cure, **fields)


class TimeAbove(_Timed):
    """The time that the channel spends above `level`, in all, lies inside the limits."""

    shape = "duration"

    @property
    def label(self) -> str:
        return f"Time with {spoken(self.channel)} above {self._level()}"

    def _measure(self, trial: Trial, trace: Trace) -> Iterator[Check]:
        if part := self._part(trial, trace):
            peak_s = float(part.time[part.values.argmax()])
            fields = {"start_s": part.start_s, "end_s": part.end_s, "level": self.level}
            yield self._judge(traces.time_above(part, self.level), peak_s, **fields)


@dataclass(frozen=True, eq=False)
class At(Rule):
    """The channel lies inside its limits at each of these instants, whatever it does between them."""

    instants: tuple[Instant, ...]
    shape = "instant"

    def _measure(self, trial: Trial, trace: Trace) -> Iterator[Check]:
        times = [time_s for instant in self.instants if (time_s := trial.when(instant)) is not None]
        for time_s in times:
            due = trial.horizon_s is None or time_s <= trial.horizon_s
            if due and trace.start_s - LONGEST_HOLE_S <= time_s <= trace.end_s + LONGEST_HOLE_S:
                value = traces.value_at(trace, time_s)
                yield self._judge(value, time_s, time_s=time_s, start_s=min(times), end_s=max(times))

    def _words(self, units: UnitSystem) -> tuple[str, str]:
        return self._demand(units), " and ".join(f"at {one.describe(units)}" for one in self.instants)
