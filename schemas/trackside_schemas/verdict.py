"""The verdict on a run, with the result of every rule behind it."""

from typing import Literal

import msgspec
from msgspec import Struct

from trackside_schemas import __version__
from trackside_schemas.channels import GPS_FIX_NAMES
from trackside_schemas.metrics import Metrics
from trackside_schemas.recording import fingerprint, stable_id
from trackside_schemas.run import Name, RunId, RunInfo, RunNumber
from trackside_schemas.scenario import Scoring, Setup
from trackside_schemas.units import Quantity, UnitSystem, figure, show

EVENT_VERSION = 1
PARTIAL = 0  # the revision of a verdict on a run that did not arrive whole

Outcome = Literal["pass", "fail", "invalid"]
Status = Literal["ok", "broken", "not_applicable", "not_recorded", "waived"]
Shape = Literal["throughout", "instant", "mean", "reach", "duration", "value"]


class Check(Struct, frozen=True, omit_defaults=True, kw_only=True):
    """One rule or criterion as applied to one run. Figures are in stored units, times in seconds.

    By `shape`, `value` is: the worst value in the window (`throughout`); the value at `time_s`
    (`instant`); the window's mean (`mean`); the delay from `start_s` until the channel reaches `level`
    (`reach`); the time spent above `level` (`duration`); or a figure with no place in time (`value`).
    """

    code: str
    label: str
    status: Status
    shape: Shape
    quantity: Quantity  # of value, low and high
    channel: str | None = None
    start_s: float | None = None
    end_s: float | None = None
    low: float | None = None
    high: float | None = None
    exclusive: bool = False  # a value on a limit is outside
    level: float | None = None
    value: float | None = None
    time_s: float | None = None
    breach_s: float | None = None  # when the rule was first broken
    remark: str | None = None  # stands in for a figure that does not exist, as in "no warning"
    advice: str | None = None

    @property
    def margin(self) -> float | None:
        """How far inside its nearer limit the value lies; negative outside."""
        if self.value is None or self.quantity in ("code", "flag"):
            return None
        below = None if self.high is None else self.high - self.value
        above = None if self.low is None else self.value - self.low
        return min((gap for gap in (below, above) if gap is not None), default=None)

    def allowed(self, units: UnitSystem = "us", extra_digits: int = 0) -> str:
        """The limits in words, without their unit: "44.0 to 46.0"."""
        low, high = (None if x is None else self._bare(x, units, extra_digits) for x in (self.low, self.high))
        if low and high:
            return low if self.low == self.high else f"{low} to {high}"
        above, below = ("above", "below") if self.exclusive else ("at least", "at most")
        return f"{above} {low}" if low else f"{below} {high}" if high else "any"

    def describe(self, units: UnitSystem = "us") -> str:
        """Such as "POV speed 46.4 mph at 7.2 s, allowed 44.0 to 46.0"."""
        if self.value is None:
            return self.remark or f"{self.label} {self.status.replace('_', ' ')}"
        if self.quantity == "flag" and self.shape == "value":
            return self.label if self.value else f"No {self.label.lower()}"
        extra = self._digits_to_tell_apart(self.value, units)
        stepped = self.quantity in ("code", "flag")
        value = self._bare(self.value, units, 0) if stepped else show(self.value, self.quantity, units, extra)
        if self.shape in ("reach", "duration"):
            return f"{self.label}: {value}, allowed {self.allowed(units, extra)}"
        when = "" if self.time_s is None else f" at {self.time_s:.1f} s"
        return f"{self.label} {value}{when}, allowed {self.allowed(units, extra)}"

    def _bare(self, value: float, units: UnitSystem, extra_digits: int) -> str:
        if self.quantity == "code":
            return GPS_FIX_NAMES.get(round(value), f"code {value:g}")
        if self.quantity == "flag":
            return ("no", "yes")[bool(value)] if self.shape == "value" else ("off", "on")[bool(value)]
        return figure(value, self.quantity, units, extra_digits)

    def _digits_to_tell_apart(self, value: float, units: UnitSystem) -> int:
        """A broken rule must not read "46.0 mph, allowed 44.0 to 46.0"."""
        if self.status != "broken":
            return 0
        limits = [limit for limit in (self.low, self.high) if limit is not None and limit != value]
        for extra in range(4):
            if self._bare(value, units, extra) not in [self._bare(x, units, extra) for x in limits]:
                return extra
        return 4


class Violation(Struct, frozen=True, omit_defaults=True):
    code: str
    message: str  # in NHTSA's units
    check: Check | None = None

    @classmethod
    def of(cls, check: Check) -> "Violation":
        return cls(check.code, check.describe(), check)

    def describe(self, units: UnitSystem = "us") -> str:
        return self.check.describe(units) if self.check else self.message


class Verdict(Struct, frozen=True, kw_only=True, tag="verdict"):
    version: int = EVENT_VERSION
    id: str = ""
    rig: Name
    session: Name
    run: RunNumber
    scenario: str
    outcome: Outcome | None  # None only for an imported row that gives no figure
    violations: tuple[Violation, ...] = ()
    metrics: Metrics
    criteria: tuple[Check, ...] = ()
    checks: tuple[Check, ...] = ()
    waivers: tuple[str, ...] = ()
    instants: dict[str, float] = {}  # start, end, warning, each kind of alert and the like, in seconds
    info: RunInfo
    setup: Setup | None = None
    scoring: Scoring | None = None
    data_hash: str = ""  # empty for an imported run
    take: str = ""  # which sending of the run this is; see docs/events.md
    revision: int = 1  # PARTIAL, then 1, then one more for each re-evaluation
    software_version: str = __version__
    rules_version: str = ""

    @property
    def run_id(self) -> RunId:
        return RunId(self.rig, self.session, self.run)

    @property
    def fingerprint(self) -> str:
        """Identifies what was judged: metadata and samples, or an imported run's figures."""
        return fingerprint(self.info, self.data_hash or stable_id(self.outcome, self._figures()))

    def stamped(self, *, take: str | None = None, revision: int | None = None) -> "Verdict":
        """The verdict with its id, which is the same however often the same take is judged."""
        take = self.take if take is None else take
        revision = self.revision if revision is None else revision
        identifier = stable_id(self.fingerprint, take, revision, self.rules_version)
        return msgspec.structs.replace(self, id=identifier, take=take, revision=revision)

    def reason(self, units: UnitSystem = "us") -> str:
        """Why the run is invalid or failed, or the figure by which it passed."""
        if self.violations:
            return "; ".join(violation.describe(units) for violation in self.violations)
        missed = [criterion for criterion in self.criteria if criterion.status == "broken"]
        return "; ".join(dict.fromkeys(check.describe(units) for check in missed or self.criteria[:1]))

    def _figures(self) -> Metrics:
        return {name: value for name, value in self.metrics.items() if value is not None}
