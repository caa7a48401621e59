"""Catching a wrong unit or sign, by setting channels against each other.

However badly a run is driven, its channels agree: range falls at the closing speed, and speed changes at
the acceleration. A run is refused only if they disagree throughout, and one slip would explain it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from trackside_producers.files.assembly import Origin
from trackside_producers.files.channel_map import MAPPABLE
from trackside_producers.files.units import SIZES
from trackside_schemas.errors import InputError
from trackside_schemas.recording import Floats, Signal
from trackside_schemas.units import KPH

_FASTEST_MPS = 150 * KPH  # as a run's median speed; the fastest test is driven at 80 km/h
_STEP_S = 0.05
_FEWEST_WINDOWS = 10
_USUAL_UNITS = ("m/s", "km/h", "mph", "ft/s", "m", "ft", "cm", "mm", "m/s^2", "g", "ft/s^2")


@dataclass(frozen=True)
class _Law:
    """The rate of change of `level` is the sum of the `rates`, each with its sign."""

    level: str
    rates: dict[str, int]
    window_s: float
    least: float  # a slower change says too little
    tolerance: float
    suspects: tuple[tuple[str, ...], ...]  # channels that may share a slip, the likelier first


_LAWS = (
    _Law("range", {"closing_speed": -1}, 1, 1, 0.04, (("closing_speed",), ("range",))),
    _Law(
        "range", {"sv_speed": -1, "pov_speed": 1}, 1, 1, 0.03,
        (("range",), ("sv_speed",), ("pov_speed",), ("sv_speed", "pov_speed")),
    ),
    _Law("sv_speed", {"sv_ax": 1}, 0.5, 0.8, 0.2, (("sv_ax",), ("sv_speed",))),
    _Law("pov_speed", {"pov_ax": 1}, 0.5, 0.8, 0.2, (("pov_ax",), ("pov_speed",))),
    _Law("lane_distance", {"lane_velocity": -1}, 1, 0.15, 0.1, (("lane_velocity",), ("lane_distance",))),
)  # fmt: skip


def check_plausible(signals: Mapping[str, Signal], origins: Mapping[str, Origin]) -> None:
    """Raises InputError, naming the column and the likely cause, if a channel cannot be what it says."""
    for law in _LAWS:
        if law.level in signals and next(iter(law.rates)) in signals:
            _check_law(law, signals, origins)
    for name in signals.keys() & {"sv_speed", "pov_speed"}:
        if abs(usual := _median(signals[name])) > _FASTEST_MPS:
            raise InputError(
                f"{origins[name].found}, read as {origins[name].unit}, puts {name} at {usual / KPH:.0f} "
                "km/h; it is most likely in km/h or mph. Mend its unit in the file or in [channels]"
            )
    if "throttle" in signals and (signals["throttle"].values > 1.5).mean() > 0.1:
        raise InputError(
            f"{origins['throttle'].found} runs to {np.nanmax(signals['throttle'].values):.0f}, but throttle "
            'is 0 to 1; if it is a percentage, give it unit = "%" in [channels]'
        )


def _median(signal: Signal) -> float:
    known = signal.values[~np.isnan(signal.values)]
    return float(np.median(known)) if len(known) else 0.0


def _check_law(law: _Law, signals: Mapping[str, Signal], origins: Mapping[str, Origin]) -> None:
    change, rates = _windows(law, signals)
    if len(change) < _FEWEST_WINDOWS or np.mean(np.abs(sum(rates.values()) / change - 1) > 0.3) < 0.8:
        return
    # A lead vehicle whose speed was not measured may be moving, and would pass for one of the small slips.
    blind = "pov_speed" in law.rates and not np.median(np.abs(rates.get("pov_speed", 0.0))) > 1
    fits: list[tuple[float, tuple[str, ...], str, float]] = []
    for rank, suspects in enumerate(law.suspects):
        if all(name in signals for name in suspects) and not (blind and "pov_speed" in suspects):
            for unit, factor in _slips(suspects[0], origins[suspects[0]].unit):
                expected = sum(rate * (factor if name in suspects else 1) for name, rate in rates.items())
                errors = np.abs(expected / (change * (factor if law.level in suspects else 1)) - 1)
                if np.mean(errors < law.tolerance) >= 0.7 and not (blind and 0.5 < factor < 2):
                    fits.append((round(float(np.median(errors)), 2) + rank * 1e-3, suspects, unit, factor))
    if fits:
        _, suspects, unit, factor = min(fits)
        others = [name for name in (law.level, *law.rates) if name in signals and name not in suspects]
        raise InputError(_diagnosis(origins[suspects[0]], suspects, others, unit, factor))


def _diagnosis(
    origin: Origin, suspects: Sequence[str], others: Sequence[str], unit: str, factor: float
) -> str:
    slips, cures = [], []
    if unit != origin.unit:
        slips.append(f"is in {unit}, not {origin.unit}")
        cures.append(f'unit = "{unit}"')
    if factor < 0:
        slips.append("has the opposite sign")
        cures.append(f"sign = {-origin.entry.sign}")
    return (
        f"{origin.found} contradicts {' and '.join(others)}: most likely it {' and '.join(slips)}. "
        f"If so, give {' and '.join(suspects)} {' and '.join(cures)} in [channels]"
    )


def _slips(name: str, declared: str) -> Iterator[tuple[str, float]]:
    """Each unit that the column might truly be in, and the factor that would put it right."""
    sizes = SIZES[MAPPABLE[name].quantity]
    for unit in (unit for unit in sizes if unit in _USUAL_UNITS or unit == declared):
        for sign in (1, -1):
            if unit != declared or sign < 0:
                yield unit, sign * sizes[unit] / sizes[declared]


def _windows(law: _Law, signals: Mapping[str, Signal]) -> tuple[Floats, dict[str, Floats]]:
    """The level's rate of change, and each rate's signed mean, in the windows where they mean something."""
    held = [signals[name] for name in (law.level, *law.rates) if name in signals]
    grid = np.arange(max(signal.start_s for signal in held), min(signal.end_s for signal in held), _STEP_S)
    width = round(law.window_s / _STEP_S)
    if len(grid) <= width:
        return np.empty(0), {}
    level = np.interp(grid, held[0].time, held[0].values)
    change = (level[width:] - level[:-width]) / law.window_s
    rates: dict[str, Floats] = {}
    for name in (name for name in law.rates if name in signals):
        samples = law.rates[name] * np.interp(grid, signals[name].time, signals[name].values)
        rates[name] = np.convolve(samples, np.full(width + 1, 1 / (width + 1)), "valid")
    telling = (np.abs(change) > law.least) & ~np.isnan(sum(rates.values()))
    if "range" in signals and law.level != "range":  # an impact overloads the accelerometer
        gap = np.interp(grid, signals["range"].time, signals["range"].values)
        telling &= ~(gap[width:] <= 0)
    return change[telling], {name: rate[telling] for name, rate in rates.items()}
