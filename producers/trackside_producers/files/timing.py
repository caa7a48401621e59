"""When each sample was taken: finding a table's time, and making it rise from the run's start."""

from typing import NamedTuple

import numpy as np

from trackside_producers.files.channel_map import TIME, Entry
from trackside_producers.files.lookup import Found, as_named, named
from trackside_producers.files.tables import CLOCK, TIME_NAMES, Column, Even
from trackside_producers.files.units import SIZES, choices, symbol
from trackside_schemas.errors import InputError
from trackside_schemas.limits import MAX_RATE_HZ
from trackside_schemas.recording import Floats, Trace

_DAY_S = 86_400
_EPOCH_S = 1e8  # a time past this counts from some year long ago, and not from the run's start


class Times(NamedTuple):
    seconds: Floats | Even
    is_clock: bool = False  # whether they count from midnight or an epoch


def time_column(found: Found, entry: Entry) -> Column | None:
    """The column that times this one: of several that are named alike, the nearest on its left."""
    columns = found.table.columns
    beside = [found._replace(column=column) for column in columns]
    place = next((index for index, column in enumerate(columns) if column.values is found.column.values), 0)
    searches = [[match.column for match in named(source, beside)] for source in entry.sources]
    searches += [[time for c in columns if (time := as_named(c, name, TIME))] for name in TIME_NAMES]
    for index, matches in enumerate(searches):
        if matches:
            left = [time for time in matches if any(time.values is c.values for c in columns[: place + 1])]
            time = left[-1] if left else matches[0]
            mapped = index < len(entry.sources) or not time.unit
            unit = entry.unit if entry.unit and mapped and time.unit != CLOCK else time.unit
            return Column(time.name, unit, time.values, time.fault)
    return next((column for column in columns if column.unit == CLOCK), None)


def times_of(found: Found, entry: Entry) -> Times:
    """Raises InputError if the table has no time, or does not say in what unit."""
    if isinstance(found.table.time, Even):
        return Times(found.table.time)
    if found.table.time is not None:
        return Times(found.table.time, bool((found.table.time > _EPOCH_S).any()))
    column = time_column(found, entry)
    if column is None:
        raise InputError(
            f"{found} has no time beside it; name the column in [channels], such as "
            'time = { source = "Stamp", unit = "ms" }, or give the channel a rate_hz'
        )
    if column.fault:
        raise InputError(f"{found.file.path}: {column.name!r}: {column.fault}")
    values = np.where(np.isfinite(column.values), column.values, np.nan).astype(np.float64)
    if column.unit == CLOCK:
        return Times(_past_midnight(values), True)
    if (unit := symbol(column.unit, "time")) is None:
        raise InputError(
            f"{found.file.path}: {column.name!r} states no unit of time; in [channels], write "
            f'time = {{ source = "{column.name}", unit = "s" }}, with one of {choices("time")}'
        )
    size = SIZES["time"][unit]
    seconds = values / round(1 / size) if size < 1 else values * size  # dividing keeps 10 ms exactly 0.01 s
    return Times(seconds, bool((seconds > _EPOCH_S).any()))


def _past_midnight(seconds: Floats) -> Floats:
    known = seconds[~np.isnan(seconds)]
    return np.where(seconds < known[0] - _DAY_S + 3600, seconds + _DAY_S, seconds) if len(known) else seconds


def rising(found: Found, time: Floats, values: Floats) -> Trace:
    """Leaves out samples with no time, and exact repeats. Raises InputError if time does not rise."""
    if (time[1:] > time[:-1]).all() and np.isfinite(time[:1]).all():
        return Trace(time, values)
    rows = np.flatnonzero(np.isfinite(time))
    steps, before, after = np.diff(time[rows]), values[rows[:-1]], values[rows[1:]]
    repeated = (steps == 0) & ((before == after) | np.isnan(after))
    for index in np.flatnonzero((steps <= 0) & ~repeated)[:1]:
        earlier, later = time[rows[index]], time[rows[index + 1]]
        cause = (
            f"time runs backward, from {earlier:.9g} s to {later:.9g} s; the logger's clock was reset, "
            "the rows were sorted, or the file is damaged or holds more than one run"
            if later < earlier
            else f"time stands still at {later:.9g} s; export it with more decimals"
        )
        raise InputError(f"{found.file.path}: {found.table.place(rows[index + 1])}: {cause}")
    rows = np.delete(rows, np.flatnonzero(repeated) + 1)
    return Trace(time[rows], values[rows])


def even_rate(time: Floats) -> float | None:
    """The rate of samples that are evenly spaced but for rounding; else None."""
    if len(time) < 2 or not time[-1] - time[0] >= (len(time) - 1.4) / MAX_RATE_HZ:
        return None
    count = np.arange(len(time))
    measured = float(count[-1] / (time[-1] - time[0]))
    for rate_hz in (float(round(measured)), measured):
        if 0 < rate_hz <= MAX_RATE_HZ and np.abs((time - time[0]) * rate_hz - count).max() < 0.4:
            return rate_hz
    return None
