"""Reading a trace: values between samples, stretches, crossings and holes."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trackside_schemas.recording import Floats, Signal, Trace

# Absorbs the rounding of unit conversions and of decimal timestamps, and nothing that can be measured.
EPSILON = 1e-9


def measured(signal: Signal) -> Trace:
    """The signal without its lost samples."""
    if isinstance(signal, Trace) and signal.intact:
        return signal
    finite = np.isfinite(signal.values)
    return Trace(signal.time[finite], signal.values[finite].astype(np.float64))


def quantile(values: NDArray[Any], share: float) -> float:
    """One of the values. NumPy's own interpolates, and takes ten times as long over a short array."""
    place = int(share * len(values))
    return float(np.partition(values, place)[place])


def evenly_sampled(trace: Trace) -> Trace:
    """The trace at its usual rate, with straight lines across any hole."""
    steps = trace.time[1:] - trace.time[:-1]
    if len(steps) < 2 or steps.max() < 1.2 * steps.min():
        return trace
    # The bound keeps a burst of close timestamps from asking for an enormous array.
    count = min(round((trace.end_s - trace.start_s) / float(np.median(steps))), 20 * len(steps))
    time = np.linspace(trace.start_s, trace.end_s, count + 1)
    return Trace(time, np.interp(time, trace.time, trace.values))


def value_at(trace: Trace, time_s: float, *, stepped: bool = False) -> float:
    if stepped:
        return float(trace.values[max(int(trace.time.searchsorted(time_s + EPSILON)) - 1, 0)])
    # As `np.interp`, which takes four times as long over a single value.
    time, values = trace.time, trace.values
    after = int(time.searchsorted(time_s, "right"))
    if not 0 < after < len(time) or (before_s := time.item(after - 1)) == time_s:
        return math.nan if math.isnan(time_s) else values.item(max(after - 1, 0))
    before = values.item(after - 1)
    return (values.item(after) - before) / (time.item(after) - before_s) * (time_s - before_s) + before


def stretch(trace: Trace, start_s: float, end_s: float, *, stepped: bool = False) -> Trace:
    """The samples between two instants, and the values at both."""
    inside = slice(trace.time.searchsorted(start_s + EPSILON), trace.time.searchsorted(end_s - EPSILON))
    at_start, at_end = value_at(trace, start_s, stepped=stepped), value_at(trace, end_s, stepped=stepped)
    return Trace(
        _between(start_s, trace.time[inside], end_s), _between(at_start, trace.values[inside], at_end)
    )


def _between(first: float, inner: Floats, last: float) -> Floats:
    joined = np.empty(len(inner) + 2)
    joined[0], joined[1:-1], joined[-1] = first, inner, last
    return joined


def mean(trace: Trace) -> float:
    """The mean over time, which uneven sampling does not bias."""
    span = trace.end_s - trace.start_s
    return float(np.trapezoid(trace.values, trace.time) / span if span > 0 else trace.values[0])


def crossing(trace: Trace, level: float, *, rising: bool, after_s: float | None = None) -> float | None:
    """When the trace first reaches `level`.

    With `after_s`, a trace that is already there reaches it at `after_s`. Without, it must be seen to cross.
    """
    if after_s is not None:
        if after_s > trace.end_s:
            return None
        trace = stretch(trace, after_s, trace.end_s)
    there = trace.values >= level - EPSILON if rising else trace.values <= level + EPSILON
    if after_s is not None and there[0]:
        return after_s
    (arrivals,) = (there[1:] > there[:-1]).nonzero()
    if not len(arrivals):
        return None
    (t0, t1), (v0, v1) = trace.time[arrivals[0] :][:2], trace.values[arrivals[0] :][:2]
    return float(t0 + (t1 - t0) * min((level - v0) / (v1 - v0), 1.0))


def rising_edge(trace: Trace, after_s: float = -np.inf) -> float | None:
    """The first high sample that follows a low one."""
    high = trace.values > 0.5
    edges = trace.time[1:][high[1:] > high[:-1]]
    later = edges[edges >= after_s]
    return float(later[0]) if len(later) else None


def spells(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Each unbroken stretch of true values, as a row of its first index and the one after its last."""
    padded = np.concatenate(([False], mask, [False]))
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def time_above(trace: Trace, level: float) -> float:
    """How long the trace spends above `level` in all, with crossings interpolated."""
    excess = trace.values - level - EPSILON
    higher, lower = np.maximum(excess[:-1], excess[1:]), np.minimum(excess[:-1], excess[1:])
    share = np.where(lower > 0, 1.0, np.maximum(higher, 0) / np.maximum(higher - lower, EPSILON))
    return float(share @ np.diff(trace.time))


def first_hole(signal: Signal, start_s: float, end_s: float, longest_s: float) -> tuple[float, float] | None:
    """The ends of the first gap longer than `longest_s` that reaches into the stretch."""
    if signal.intact:
        time = signal.time if isinstance(signal, Trace) else np.array([0, 1 / signal.rate_hz])
        if (time[1:] - time[:-1]).max(initial=0) <= longest_s:
            return None
    time = np.concatenate(([signal.start_s], measured(signal).time, [signal.end_s]))
    # Timestamps saved in single precision or to six figures are a few microseconds off.
    gaps = (np.diff(time) > longest_s + 1e-5) & (time[1:] > start_s) & (time[:-1] < end_s)
    index = int(gaps.argmax())
    return (float(time[index]), float(time[index + 1])) if gaps[index] else None
