"""NI TDMS, through npTDMS. A channel is timed by its waveform properties, or by a column of its group."""

import re
import struct
from pathlib import Path
from typing import Any

import numpy as np

from trackside_producers.files.tables import Column, Contents, Even, Format, Table, numeric_column
from trackside_schemas.errors import InputError

_LEAD_IN_BYTES = 28
_BIG_ENDIAN = 1 << 6
_NEVER_CLOSED = 2**64 - 1
_RELATIVE_BEFORE = np.datetime64("1905")  # LabVIEW counts from 1904, and writes zero for "no start time"


def recognises(head: bytes) -> bool:
    return head.startswith(b"TDSm")


def read(path: Path) -> Contents:
    from nptdms import TdmsFile

    notes = ("the logger was interrupted while writing it",) if _was_interrupted(path) else ()
    with path.open("rb") as file:  # given a name, npTDMS would trust any stale index file beside it
        groups = TdmsFile.read(file).groups()
    starts = [start for group in groups for c in group.channels() if (start := _start(c)) is not None]
    tables: dict[tuple[str, int, Even | None], list[Column]] = {}
    for group in groups:
        for channel in group.channels():
            column = numeric_column(channel.name, _unit(channel), np.asarray(channel[:]))
            key = (group.name, len(column.values), _timing(channel, min(starts, default=None)))
            tables.setdefault(key, []).append(column)
    return Contents([Table(columns, time, name) for (name, _, time), columns in tables.items()], notes)


def _was_interrupted(path: Path) -> bool:
    """Whether the last segment was never closed. Raises InputError if it was, and has lost its end."""
    size, position = path.stat().st_size, 0
    with path.open("rb") as file:
        while position + _LEAD_IN_BYTES <= size:
            file.seek(position)
            lead_in = file.read(_LEAD_IN_BYTES)
            (length,) = struct.unpack_from(">Q" if lead_in[4] & _BIG_ENDIAN else "<Q", lead_in, 12)
            if length == _NEVER_CLOSED:
                return True
            position += _LEAD_IN_BYTES + length
    if position != size:
        raise InputError("it is cut short: its last segment runs past the end of the file")
    return False


def _start(channel: Any) -> Any:
    start = channel.properties.get("wf_start_time")
    return start if isinstance(start, np.datetime64) and start > _RELATIVE_BEFORE else None


def _timing(channel: Any, first_start: Any) -> Even | None:
    step = float(channel.properties.get("wf_increment", 1))
    if step == 1 or not step > 0:  # LabVIEW writes 1 for a plain array
        return None
    start = _start(channel)
    late_s = 0.0 if start is None else float((start - first_start) / np.timedelta64(1, "s"))
    return Even(float(f"{1 / step:.12g}"), late_s + float(channel.properties.get("wf_start_offset", 0)))


def _unit(channel: Any) -> str:
    stated = (channel.properties.get(key) for key in ("unit_string", "NI_UnitDescription", "unit", "Unit"))
    unit = str(next((unit for unit in stated if unit), ""))
    # npTDMS cannot decode Latin-1, in which LabVIEW writes the signs for degrees and for squared.
    return re.sub("(?<=/s)\ufffd$", "²", re.sub("^\ufffd(?=/|[CF]?$)", "°", unit))


FORMAT = Format("NI TDMS", (".tdms",), recognises, read, extra="tdms", native=True)
