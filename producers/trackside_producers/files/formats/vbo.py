"""Racelogic VBO: sections in brackets, then columns apart by spaces, timed by the time of day."""

import dataclasses
import re
from pathlib import Path

import numpy as np

from trackside_producers.files.cells import read_body
from trackside_producers.files.names import key_of
from trackside_producers.files.tables import CLOCK, Column, Contents, Format
from trackside_producers.files.text import decode
from trackside_producers.files.units import is_unit
from trackside_schemas.errors import InputError

_SECTION = re.compile(r"^\[([A-Za-z ]+)\][ \t]*\n", re.MULTILINE)
_ANALOGUE_INPUT = re.compile(r"vb\w*_ad\d")
# The logger's own channels, which have no line in [channel units], and the units that the format fixes.
_STANDARD = dict.fromkeys(
    (
        "sats", "time", "velocity", "vert_vel", "longacc", "latacc", "glonass_sats", "gps_sats", "event_1",
        "imu_kalman_filter_status", "solution_type", "velocity_quality",
    ),
    "",
) | {"lat": "arcmin", "long": "arcmin", "heading": "deg", "height": "m"}  # fmt: skip


def recognises(head: bytes) -> bool:
    return bool(
        re.search(r"^\[header\] *\n\s*(satellites|time|sats)|^\[column names\]", decode(head), re.M | re.I)
    )


def read(path: Path) -> Contents:
    text = decode(path.read_bytes())
    parts = _SECTION.split(text)
    sections = {name.lower(): body for name, body in zip(parts[1::2], parts[2::2], strict=True)}
    if "column names" not in sections or not sections.get("data", "").strip():
        raise InputError("it is cut short: a VBO file needs [column names], and rows under [data]")
    if [name.lower() for name in parts[1::2]].count("data") > 1:
        raise InputError("it has more than one [data] section; save each run as a file of its own")
    data = sections["data"]
    described = [line.strip() for line in sections.get("header", "").split("\n") if line.strip()]
    names = _names(sections["column names"].split(), described)
    if len(names) != (width := len(data.lstrip().partition("\n")[0].split())):
        raise InputError(f"[column names] has {len(names)} names, and the first row of [data] {width} values")
    units = _units(names, described, sections.get("channel units", ""))
    first_line = text.count("\n", 0, text.rfind(data)) + 1
    (table,), notes = read_body(data, " ", first_line, list(zip(names, units, strict=True)))
    columns = [_time_of_day(column) if column.name.lower() == "time" else column for column in table.columns]
    return Contents([dataclasses.replace(table, columns=columns)], notes)


def _names(words: list[str], described: list[str]) -> list[str]:
    """A name may hold a space; [header], with its line for each column, shows which do."""
    if len(words) <= len(described):
        return words
    names: list[str] = []
    for line in described:
        joined = (
            n for n in range(len(line.split()), 1, -1) if " ".join(words[:n]).split() == line.split()[:n]
        )
        count = next(joined, 1)
        names.append(" ".join(words[:count]))
        words = words[count:]
    return [name for name in names if name] + words


def _units(names: list[str], described: list[str], listed: str) -> list[str]:
    """A unit ends the channel's line in [header], or stands in [channel units], which skips some."""
    lines = [line.strip() for line in listed.removesuffix("\n").removesuffix("\n").split("\n")]
    keys = [key_of(name).lstrip("_") for name in names]
    units = [_STANDARD.get(key, "") for key in keys]
    inputs = [index for index, key in enumerate(keys) if _ANALOGUE_INPUT.fullmatch(key)]
    others = [index for index, key in enumerate(keys) if key not in _STANDARD and index not in inputs]
    if len(lines) == len(names):
        inputs, others = [], list(range(len(names)))
    rest = lines[len(inputs) :]
    while len(rest) > len(others) and not (rest[0] and rest[-1]):
        del rest[-1 if rest[0] else 0]
    for index, unit in (*zip(inputs, lines, strict=False), *zip(others[::-1], rest[::-1], strict=False)):
        units[index] = unit or units[index]
    for index, line in enumerate(described if len(described) == len(names) else ()):
        *words, last = line.split()
        if words and not last.isdigit() and is_unit(last) and not names[index].endswith(f" {last}"):
            units[index] = last
    return units


def _time_of_day(column: Column) -> Column:
    """HHMMSS.SS as seconds since midnight."""
    stamp = np.where(np.abs(column.values) < 240_001, column.values, np.nan)
    seconds = stamp // 10_000 * 3600 + stamp // 100 % 100 * 60 + stamp % 100
    return Column(column.name, CLOCK, seconds, column.fault)


FORMAT = Format("Racelogic VBO", (".vbo",), recognises, read)
