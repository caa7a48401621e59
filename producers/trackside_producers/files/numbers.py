"""Numbers and times of day as people and spreadsheets write them."""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Iterable

_ABSENT = {
    "", "-", "--", "---", "–", "—", "na", "n/a", "nan", "-nan", "+nan", "null", "none", "inf", "-inf", "+inf",
    "infinity", "-infinity", "#n/a", "#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!",
}  # fmt: skip
_PLAIN = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)  # 1,234 is a fraction or a thousand
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([., '\u2019])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?", re.ASCII)
_TIME_OF_DAY = re.compile(r"(?:(\d{1,2}):)?(\d{1,2}):(\d\d(?:[.,]\d+)?)(?: ?([AP])M)?", re.ASCII | re.I)
_DATE = re.compile(r"\d{1,4}[-./]\d{1,2}[-./]\d{1,4},?[ T]+", re.ASCII)


def parse_number(cell: str, mark: str | None = ".") -> float | None:
    """None for an empty cell or a mark such as "n/a". Raises ValueError, with the reason, for text.

    `mark` is the file's decimal mark. It decides only what could be read either way, such as 1,234.
    """
    text = unicodedata.normalize("NFKC", cell).strip().replace("\N{MINUS SIGN}", "-")
    if text.lower() in _ABSENT:
        return None
    if text[0] + text[-1] == "()" or text[-1] == "-":  # as accountants write a negative number
        text = "-" + (text[1:-1] if text[0] == "(" else text[:-1])
    if _EITHER_WAY.fullmatch(text):
        if mark is None and "," in text:
            raise ValueError(f"{cell!r} may have a decimal comma or a thousands comma; write it with a point")
        text = text.replace("." if mark == "," else ",", "")
    elif not _PLAIN.fullmatch(text):
        if not (grouped := _GROUPED.fullmatch(text)):
            raise ValueError(f"{cell[:40]!r} is not a number")
        text = f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or ''}"
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that these cells show beyond doubt; None if they show neither, or both."""
    marks: set[str] = set()
    for cell in cells:
        if _PLAIN.fullmatch(cell) and not _EITHER_WAY.fullmatch(cell):
            marks.update(mark for mark in ".," if mark in cell)
        elif (grouped := _GROUPED.fullmatch(cell)) and grouped[3]:
            marks.add(grouped[3])
    return marks.pop() if len(marks) == 1 else None


def parse_clock(cell: str) -> float | None:
    """Seconds since midnight, from 14:26:19.86 with or without a date before it. None for other text."""
    date = _DATE.match(cell)
    if clock := _TIME_OF_DAY.fullmatch(cell, date.end() if date else 0):
        hours = int(clock[1] or 0)
        if clock[4]:
            hours = hours % 12 + 12 * (clock[4].upper() == "P")
        return hours * 3600 + int(clock[2]) * 60 + float(clock[3].replace(",", "."))
    try:
        moment = dt.datetime.fromisoformat(cell) if date else None  # one with an offset from UTC
    except ValueError:
        return None
    return moment.timestamp() % 86_400 if moment and moment.tzinfo else None
