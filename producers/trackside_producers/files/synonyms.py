"""Other names and units for the keys of run.toml, each turned into the key that Trackside stores."""

import re
from collections.abc import Callable
from typing import Any

from trackside_producers.files.names import key_of
from trackside_schemas.units import FT, KPH, LBF, MPH, G

_FAIR = {"clear", "dry", "sunny", "fair", "fine", "good", "cloudy", "partly", "mostly", "overcast", "and"}
_FOUL = {
    "rain", "raining", "rainy", "drizzle", "showers", "snow", "snowing", "sleet", "hail", "fog", "foggy",
    "smoke", "ash", "storm", "thunderstorm", "bad", "inclement",
}  # fmt: skip


def _bad_weather(value: Any) -> bool:
    words = set(re.findall(r"[^\W_]+", key_of(str(value))))
    if words & _FOUL and words <= _FOUL | _FAIR | {"light", "heavy"}:
        return True
    if words and words <= _FAIR:
        return False
    raise ValueError(f"cannot tell whether {value!r} is bad weather; write bad_weather = true or false")


def _scaled(size: float, zero: float = 0.0) -> Callable[[Any], float]:
    def convert(value: Any) -> float:
        try:
            return round((float(str(value)) - zero) * size, 9)  # so that 36 km/h is 10 m/s, and no more
        except ValueError:
            raise ValueError(f"{value!r} is not a number") from None

    return convert


def _same(value: Any) -> Any:
    return value


# For each table of run.toml: the synonym, the key that it stands for, and how its value converts.
SYNONYMS: dict[str, dict[str, tuple[str, Callable[[Any], Any]]]] = {
    "": {
        "note": ("notes", _same),
        "run_number": ("run", _same),
        "test_date": ("date", _same),
        "waiver": ("waive", _same),
        "waivers": ("waive", _same),
    },
    "vehicle": {
        "year": ("model_year", _same),
        "test_mass_lb": ("test_mass_kg", _scaled(LBF / G)),
        "length_ft": ("length_m", _scaled(FT)),
    },
    "conditions": {
        "weather": ("bad_weather", _bad_weather),
        "visibility_m": ("visibility_km", _scaled(0.001)),
        "visibility_mi": ("visibility_km", _scaled(5.28 * FT)),
        "visibility_miles": ("visibility_km", _scaled(5.28 * FT)),
        "wind_mps": ("wind_speed_mps", _same),
        "wind_speed_mph": ("wind_speed_mps", _scaled(MPH)),
        "wind_speed_kph": ("wind_speed_mps", _scaled(KPH)),
        "wind_speed_kmh": ("wind_speed_mps", _scaled(KPH)),
        "temperature_c": ("air_temperature_c", _same),
        "temperature_f": ("air_temperature_c", _scaled(5 / 9, 32)),
        "air_temperature_f": ("air_temperature_c", _scaled(5 / 9, 32)),
    },
    "alert": {
        "audible_hz": ("auditory_hz", _same),
        "tactile_hz": ("haptic_hz", _same),
    },
}
