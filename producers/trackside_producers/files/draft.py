"""A first draft of the [channels] table for a rig's files. A person checks it; no verdict rests on it."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from trackside_producers.files.channel_map import MAPPABLE, ChannelMap, Entry, channel_map
from trackside_producers.files.conversion import unit_of
from trackside_producers.files.lookup import Found, find_own_name, find_source, named
from trackside_producers.files.presets import PRESETS
from trackside_producers.files.survey import lacks_time_unit
from trackside_producers.files.timing import time_column
from trackside_producers.files.toml import toml_line
from trackside_producers.files.units import SIZES, is_unit, symbol
from trackside_schemas.channels import CHANNELS
from trackside_schemas.errors import InputError

_UNKNOWN = "?"  # refused when the map is read, so it cannot be left in by mistake
_LEAD = r"(?=.*(pov|target|tg ?1|object|lead|gvt))"
_OWN = r"(?!.*(pov|target|tg ?1|object|lead|gvt|rel|lat|vert|wheel|whl|wind|engine|quality|yaw))"
_SPEED, _AX = (
    r".*(speed|spd|vel|\bv ?x?\b)",
    r".*((long|lon|forward|fwd|\bx) ?acc|acc\w* (long|forward|x\b)|\ba ?x\b)",
)
_FIX = r".*(fix|rtk|solution|pos mode)"
# What a column's name, as lower-case words, tends to hold. Earlier channels choose first.
_HINTS = {
    "pov_gps_fix": _LEAD + _FIX,
    "gps_fix": _FIX,
    "pov_yaw_rate": _LEAD + r".*yaw",
    "sv_yaw_rate": r".*yaw ?(rate|vel)",
    "pov_ax": _LEAD + _AX,
    "sv_ax": _OWN + _AX,
    "lane_velocity": r".*(lane|line|lat).*(speed|spd|vel)",
    "lane_distance": r".*((lane|line).*dist|dist.*(lane|line))",
    "pov_speed": _LEAD + _SPEED,
    "sv_speed": _OWN + _SPEED,
    "lateral_offset": r".*lat\w* ?(off|dist|range|dev|err)",
    "range": r".*(range|headway|gap|long\w* ?dist)",
    "throttle": r".*(throttle|acc\w* ?pedal)",
    "pov_brake": _LEAD + r".*brak",
    "brake_force": r".*(brake|pedal).*force",
    "contact": r".*(contact|impact)",
    "gate": r".*\bgate",
    "turn_signal": r".*(turn|indicator|blinker)",
    "microphone": r".*(\bmic|sound|audio)",
    "haptic": r".*(haptic|vibr)",
    "light": r".*(light|lamp|photo)",
    "alert_flag": r".*(alert|warn|fcw|ldw)",
}


class Draft(NamedTuple):
    lines: list[str]  # of TOML, under [channels]
    sources: dict[str, Found]  # by channel, guesses included
    guessed: set[str]


def draft_map(columns: Sequence[Found], table: dict[str, Any], place: str) -> Draft:
    """What these columns need beyond the [channels] table that they already fall under."""
    lines: list[str] = []
    if "preset" not in table and (presets := [name for name in PRESETS if _suits(name, columns)]):
        table = table | {"preset": presets}
        lines.append(toml_line("preset", presets if presets[1:] else presets[0]))
    channels = channel_map(table, place)
    sources = _mapped(columns, channels)
    lines += _time_lines(columns, channels.entry("time"))
    for name, found in sources.items():
        try:
            unit_of(
                MAPPABLE[name], channels.entry(name), found.column.unit, override=name in channels.written
            )
        except InputError:
            lines.append(_line(name, found, columns))
    guessed = set()
    for name in (name for name in _HINTS if name not in sources and name not in channels.dropped):
        taken = {id(found.column.values) for found in sources.values()}
        free = (found for found in columns if id(found.column.values) not in taken and not found.column.fault)
        if guess := next((found for found in free if _resembles(name, found)), None):
            sources[name] = guess
            guessed.add(name)
    lines += [_line(name, sources[name], columns) + "  # a guess" for name in CHANNELS if name in guessed]
    return Draft(lines, sources, guessed)


def _suits(preset: str, columns: Sequence[Found]) -> bool:
    entries = channel_map({"preset": preset}, "").preset.values()
    return sum(any(named(source, columns) for source in entry.sources) for entry in entries) >= 2


def _mapped(columns: Sequence[Found], channels: ChannelMap) -> dict[str, Found]:
    sources = {}
    for name, channel in MAPPABLE.items():
        if name in channels.dropped or (name == "closing_speed" and "pov_speed" in sources):
            continue
        try:
            found = find_source(channel, channels.entry(name), columns) or find_own_name(channel, columns)
        except InputError:
            continue  # several columns answer to it, and a guess will choose among them
        if found:
            sources[name] = found
    return sources


def _time_lines(columns: Sequence[Found], clock: Entry) -> list[str]:
    tables = {id(found.table): found for found in columns if found.table.time is None}
    for found in tables.values():
        time = time_column(found, clock)
        if time and lacks_time_unit(found, clock):
            return [toml_line("time", {"source": time.name, "unit": _UNKNOWN})]
    if tables and not any(time_column(found, clock) for found in tables.values()):
        timed = [found.column for found in columns if symbol(found.column.unit, "time")]
        keys = {"source": timed[0].name} if timed else {"source": _UNKNOWN, "unit": _UNKNOWN}
        return [toml_line("time", keys)]
    return []


def _resembles(name: str, found: Found) -> bool:
    label = found.file.path.stem if found.is_track else found.column.name
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", label).lower()
    quantity, unit = CHANNELS[name].quantity, found.column.unit
    if found.is_track:  # a sound file is the microphone, unless its name says otherwise
        others = [other for other in ("haptic", "light") if re.match(_HINTS[other], words)]
        return name == (others[0] if others else "microphone")
    contradicts = quantity in SIZES and bool(unit) and is_unit(unit) and symbol(unit, quantity) is None
    return bool(re.match(_HINTS[name], words)) and not contradicts


def _line(name: str, found: Found, columns: Sequence[Found]) -> str:
    channel, column = MAPPABLE[name], found.column
    keys: dict[str, Any] = {}
    if found.is_track:
        keys["file"] = re.sub(r"^.*[0-9]|^", "*", found.file.path.name, count=1)
    if not found.is_track or len(found.table.columns) > 1:
        alike = [other.column.values for other in named(column.name, columns) if other.file is found.file]
        place = next(index for index, values in enumerate(alike, 1) if values is column.values)
        keys["source"] = f"{column.name}#{place}" if alike[1:] else column.name
    if channel.quantity in SIZES and not (column.unit and symbol(column.unit, channel.quantity) is not None):
        keys["unit"] = _UNKNOWN
    if channel.quantity == "code":
        keys["coding"] = _UNKNOWN
    return toml_line(name, keys["source"] if keys.keys() == {"source"} else keys)
