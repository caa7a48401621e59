"""Comparing the names that people and loggers give to keys, columns and files."""

import difflib
import functools
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

_UNIT_IN_BRACKETS = re.compile(r"(.*\S)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))", re.DOTALL)


@functools.lru_cache(maxsize=4096)
def key_of(name: str) -> str:
    """One spelling for "SV Speed", "sv-speed" and "SV_SPEED"."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", name).strip().casefold())


def nearest(name: str, known: Iterable[str], likeness: float = 0.0) -> str | None:
    """The known name most like `name`, if they are at least that alike, from 0 to 1."""
    return next(iter(difflib.get_close_matches(name[:200], list(known), n=1, cutoff=likeness)), None)


def split_unit(header: str) -> tuple[str, str]:
    """The name and the unit in "range [m]" or "range (m)"; the unit is empty where there is none."""
    header = header.translate({0xFF08: "(", 0xFF09: ")", 0xFF3B: "[", 0xFF3D: "]"}).strip()
    match = _UNIT_IN_BRACKETS.fullmatch(header)
    return (match[1], (match[2] or match[3] or "").strip()) if match else (header, "")


def natural_order(path: Path) -> list[tuple[int, str]]:
    """A sort key that puts Run2 before Run10."""
    pieces = re.findall(r"[0-9]+|[^0-9]+", path.name.casefold())
    return [(int(piece), "") if "0" <= piece[0] <= "9" else (2**63, piece) for piece in pieces]
