"""The units that files state, in their many spellings, and their size in Trackside's own."""

import math
import re
import unicodedata

from trackside_schemas.units import FT, KPH, LBF, MPH, G, Quantity

_SPEEDS = {"m/s": 1.0, "km/h": KPH, "mph": MPH, "ft/s": FT, "kn": 1852 / 3600, "cm/s": 0.01, "mm/s": 0.001}
SIZES: dict[Quantity, dict[str, float]] = {
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0},
    "speed": _SPEEDS,
    "lateral_speed": _SPEEDS,
    "distance": {"m": 1.0, "ft": FT, "cm": 0.01, "mm": 0.001, "in": FT / 12, "km": 1000.0},
    "acceleration": {"m/s^2": 1.0, "g": G, "ft/s^2": FT},
    "yaw_rate": {"deg/s": 1.0, "rad/s": 180 / math.pi},
    "force": {"N": 1.0, "lbf": LBF, "daN": 10.0, "kN": 1000.0, "kgf": G},
    "fraction": {"": 1.0, "%": 0.01},
}
_WORDS = (
    (r"[\s^*]|^[\[(]|[\])]$", ""),
    (r"_?per_?|_", "/"),
    (r"°|degrees?", "deg"),
    (r"radians?", "rad"),
    (r"kilo", "k"),
    (r"milli", "m"),
    (r"micro|μ", "u"),
    (r"met(?:er|re)s?", "m"),
    (r"feet|foot", "ft"),
    (r"sec(?:ond)?s?", "s"),
    (r"hours?|hr", "h"),
    (r"/s/s$|[.·]?s-2$", "/s2"),
    (r"[.·]?s-1$", "/s"),
)
_SPELLINGS = {
    "mps": "m/s", "kph": "km/h", "kmh": "km/h", "kmph": "km/h", "mi/h": "mph", "miles/h": "mph",
    "fps": "ft/s", "knots": "kn", "kt": "kn", "kts": "kn", "mps2": "m/s2", "g's": "g", "dps": "deg/s",
    "degps": "deg/s", "radps": "rad/s", "newton": "n", "newtons": "n", "lb": "lbf", "lbs": "lbf",
    "inch": "in", "pct": "%", "/cent": "%", "-": "", "1": "", "0-1": "", "0..1": "", "fraction": "",
}  # fmt: skip


def _spelling(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit.replace("º", "°")).casefold().replace("−", "-")
    for pattern, plain in _WORDS:
        text = re.sub(pattern, plain, text)
    return _SPELLINGS.get(text, text)


_SYMBOLS = {quantity: {_spelling(unit): unit for unit in sizes} for quantity, sizes in SIZES.items()}


def symbol(unit: str, quantity: Quantity) -> str | None:
    """The key in SIZES for this spelling of a unit; None if it is no unit of that quantity."""
    return _SYMBOLS.get(quantity, {}).get(_spelling(unit))


def is_unit(text: str) -> bool:
    return any(symbol(text, quantity) is not None for quantity in SIZES)


def choices(quantity: Quantity) -> str:
    return ", ".join(f'"{unit}"' for unit in SIZES[quantity])
