"""TOML as people save it, and as Trackside writes it."""

import datetime as dt
import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from trackside_producers.files.text import read_text
from trackside_schemas.errors import InputError

_MAX_BYTES = 2**20
# Strings and comments come first, so that nothing inside them is mended.
_SLIPS = re.compile(
    r"""(?P<kept>"{3}.*?"{3}|'{3}.*?'{3}|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|\#[^\n]*)
    | [“„](?P<curly>[^“”"\n]*)[”“] | (?P<fence>^```\w*[ ]*$)
    | (?P<truth>\b(?:True|TRUE|False|FALSE)\b) | (?P<space>[\xa0\u202f\u3000]) | (?P<minus>−)""",
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)


def read_toml(path: Path) -> dict[str, Any]:
    """Takes any common encoding, and mends what pasting does. Raises InputError naming the line."""
    text = _SLIPS.sub(_mend, read_text(path, _MAX_BYTES))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        cure = "write / for \\ in a path" if "\\" in line else 'a line reads key = 1.5 or key = "text", once'
        raise InputError(f"{path}: {error} in {line.strip()[:80]!r}; {cure}") from None


def _mend(slip: re.Match[str]) -> str:
    mended = {"kept": slip[0], "curly": f'"{slip["curly"]}"', "truth": slip[0].lower(), "minus": "-"}
    return mended.get(slip.lastgroup or "", " ")


def to_toml(table: Mapping[str, Any]) -> str:
    """Plain keys, then a section for each table. Deeper tables are written inline."""
    lines = [toml_line(key, value) for key, value in table.items() if not isinstance(value, dict)]
    for name, section in table.items():
        if isinstance(section, dict) and section:
            lines += ["", f"[{name}]", *(toml_line(key, value) for key, value in section.items())]
    return "\n".join(lines) + "\n"


def toml_line(key: str, value: object) -> str:
    return f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else _value(key)} = {_value(value)}"


def _value(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(toml_line(key, item) for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, dt.date):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
