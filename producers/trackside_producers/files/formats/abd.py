"""AB Dynamics text exports: a title, `Points=N`, a row of names, a row of units, and N rows of data."""

import re
from pathlib import Path

from trackside_producers.files.cells import read_body
from trackside_producers.files.tables import Contents, Format
from trackside_producers.files.text import decode
from trackside_schemas.errors import InputError

_HEADER = re.compile(r"^Points ?= ?([0-9]{1,9})\s*\n(.*)\n(.*)\n", re.MULTILINE)


def recognises(head: bytes) -> bool:
    return decode(head).lstrip().startswith("Anthony Best Dynamics")


def read(path: Path) -> Contents:
    text = decode(path.read_bytes())
    header = _HEADER.search(text, 0, 2**20)
    if header is None:
        raise InputError("this AB Dynamics export has no Points= line, with names and units under it")
    points = int(header[1])
    names = [name.strip() for name in header[2].rstrip().split("\t")]
    units = [unit.strip() for unit in header[3].split("\t")] + [""] * len(names)
    lines = text[header.end() :].split("\n", points)
    if (held := sum(bool(line.strip()) for line in lines[:points])) < points:
        raise InputError(f"it is cut short: its header promises {points} rows, and it holds {held}")
    body = "\n".join(lines[:points]) + "\n" * (len(lines) > points)  # whatever follows row N is not data
    first_line = text.count("\n", 0, header.end()) + 1
    return read_body(body, "\t", first_line, list(zip(names, units, strict=False)))


FORMAT = Format("AB Dynamics text", (), recognises, read)
