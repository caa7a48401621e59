"""What every reader returns: a file's columns as it names them, in tables that share a time base."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trackside_schemas.recording import Floats

CLOCK = "clock"  # the unit of a column of times of day or dates, held as seconds
TIME_NAMES = ("time", "t", "timestamp", "time_stamp", "elapsed_time", "zeit", "temps")


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    unit: str  # as the file spells it; empty where it states none
    values: NDArray[Any]  # floats; NaN where nothing was measured
    fault: str = ""  # why it cannot be used. That matters only if a channel needs it.


class Even(NamedTuple):
    rate_hz: float
    start_s: float = 0.0


@dataclass(frozen=True, eq=False)
class Table:
    columns: list[Column]
    time: Floats | Even | None = None  # in seconds; None where it is one of the columns
    name: str = ""
    lines: Sequence[int] = ()  # the line of each row, in a text file

    def place(self, row: int) -> str:
        return f"line {self.lines[row]}" if self.lines else f"sample {row + 1}"


class Contents(NamedTuple):
    tables: list[Table]
    notes: tuple[str, ...] = ()  # what a person should know, such as that the file was cut short


@dataclass(frozen=True)
class Format:
    """A file format. `read` raises InputError with the reason alone; its caller names the file."""

    name: str
    suffixes: tuple[str, ...]  # a file so named is meant as data, and is an error if it cannot be read
    recognises: Callable[[bytes], bool]  # from the file's first bytes
    read: Callable[[Path], Contents]
    extra: str = ""  # the package extra that it needs
    native: bool = False  # whether its library may crash or hang on a damaged file


class DataFile(NamedTuple):
    path: Path
    format: str
    tables: list[Table]
    notes: tuple[str, ...]


def numeric_column(name: str, unit: str, values: NDArray[Any]) -> Column:
    """A column from an array of any type, with a fault unless it is one row of real numbers or times."""
    if values.ndim == 1 and values.dtype.kind == "M":
        return Column(name, CLOCK, (values - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
    if values.ndim == 1 and values.dtype.kind == "m":
        return Column(name, "s", values / np.timedelta64(1, "s"))
    if values.ndim != 1 or values.dtype.kind not in "biuf":
        return Column(name, unit, np.full(len(values), np.nan), "it does not hold one number a sample")
    return Column(name, unit, values if values.dtype == np.float32 else values.astype(np.float64))
