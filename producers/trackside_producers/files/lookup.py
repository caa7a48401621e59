"""Finding the column that a channel comes from, among all the files of a run."""

import fnmatch
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from trackside_producers.files.channel_map import Entry
from trackside_producers.files.formats import audio
from trackside_producers.files.names import key_of, nearest, split_unit
from trackside_producers.files.tables import Column, DataFile, Table
from trackside_producers.files.units import symbol
from trackside_schemas.channels import Channel
from trackside_schemas.errors import InputError


class Found(NamedTuple):
    file: DataFile
    table: Table
    column: Column

    def __str__(self) -> str:
        return f"{self.file.path}: {self.column.name!r}"

    @property
    def is_track(self) -> bool:
        return self.file.format == audio.FORMAT.name


def all_columns(files: Iterable[DataFile]) -> list[Found]:
    return [Found(file, table, column) for file in files for table in file.tables for column in table.columns]


def find_source(channel: Channel, entry: Entry, columns: Sequence[Found]) -> Found | None:
    """The column that the entry names. Raises InputError if several different ones answer to it."""
    held = [found for found in columns if fnmatch.fnmatch(found.file.path.name.lower(), entry.file.lower())]
    if not entry.sources:
        tracks = [found for found in held if found.is_track and entry.file != "*"]
        return find_own_name(channel, held) or _only(channel, _distinct_tracks(tracks))
    for source in entry.sources:
        if matches := named(source, held):
            return _only(channel, matches)
    return None


def find_own_name(channel: Channel, columns: Sequence[Found]) -> Found | None:
    """The column, or the sound file, that bears the channel's own name."""
    matches = [
        found._replace(column=column)
        for found in columns
        if (column := as_named(found.column, channel.name, channel))
    ]
    ending = re.compile(rf"(?:.*[\W\d_])?{channel.name}(?:_?\d+)?")
    tracks = [f for f in columns if f.is_track and ending.fullmatch(key_of(f.file.path.stem))]
    return _only(channel, matches + _distinct_tracks(tracks))


def as_named(column: Column, name: str, channel: Channel) -> Column | None:
    """The column if it has that name, perhaps with its unit after it, as in `range_m` or `range / m`."""
    key = key_of(column.name)
    if key == name:
        return column
    if key.startswith(name) and (rest := re.fullmatch(r"(?:_in_|[_/,]+)(.+)", key[len(name) :])):
        unit = symbol(rest[1], channel.quantity)
        if unit and (not column.unit or symbol(column.unit, channel.quantity) == unit):
            return Column(column.name, unit, column.values, column.fault)
    return None


def named(source: str, columns: Sequence[Found]) -> list[Found]:
    """Columns of that name: exactly, else loosely. "Name#2" is the second of several."""
    exact = [found for found in columns if found.column.name == source]
    key = key_of(source)
    loose = exact or [found for found in columns if key in _aliases(found)]
    if not loose and (numbered := re.fullmatch(r"(.+)#([1-9][0-9]{0,3})", source)):
        return named(numbered[1], columns)[int(numbered[2]) - 1 :][:1]
    return loose


def _aliases(found: Found) -> set[str]:
    name, unit = found.column.name, found.column.unit
    spellings = (name, f"{name} ({unit})", f"{name} [{unit}]", f"{found.table.name}/{name}")
    return {key_of(spelling) for spelling in (*spellings, split_unit(name)[0], name.rpartition("/")[2])}


def _distinct_tracks(tracks: list[Found]) -> list[Found]:
    """Leaves one of a stereo pair, if the other is silent or carries much the same sound."""
    if len(tracks) != 2 or tracks[0].file is not tracks[1].file:
        return tracks
    left, right = (np.nan_to_num(found.column.values, posinf=0, neginf=0).astype(float) for found in tracks)
    if min(left.std(), right.std()) <= max(left.std(), right.std()) / 1000:
        return [tracks[int(right.std() > left.std())]]
    return tracks[:1] if abs(np.corrcoef(left, right)[0, 1]) > 0.5 else tracks


def _only(channel: Channel, matches: list[Found]) -> Found | None:
    for other in matches[1:]:
        first = matches[0]
        if other.file is not first.file:
            raise InputError(
                f"{first.file.path} and {other.file.path.name} both give {channel.name}; remove one, or "
                f'choose in [channels]: {channel.name} = {{ file = "*{first.file.path.name}" }}'
            )
        alike = other.column.unit == first.column.unit and other.table is first.table
        if not (alike and np.array_equal(other.column.values, first.column.values, equal_nan=True)):
            choice = first.column.name + "#1" * (other.column.name == first.column.name)
            where = f'file = "*{first.file.path.name}", ' * first.is_track
            raise InputError(
                f"{first.file.path}: {len(matches)} different columns could be {channel.name}; "
                f'choose in [channels]: {channel.name} = {{ {where}source = "{choice}" }}'
            )
    return matches[0] if matches else None


def refuse_near_miss(channel: Channel, names: Sequence[str], unused: Sequence[Found]) -> None:
    """Raises InputError if a column that nothing uses is all but one of the names sought in vain."""
    by_key = {key_of(found.column.name): found for found in unused}
    for name in map(key_of, names):
        alike = [key for key in by_key if re.findall(r"\d+", key) == re.findall(r"\d+", name)]
        key = nearest(name, (key for key in alike if abs(len(key) - len(name)) <= 1), 0.89)
        if key and key != name:
            found = by_key[key]
            raise InputError(
                f"{found.file.path} has no {name!r}, but has {found.column.name!r}; in [channels], write "
                f'{channel.name} = "{found.column.name}" if that is meant, or else {channel.name} = false'
            )
