"""Units: the factors into Trackside's own, and how figures are shown to people."""

from typing import Literal, NamedTuple

MPH = 0.44704
KPH = 1 / 3.6
FT = 0.3048
G = 9.80665
LBF = 4.4482216152605

UnitSystem = Literal["us", "metric"]
Quantity = Literal[
    "time", "speed", "lateral_speed", "distance", "acceleration", "g", "yaw_rate", "force", "fraction",
    "frequency", "temperature", "visibility", "angle", "code", "flag", "level",
]  # fmt: skip


class DisplayUnit(NamedTuple):
    symbol: str
    size: float  # in the stored unit
    digits: int


_US: dict[Quantity, DisplayUnit] = {
    "time": DisplayUnit("s", 1, 2),
    "speed": DisplayUnit("mph", MPH, 1),
    "lateral_speed": DisplayUnit("ft/s", FT, 2),
    "distance": DisplayUnit("ft", FT, 2),
    "acceleration": DisplayUnit("g", G, 2),
    "g": DisplayUnit("g", 1, 2),
    "yaw_rate": DisplayUnit("deg/s", 1, 1),
    "force": DisplayUnit("lbf", LBF, 1),
    "fraction": DisplayUnit("", 1, 2),
    "frequency": DisplayUnit("Hz", 1, 1),
    "temperature": DisplayUnit("°C", 1, 1),
    "visibility": DisplayUnit("km", 1, 1),
    "angle": DisplayUnit("deg", 1, 0),
    "code": DisplayUnit("", 1, 0),
    "flag": DisplayUnit("", 1, 0),
    "level": DisplayUnit("", 1, 2),
}
_METRIC: dict[Quantity, DisplayUnit] = _US | {
    "speed": DisplayUnit("km/h", KPH, 1),
    "lateral_speed": DisplayUnit("m/s", 1, 2),
    "distance": DisplayUnit("m", 1, 2),
    "force": DisplayUnit("N", 1, 0),
}


def display_unit(quantity: Quantity, units: UnitSystem = "us") -> DisplayUnit:
    return (_US if units == "us" else _METRIC)[quantity]


def figure(value: float, quantity: Quantity, units: UnitSystem = "us", extra_digits: int = 0) -> str:
    """A stored value as a bare number in the display unit. All rounding for people happens here."""
    unit = display_unit(quantity, units)
    return f"{value / unit.size:z.{unit.digits + extra_digits}f}"


def show(value: float, quantity: Quantity, units: UnitSystem = "us", extra_digits: int = 0) -> str:
    """A stored value with its display unit, such as "46.4 mph"."""
    return f"{figure(value, quantity, units, extra_digits)} {display_unit(quantity, units).symbol}".strip()
