"""A scenario's declaration. The verdict, the live alert, the plot and the manual all come from it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from trackside_processors.judging.conditions import Condition
from trackside_processors.judging.instants import END, Instant
from trackside_processors.judging.limits import Limits
from trackside_processors.judging.measures import Measure
from trackside_processors.judging.rules import Rule
from trackside_schemas.metrics import METRICS, Metrics
from trackside_schemas.scenario import ScenarioSheet, Scoring, Setup
from trackside_schemas.units import UnitSystem
from trackside_schemas.verdict import Check


@dataclass(frozen=True)
class Programme:
    name: str
    title: str
    authority: str
    scenarios: tuple[str, ...]
    passes: int
    trials: int
    total_passes: int = 0
    zero_checked: bool = False


@dataclass(frozen=True)
class Criterion:
    """A valid run passes when each of its scenario's criteria holds."""

    metric: str
    limits: Limits
    without: str | None = None  # what it means for the figure not to exist, where that is a fail
    margin: str | None = None  # the metric that reports the figure less its lower limit

    def apply(self, metrics: Metrics) -> Check:
        metric, value = METRICS[self.metric], metrics[self.metric]
        holds = value is not None and self.limits.hold(value)
        return Check(
            code=self.metric, label=metric.label, status="ok" if holds else "broken", shape="value",
            quantity=metric.quantity, low=self.limits.low, high=self.limits.high,
            exclusive=self.limits.exclusive, value=None if value is None else float(value),
            remark=self.without if value is None else None,
        )  # fmt: skip

    def describe(self, units: UnitSystem) -> str:
        metric = METRICS[self.metric]
        if metric.quantity == "flag":
            return f"No {metric.label.lower()}"
        return f"{metric.label} {self.limits.describe(metric.quantity, units)}"


@dataclass(frozen=True, eq=False, kw_only=True)
class Scenario:
    name: str
    title: str
    programme: Programme | None
    setup: Setup
    start: Instant
    end: Instant
    rules: tuple[Rule, ...]
    conditions: tuple[Condition, ...]
    metrics: Mapping[str, Measure]
    criteria: tuple[Criterion, ...]
    alerts: tuple[str, ...] = ()  # the kinds that can be the warning; a sensor for one is needed
    needs_every_alert: bool = False  # ...or for each
    listen_until: Instant = END  # a later alert is none; a test that ends at the warning names its own
    impact: Instant | None = None  # samples from here on are cut off before filtering
    landmarks: Mapping[str, Instant] = field(default_factory=dict)  # further instants for the verdict to list
    condition: str = ""  # the parameters in words

    @property
    def scoring(self) -> Scoring | None:
        if not (p := self.programme):
            return None
        return Scoring(
            p.name, p.scenarios, p.passes, p.trials, p.total_passes, self.condition, p.zero_checked
        )

    def sheet(self, units: UnitSystem = "us") -> ScenarioSheet:
        return ScenarioSheet(
            name=self.name,
            title=self.title,
            programme=self.programme.name if self.programme else "",
            programme_title=self.programme.title if self.programme else "",
            authority=self.programme.authority if self.programme else "",
            setup=self.setup,
            scoring=self.scoring,
            starts=self.start.describe(units),
            ends=self.end.describe(units),
            rules=(*(r.sheet(units) for r in self.rules), *(c.sheet(units) for c in self.conditions)),
            criteria=tuple(criterion.describe(units) for criterion in self.criteria),
            metrics=tuple(name for name in METRICS if name in self._metric_names),
            alerts=self.alerts,
            ends_at_warning=self.listen_until is not END,
        )

    @property
    def _metric_names(self) -> set[str | None]:
        return {*self.metrics, *(criterion.margin for criterion in self.criteria)}


@dataclass(frozen=True)
class Parameter:
    """A key of a run's `[parameters]` table: a number from one of `ranges`, or with none a true or false."""

    name: str
    ranges: tuple[tuple[float, float], ...] = ()
    default: float | bool | None = None

    @property
    def allowed(self) -> str:
        return (
            " or ".join(f"{a:g}" if a == b else f"{a:g} to {b:g}" for a, b in self.ranges) or "true or false"
        )


@dataclass(frozen=True)
class Family:
    """A scenario whose figures are parameters of the run. `build` takes them by name."""

    name: str
    parameters: tuple[Parameter, ...]
    build: Callable[..., Scenario]
