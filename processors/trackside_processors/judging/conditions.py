"""Rules on the weather and the light, which a session declares and no channel records."""

from dataclasses import dataclass

from trackside_processors.judging.limits import Limits
from trackside_schemas.run import Conditions
from trackside_schemas.scenario import RuleSheet
from trackside_schemas.units import Quantity, UnitSystem
from trackside_schemas.verdict import Check, Status


@dataclass(frozen=True)
class Condition:
    field: str  # of Conditions
    label: str
    quantity: Quantity
    limits: Limits

    def apply(self, conditions: Conditions) -> Check:
        value = getattr(conditions, self.field)
        status: Status = "not_recorded" if value is None else "ok" if self.limits.hold(value) else "broken"
        return Check(
            code="conditions", label=self.label, status=status, shape="value", quantity=self.quantity,
            low=self.limits.low, high=self.limits.high, exclusive=self.limits.exclusive,
            value=None if value is None else float(value),
        )  # fmt: skip

    def sheet(self, units: UnitSystem) -> RuleSheet:
        if self.quantity == "flag":
            return RuleSheet("conditions", f"No {self.label.lower()}", "the session")
        demand = self.limits.describe(self.quantity, units)
        return RuleSheet("conditions", f"{self.label} {demand}, if recorded", "the session")
