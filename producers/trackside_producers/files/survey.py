"""What a data file holds, for a person to read: each column's rate, duration and range."""

from typing import NamedTuple

import numpy as np

from trackside_producers.files.channel_map import Entry
from trackside_producers.files.lookup import Found
from trackside_producers.files.tables import CLOCK, Even
from trackside_producers.files.timing import time_column, times_of
from trackside_producers.files.units import symbol
from trackside_schemas.errors import InputError

_LONG_STEP = 5  # of the usual one


class Summary(NamedTuple):
    samples: int  # that hold a value
    lowest: float | None
    highest: float | None
    rate_hz: float | None = None
    duration_s: float | None = None
    note: str = ""  # about its time, and so shared with the columns beside it


def summarise(found: Found, clock: Entry) -> Summary:
    """Never raises for what is in the file: what cannot be worked out is None, with a note."""
    values = found.column.values
    known = values[:0] if found.column.fault else values[np.isfinite(values)]
    lowest, highest = (float(known.min()), float(known.max())) if len(known) else (None, None)
    return Summary(len(known), lowest, highest, *_timing(found, clock))


def lacks_time_unit(found: Found, clock: Entry) -> bool:
    time = time_column(found, clock) if found.table.time is None else None
    return time is not None and time.unit != CLOCK and symbol(time.unit, "time") is None


def _timing(found: Found, clock: Entry) -> tuple[float | None, float | None, str]:
    notes = []
    if lacks_time_unit(found, clock):
        clock = Entry(clock.source, unit="s")
        notes.append("its time states no unit; rates and durations are shown as if it were seconds")
    try:
        seconds = times_of(found, clock).seconds
    except InputError:
        return None, None, "some columns have no time that can be read; [channels] can name it, or a rate_hz"
    if isinstance(seconds, Even):
        return seconds.rate_hz, len(found.column.values) / seconds.rate_hz, ""
    seconds = seconds[np.isfinite(seconds)]
    steps = np.diff(seconds)
    if not (steps > 0).any():
        return None, None, ""
    usual = float(np.median(steps[steps > 0]))
    if (steps < 0).any():
        notes.append(f"time runs backward after {seconds[np.argmax(steps < 0)]:g} s")
    if gaps := int((steps > _LONG_STEP * usual).sum()):
        notes.append(f"gaps in time: {gaps}, the longest {steps.max():.3g} s")
    regular = steps[(steps >= 0) & (steps < 1.5 * usual)]
    return float(1 / regular.mean()), float(seconds[-1] - seconds[0]), "; ".join(notes)
