"""A run's signals from its data files, by the channel map. Several files and rates make one run."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from trackside_producers.files.channel_map import MAPPABLE, ChannelMap, Entry
from trackside_producers.files.conversion import convert, unit_of
from trackside_producers.files.lookup import Found, all_columns, find_own_name, find_source, refuse_near_miss
from trackside_producers.files.tables import DataFile, Even
from trackside_producers.files.timing import Times, even_rate, rising, times_of
from trackside_schemas.errors import InputError
from trackside_schemas.limits import MAX_RUN_SECONDS
from trackside_schemas.recording import Signal, Trace, Waveform


class Origin(NamedTuple):
    """Where a channel comes from, and how it is to be read."""

    found: Found
    entry: Entry
    unit: str


def find_origins(files: Sequence[DataFile], channels: ChannelMap) -> dict[str, Origin]:
    """Raises InputError where a column is ambiguous, misspelt, not numeric or of no known unit."""
    columns = all_columns(files)
    origins: dict[str, Origin] = {}
    for name, channel in MAPPABLE.items():
        if name in channels.dropped or (name == "closing_speed" and "pov_speed" in origins):
            continue
        entry = channels.entry(name)
        found = find_source(channel, entry, columns)
        if not found and (entry.sources or entry.file != "*"):
            # What the map says of the logger's column does not hold for one in Trackside's own layout.
            entry, found = Entry(), find_own_name(channel, columns)
        if found:
            try:
                if found.column.fault:
                    raise InputError(f"cannot be read: {found.column.fault}")
                unit = unit_of(channel, entry, found.column.unit, override=channels.overrides_unit(name))
            except InputError as error:
                raise InputError(f"{found} {error}") from None
            origins[name] = Origin(found, entry, unit)
    used = {id(origin.found.column.values) for origin in origins.values()}
    unused = [found for found in columns if id(found.column.values) not in used]
    for name in sorted(MAPPABLE.keys() - origins.keys() - channels.dropped - {"closing_speed"}):
        refuse_near_miss(MAPPABLE[name], [name, *channels.written.get(name, Entry()).sources], unused)
    return origins


def assemble(origins: dict[str, Origin], channels: ChannelMap) -> dict[str, Signal]:
    """Raises InputError for times that cannot be used."""
    clock = channels.entry("time")
    times = {
        name: Times(Even(entry.rate_hz)) if entry.rate_hz else times_of(found, clock)
        for name, (found, entry, _) in origins.items()
    }
    moved = {
        name: seconds
        for name, (seconds, is_clock) in times.items()
        if not isinstance(seconds, Even) and (is_clock or clock.from_zero)
    }
    zero = min((t[np.isfinite(t)][0] for t in moved.values() if np.isfinite(t).any()), default=0.0)
    times |= {name: Times((seconds - float(zero)).round(6)) for name, seconds in moved.items()}
    signals = {name: _signal(name, origin, times[name]) for name, origin in origins.items()}
    signals = {name: signal for name, signal in signals.items() if len(signal.values)}
    _check_clocks(signals, origins)
    return signals


def completed(signals: dict[str, Signal], promised: Iterable[str]) -> dict[str, Signal]:
    """With the POV's speed from the closing speed, and each promised channel that is absent as a hole.

    Otherwise a run that has lost its microphone's file would be judged on its lamp alone.
    """
    signals = dict(signals)
    if (closing := signals.pop("closing_speed", None)) and (sv := signals.get("sv_speed")):
        own = np.interp(closing.time, sv.time, sv.values, left=np.nan, right=np.nan)
        signals["pov_speed"] = Trace(closing.time, own - closing.values)
    span = np.unique([bound for signal in signals.values() for bound in (signal.start_s, signal.end_s)])
    for name in set(promised) - signals.keys() - {"time", "closing_speed"}:
        signals[name] = Trace(span, np.full(len(span), np.nan))
    return signals


def _signal(name: str, origin: Origin, times: Times) -> Signal:
    found, entry, unit = origin
    channel = MAPPABLE[name]
    as_wave = entry.form == "waveform" or (entry.form is None and channel.quantity == "level")
    try:
        values = convert(found.column.values, channel, entry, unit)
        if isinstance(times.seconds, Even):
            wave = Waveform(times.seconds.rate_hz, values, times.seconds.start_s + entry.shift_s)
            return wave if as_wave else Trace(wave.time, values)
    except InputError as error:
        raise InputError(f"{found} {error}") from None
    trace = rising(found, times.seconds + entry.shift_s if entry.shift_s else times.seconds, values)
    if as_wave:
        # In a table of several rates, a slow sensor fills only every so many rows.
        measured = ~np.isnan(trace.values)
        for rows in (measured, slice(None)) if 2 < measured.sum() < 0.6 * len(measured) else (slice(None),):
            if rate_hz := even_rate(trace.time[rows]):
                return Waveform(rate_hz, trace.values[rows].astype(np.float32), float(trace.time[rows][0]))
    return trace


def _check_clocks(signals: dict[str, Signal], origins: dict[str, Origin]) -> None:
    for name, signal in signals.items():
        if (seconds := signal.end_s - signal.start_s) > MAX_RUN_SECONDS:
            raise InputError(
                f"{origins[name].found} lasts {seconds:.0f} s, and the limit is {MAX_RUN_SECONDS} s; either "
                "its time is in ms and declared as s, or the file holds more than one run"
            )
    long = {name: signal for name, signal in signals.items() if signal.end_s - signal.start_s > 1}
    first = min(long, key=lambda name: long[name].end_s, default="")
    last = max(long, key=lambda name: long[name].start_s, default="")
    if (
        long
        and long[first].end_s < long[last].start_s
        and origins[first].found.file is not origins[last].found.file
    ):
        raise InputError(
            f"{origins[last].found} starts at {long[last].start_s:g} s, after "
            f"{origins[first].found.file.path.name} has ended, so their clocks differ; in [channels], write "
            "time = { from_zero = true } if they started together, or give a shift_s"
        )
