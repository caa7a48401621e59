"""Which keys run.toml and session.toml may hold. A typo must not change a verdict, so it is refused."""

import datetime as dt
import math
import unicodedata
from pathlib import Path
from typing import Any

from trackside_producers.files.names import key_of, nearest
from trackside_producers.files.synonyms import SYNONYMS
from trackside_schemas.errors import InputError
from trackside_schemas.run import AlertSettings, Conditions, Instrument, RunInfo, Vehicle

RIG_TABLES = ("channels", "files", "udp")  # how the rig records, which is no part of a RunInfo
PRETESTS = {"auditory_recording": "auditory", "haptic_recording": "haptic"}
_KNOWN: dict[str, tuple[str, ...]] = {
    "": (*RunInfo.__struct_fields__, *RIG_TABLES),
    "vehicle": Vehicle.__struct_fields__,
    "conditions": Conditions.__struct_fields__,
    "alert": (*AlertSettings.__struct_fields__, *PRETESTS),
    "instruments": Instrument.__struct_fields__,
    "files": ("pattern", "run_list", "ignore"),
}
_CLOSED = ("conditions", "alert", "files")
_TABLES = ("vehicle", "conditions", "alert", "parameters", "system", "extra", *RIG_TABLES)
# Keys that bear on a verdict, and so must not go unread in the wrong table.
_HOMES = {key: home for home in ("conditions", "alert") for key in (*_KNOWN[home], *SYNONYMS[home])}
_HOMES |= dict.fromkeys(("rig", "session", "run", "scenario", "waive"), "")
_TEXT = {
    "rig", "session", "scenario", "source", "driver", "lab", "report", "pov", "system_setting", "notes",
    "make", "model", "trim", "vin", "body_style", "name", "serial", "accuracy", "fault",
}  # fmt: skip
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def tidy(table: dict[str, Any], path: Path) -> dict[str, Any]:
    """The table with Trackside's spellings and units, and the lab's own keys moved into `extra`.

    Files that it names become absolute paths. Tidying twice changes nothing. Raises InputError.
    """
    extra: dict[str, str] = {}
    try:
        tidied = _section(table, "", extra)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
    for section, key in (*(("alert", key) for key in PRETESTS), ("files", "run_list")):
        if key in tidied.get(section, {}):
            tidied[section][key] = path.parent.absolute() / str(tidied[section][key]).replace("\\", "/")
            if key in PRETESTS:  # it overrides a frequency from a session.toml further up
                tidied[section].setdefault(f"{PRETESTS[key]}_hz", None)
    return tidied | {"extra": extra | tidied.get("extra", {})} if extra else tidied


def table_of(key: str) -> str:
    """The table in which a key belongs; empty for the top level, and for the lab's own keys."""
    homes = ("vehicle", "conditions", "alert")
    return next((home for home in homes if key_of(key) in (*_KNOWN[home], *SYNONYMS[home])), "")


def _section(table: dict[str, Any], name: str, extra: dict[str, str]) -> dict[str, Any]:
    tidied: dict[str, Any] = {}
    for written, value in table.items():
        key = key_of(written)
        if isinstance(value, str) and not value.strip() and key in (*_KNOWN[name], *SYNONYMS.get(name, ())):
            continue  # a blank in a form
        if key in SYNONYMS.get(name, ()):
            key, convert = SYNONYMS[name][key]
            try:
                value = convert(value)
            except ValueError as error:
                raise ValueError(f"{written}: {error}") from None
        if key not in _KNOWN[name]:
            _refuse_typo(written, name)
            _keep(f"{name}.{written}".lstrip("."), value, extra)
            continue
        value = _value(key, value, extra)
        if tidied.setdefault(key, value) != value:
            raise ValueError(f"{written} gives {key} a second, different value; keep one of the two")
    return tidied


def _value(key: str, value: Any, extra: dict[str, str]) -> Any:
    if key in _TABLES and not isinstance(value, dict):
        raise ValueError(f"{key} is a table: write [{key}] on a line, and its keys under it")
    if key == "instruments" and isinstance(value, list):
        return [_section(item, key, extra) if isinstance(item, dict) else item for item in value]
    if key in _KNOWN and isinstance(value, dict):
        return _section(value, key, extra)
    if key == "parameters":
        return {key_of(name): _parameter(name, item) for name, item in value.items()}
    if key in ("system", "extra"):
        for name in (name for name, item in value.items() if not isinstance(item, str)):
            _refuse_misplaced(name, key)
        return {name: _text(item) for name, item in value.items()}
    if key in ("waive", "ignore") and isinstance(value, str):
        return [value]
    if key in _TEXT and not isinstance(value, dict | list):
        return _clean(_text(value))
    if isinstance(value, str):
        return _TRUTH.get(key_of(value), value) if key == "bad_weather" else _clean(value)
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"{key} is {value}; give a number, or leave the key out")
    return value


def _parameter(name: str, value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"parameters.{name} is {value}; give a number")
    return _TRUTH.get(key_of(value), value.strip()) if isinstance(value, str) else value


def _refuse_typo(written: str, section: str) -> None:
    _refuse_misplaced(written, section)
    closed = section in _CLOSED
    if meant := nearest(
        key_of(written), (*_KNOWN[section], *SYNONYMS.get(section, ())), 0 if closed else 0.8
    ):
        where = f"[{section}] has" if section else "there is"
        raise ValueError(
            f"{where} no key {written!r}; did you mean {meant!r}? Keys of your own go in [extra]"
        )


def _refuse_misplaced(written: str, section: str) -> None:
    key = nearest(key_of(written), _HOMES, 0.9)
    if key and _HOMES[key] != section:
        home = f"under [{_HOMES[key]}]" if _HOMES[key] else "at the top, above the first [table]"
        raise ValueError(f"{written} has no effect where it stands; {key} belongs {home}")


def _keep(name: str, value: Any, extra: dict[str, str]) -> None:
    if isinstance(value, dict):
        for key, item in value.items():
            _refuse_misplaced(key, name)
            _keep(f"{name}.{key}", item, extra)
    else:
        extra[name] = _text(value)


def _clean(text: str) -> str:
    return unicodedata.normalize("NFC", text).replace("\N{NO-BREAK SPACE}", " ").strip()


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    if isinstance(value, dt.date):
        return value.isoformat()
    return str(value).lower() if isinstance(value, bool) else str(value)
