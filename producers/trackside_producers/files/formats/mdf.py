"""ASAM MDF 3 and 4, through asammdf. Each channel group is a table with its own time."""

import logging
import logging.handlers
import re
from pathlib import Path
from typing import Any

import numpy as np

from trackside_producers.files.tables import Column, Contents, Format, Table, numeric_column
from trackside_schemas.errors import InputError

_BUS_FRAME = re.compile(r"(CAN|LIN|FLX|ETH)_\w+\.BusChannel")
_TIME_MASTER = 1


def recognises(head: bytes) -> bool:
    return head[:8] in (b"MDF     ", b"UnFinMF ")


def read(path: Path) -> Contents:
    from asammdf import MDF

    with path.open("rb") as file:
        unfinished = file.read(8) == b"UnFinMF "
    # Where part of a file is missing, asammdf says so in its log and carries on without those channels.
    complaints = logging.handlers.BufferingHandler(1000)
    complaints.addFilter(lambda record: "outside the file" in record.getMessage())
    logger = logging.getLogger("asammdf")
    logger.setLevel(logging.WARNING)
    logger.addHandler(complaints)
    try:
        with MDF(path, process_bus_logging=False) as mdf:  # type: ignore[call-arg]
            if complaints.buffer:
                raise InputError("it is cut short: some of its channels lie past the end of the file")
            frames = {index for index, group in enumerate(mdf.groups) if _holds_bus_frames(group)}
            tables = [_table(mdf, index) for index in range(len(mdf.groups)) if index not in frames]
    finally:
        logger.removeHandler(complaints)
    tables = [table for table in tables if table.columns]
    if frames and not tables:
        raise InputError("it holds raw CAN frames only, and no signals; decode it with its DBC file first")
    return Contents(tables, ("the logger did not finalise it",) if unfinished else ())


def _holds_bus_frames(group: Any) -> bool:
    return any(_BUS_FRAME.fullmatch(channel.name) for channel in group.channels)


def _table(mdf: Any, index: int) -> Table:
    group, master = mdf.groups[index], mdf.masters_db.get(index)
    wanted = [(None, index, number) for number in range(len(group.channels)) if number != master]
    if not wanted:
        return Table([])
    promised = group.channel_group.cycles_nr
    record_bytes = group.channel_group.samples_byte_nr
    held = sum(block.original_size for block in group.get_data_blocks()) // max(record_bytes, 1)
    if held < promised and not getattr(group, "uses_ld", False):
        raise InputError(f"it is cut short: a group promises {promised} samples, and holds {held}")
    signals = mdf.select(wanted, ignore_value2text_conversions=True, copy_master=False)
    timed = master is not None and getattr(group.channels[master], "sync_type", _TIME_MASTER) == _TIME_MASTER
    time = np.array(signals[0].timestamps, np.float64) if timed else None
    return Table([_column(signal) for signal in signals], time, getattr(group.channel_group, "acq_name", ""))


def _column(signal: Any) -> Column:
    column = numeric_column(signal.name, signal.unit or "", np.array(signal.samples))
    if signal.invalidation_bits is not None:
        column.values[np.asarray(signal.invalidation_bits, bool)] = np.nan
    return column


FORMAT = Format("ASAM MDF", (".mf4", ".mdf"), recognises, read, extra="mdf", native=True)
