"""run.toml and session.toml: checking their keys, layering them, and making a RunInfo of them."""

import datetime as dt
import os
import re
import unicodedata
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from trackside_producers.files.keys import RIG_TABLES, tidy
from trackside_producers.files.text import read_text
from trackside_producers.files.toml import read_toml
from trackside_schemas.errors import InputError
from trackside_schemas.limits import MAX_INFO_BYTES
from trackside_schemas.run import RunInfo

__all__ = ["child_named", "convert", "merge", "read_layer", "read_toml", "run_info", "session_table"]

T = TypeVar("T")
_LAST_FREQUENCY = re.compile(r"^(auditory|haptic)_hz *= *([0-9]{1,3})\Z", re.MULTILINE)
_SUSPECT_HZ = {"auditory": 600, "haptic": 25}
_EXAMPLES = {"rig": '"rig-1"', "session": '"2026-03-02-fcw"', "run": "1", "scenario": '"fcw-stopped"'}
_PLAIN_WORDS = {
    " | null": "",
    "`int`": "a whole number",
    "`float`": "a number",
    "`str`": "text",
    "`bool`": "true or false",
    "`object`": "a table",
    "`array`": "a list",
    "Object contains unknown field": "there is no key",
    "Object missing required field": "it needs the key",
    "Invalid RFC3339 encoded datetime": "expected a date and time such as 2026-03-02T09:02:00Z",
    "Invalid RFC3339 encoded date": "expected a date such as 2026-03-02",
    "Invalid enum value": "it cannot be",
    "Expected": "expected",
}


def read_layer(path: Path) -> dict[str, Any]:
    """One run.toml or session.toml, with its keys checked and in Trackside's spelling."""
    table = tidy(read_toml(path), path)
    # A cut that takes the last digit of 2000 Hz would turn every warning into none.
    if (last := _LAST_FREQUENCY.search(read_text(path))) and int(last[2]) <= _SUSPECT_HZ[last[1]]:
        raise InputError(f"{path} may be cut short in {last[0]!r}; if that is right, put a line end after it")
    return table


def session_table(folder: Path) -> dict[str, Any]:
    """The keys of every session.toml in and above a folder. The nearer file wins, key by key."""
    table: dict[str, Any] = {}
    here = Path(os.path.normpath(folder.absolute()))
    for place in (*reversed(here.parents), here):
        if path := child_named(place, "session.toml"):
            table = merge(table, read_layer(path))
    return table


def child_named(folder: Path, name: str) -> Path | None:
    """The file of that name, in the letter cases that Windows users give it."""
    stem, suffix = name.split(".")
    spellings = (name, name.capitalize(), name.upper(), f"{stem}.{suffix.upper()}")
    return next((folder / spelt for spelt in spellings if os.path.isfile(folder / spelt)), None)  # noqa: PTH113


def merge(below: dict[str, Any], above: dict[str, Any]) -> dict[str, Any]:
    merged = dict(below)
    for key, value in above.items():
        both_tables = isinstance(value, dict) and isinstance(below.get(key), dict)
        merged[key] = merge(below[key], value) if both_tables else value
    return merged


def run_info(table: dict[str, Any], path: Path) -> RunInfo:
    """Raises InputError, naming `path`, for a missing key, a likely typo or a value of the wrong kind.

    It reads no file. To inherit a session's keys, pass `merge(session_table(folder), read_layer(path))`.
    """
    fields = {key: value for key, value in tidy(table, path).items() if key not in RIG_TABLES}
    for key, example in _EXAMPLES.items():
        if key not in fields:
            raise InputError(f"{path}: no {key} is given; add a line such as {key} = {example}")
    for key in ("scenario", "source"):
        if isinstance(fields.get(key), str):
            fields[key] = re.sub(r"[\s_]+", "-", unicodedata.normalize("NFKC", fields[key]).lower())
    if isinstance(fields.get("date"), dt.datetime):
        fields["date"] = fields["date"].date()
    if type(fields.get("started_at")) is dt.date:
        fields.setdefault("date", fields.pop("started_at"))
    info = convert(fields, RunInfo, str(path))
    if len(msgspec.json.encode(info)) > MAX_INFO_BYTES:
        raise InputError(f"{path}: the run's keys take more than the limit, {MAX_INFO_BYTES} bytes")
    return info


def convert(value: Any, kind: type[T], place: str) -> T:
    """Checks part of a TOML file against its type. Raises InputError in the file's own terms."""
    try:
        return msgspec.convert(value, kind, strict=False)
    except msgspec.ValidationError as error:
        reason, _, key = str(error).partition(" - at `$")
        for jargon, plain in _PLAIN_WORDS.items():
            reason = reason.replace(jargon, plain)
        where = f"{place}: {key.strip('.`')}" if key else place
        raise InputError(f"{where}: {reason}; docs/recordings.md lists what each key takes") from None
