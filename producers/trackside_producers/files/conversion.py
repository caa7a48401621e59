"""A column's numbers as a channel's: Trackside's units, NMEA fix codes, and flags of 0 or 1."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from trackside_producers.files.channel_map import Entry
from trackside_producers.files.units import SIZES, choices, symbol
from trackside_schemas.channels import RTK_FIXED, Channel
from trackside_schemas.errors import InputError

_RTK_FLOAT = 5
_LARGEST = 1e30  # loggers mark a sample that was not measured with the largest float


def unit_of(channel: Channel, entry: Entry, stated: str, *, override: bool) -> str:
    """The unit that the file states or the map gives, as a key of SIZES. It is never guessed."""
    if channel.quantity not in SIZES:
        return ""
    labelled = symbol(stated, channel.quantity)
    given = None if entry.unit is None else symbol(entry.unit, channel.quantity)
    unit = given if given is not None and (override or not stated) else labelled
    if unit is None:
        problem = f"is in {stated!r}, which is no unit for {channel.name}" if stated else "states no unit"
        raise InputError(
            f"{problem}; give {channel.name} a unit in [channels], one of {choices(channel.quantity)}"
        )
    return unit


def convert(values: NDArray[Any], channel: Channel, entry: Entry, unit: str) -> NDArray[Any]:
    """Raises InputError, with the reason alone, for a flag that could be read in more than one way."""
    size = SIZES[channel.quantity][unit] if channel.quantity in SIZES else 1.0
    if (unmeasured := np.abs(values) > _LARGEST).any():
        values = np.where(unmeasured, np.nan, values)
    if (factor := entry.sign * entry.scale * size) != 1:
        values = values.astype(np.float64) * factor
    if entry.offset:
        values = values.astype(np.float64) + entry.offset * size
    if codes := entry.codes:
        kinds = (np.isin(values, codes.rtk_fixed), np.isin(values, codes.rtk_float), values > 0)
        return np.where(np.isnan(values), np.nan, np.select(kinds, (RTK_FIXED, _RTK_FLOAT, 1), 0))
    return _flag(values, channel, entry) if channel.quantity == "flag" else values


def _flag(values: NDArray[Any], channel: Channel, entry: Entry) -> NDArray[Any]:
    known = values[~np.isnan(values)]
    if entry.on:
        raised = np.isin(values, entry.on)
    elif entry.threshold is not None:
        raised = values > entry.threshold
    elif ((known > -0.25) & (known < 1.25)).all():
        return values
    else:
        high = known.max()
        at_rest, at_high = np.abs(known) < high / 4, known > high * 3 / 4
        # Two levels, such as 0 and 5 V, with at most an analogue edge between them.
        edges = known[~at_rest & ~at_high]
        if not at_rest.any() or len(edges) > len(known) / 100 or (edges == np.round(edges)).any():
            raise InputError(
                f"runs from {known.min():g} to {high:g}, but {channel.name} is 0 or 1; in [channels], give "
                "it a threshold, or the codes that mean on, such as on = [1, 2]"
            )
        raised = values > high / 2
    return np.where(np.isnan(values), np.nan, raised)
