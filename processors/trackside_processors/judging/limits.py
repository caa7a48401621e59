"""Limits that check a value and describe themselves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trackside_processors.signals.traces import EPSILON
from trackside_schemas.channels import GPS_FIX_NAMES
from trackside_schemas.recording import Floats
from trackside_schemas.units import Quantity, UnitSystem, display_unit, figure


@dataclass(frozen=True)
class Limits:
    """In stored units. Compared unrounded, and inclusive unless said otherwise."""

    low: float | None = None
    high: float | None = None
    exclusive: bool = False

    def __post_init__(self) -> None:
        for name in ("low", "high"):  # declared as 45, or as False, but always stored as a float
            if (limit := getattr(self, name)) is not None:
                object.__setattr__(self, name, float(limit))

    def excess(self, values: Floats) -> Floats:
        """How far outside each value lies; zero or less is inside."""
        low, high, slack = self._bounds
        return np.maximum(low - values, values - high) - slack

    def hold(self, value: float) -> bool:
        low, high, slack = self._bounds
        return bool(low - value <= slack and value - high <= slack)

    @cached_property
    def _bounds(self) -> tuple[float, float, float]:
        low, high = (-np.inf if self.low is None else self.low), (np.inf if self.high is None else self.high)
        return low, high, -EPSILON if self.exclusive else EPSILON

    def describe(self, quantity: Quantity, units: UnitSystem) -> str:
        if quantity == "code":
            return GPS_FIX_NAMES[round(self.high or 0)]
        if quantity == "flag":
            return "on" if self.high else "off"
        if self.low is None or self.high is None:
            words = ("above", "below") if self.exclusive else ("at least", "at most")
            bound = self.low if self.high is None else self.high
            return f"{words[self.low is None]} {exact(bound or 0.0, quantity, units)}"
        if self.low == -self.high:
            return f"within ±{exact(self.high, quantity, units)}"
        return f"{exact(self.low, quantity, units).split()[0]} to {exact(self.high, quantity, units)}"


def exact(value: float, quantity: Quantity, units: UnitSystem) -> str:
    """A declared figure, with a digit more than a measurement gets where it needs one: 0.375 g."""
    finer = figure(value, quantity, units, extra_digits=1)
    needs_it = finer[-1] != "0" and figure(value, quantity, units, extra_digits=4) == finer + "000"
    number = finer if needs_it else figure(value, quantity, units)
    return f"{number} {display_unit(quantity, units).symbol}".strip()


def around(nominal: float, tolerance: float) -> Limits:
    return Limits(nominal - tolerance, nominal + tolerance)


def within(tolerance: float) -> Limits:
    return around(0.0, tolerance)


def between(low: float, high: float) -> Limits:
    return Limits(low, high)


def exactly(value: float) -> Limits:
    return Limits(value, value)


def at_least(low: float) -> Limits:
    return Limits(low=low)


def at_most(high: float) -> Limits:
    return Limits(high=high)


def above(low: float) -> Limits:
    return Limits(low=low, exclusive=True)


def below(high: float) -> Limits:
    return Limits(high=high, exclusive=True)
