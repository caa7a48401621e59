"""Recognising a log's header row: its programme, and the place and unit of each column."""

import re
import unicodedata
from dataclasses import dataclass

from trackside_producers.files.units import SIZES, choices, symbol
from trackside_producers.runlogs.wording import plain
from trackside_schemas.metrics import METRICS
from trackside_schemas.runlog import LAYOUTS, NOTES, RESULT, RUN, SOURCE, VALID, Column, Layout
from trackside_schemas.units import display_unit

_SAME_WORDS = (
    ("audible", "auditory"), ("minimum", "min"), ("deceleration", "decel"), ("runno", "run"),
    ("runnumber", "run"), ("validrun", "valid"),
)  # fmt: skip
_STAND_INS = {"comments": NOTES, "remarks": NOTES, "result": RESULT}  # where the usual column is absent


@dataclass(frozen=True)
class Header:
    layout: Layout
    titles: list[str]
    places: dict[str, int]  # of each column that holds words, by its header in the layout
    figures: dict[Column, tuple[int, float]]  # place, and the size of the unit
    unknown: list[str]

    def cell(self, cells: list[str], title: str) -> str:
        return cells[self.places[title]] if title in self.places else ""


def read_header(cells: list[str]) -> Header | None:
    """None for a row that is no header. Raises ValueError for a header that cannot be used."""
    keys = set(map(_key, cells))
    if not {_key(RUN), _key(VALID)} <= keys:
        return None
    layout = max(LAYOUTS, key=lambda layout: sum(bool(_meaning(cell, layout)) for cell in cells))
    places: dict[str, int] = {}
    figures: dict[Column, tuple[int, float]] = {}
    unknown = []
    for place, cell in enumerate(cells):
        meaning = _meaning(cell, layout)
        if meaning in places or meaning in figures:
            raise ValueError(f"the column {cell!r} is there twice; keep one")
        if isinstance(meaning, Column):
            figures[meaning] = (place, _unit_size(cell, meaning))
        elif meaning:
            places[meaning] = place
        elif (title := _STAND_INS.get(_key(cell))) and _key(title) not in keys and title not in places:
            places[title] = place
        elif cell:
            unknown.append(cell)
    _check_complete(layout, places, figures, unknown)
    in_order = {column: figures[column] for column in layout.columns if column in figures}
    return Header(layout, cells, places, in_order, unknown)


def _key(title: str) -> str:
    key = plain(title)
    for variant, usual in _SAME_WORDS:
        key = key.replace(variant, usual)
    return key


def _meaning(cell: str, layout: Layout) -> str | Column | None:
    for title in (RUN, VALID, RESULT, NOTES, SOURCE, *layout.test_headers, *layout.parameters.values()):
        if _key(cell) == _key(title):
            return title
    return next((column for column in layout.columns if _unit(cell, column) is not None), None)


def _unit(cell: str, column: Column) -> str | None:
    """What follows the column's title in the cell, if that could be a unit."""
    ends = (word.end() for word in re.finditer(r"[^\W_]+", cell[:80]))
    if (end := next((end for end in ends if _key(cell[:end]) == _key(column.title)), None)) is None:
        return None
    rest = unicodedata.normalize("NFKC", cell[end:]).strip(" \n._,-")
    return rest.strip("()[] ") if re.fullmatch(r"[(\[].*[)\]]|[\w/]{0,4}", rest) else None


def _unit_size(cell: str, column: Column) -> float:
    quantity, unit = METRICS[column.metric].quantity, _unit(cell, column) or ""
    if quantity not in ("time", "distance", "speed"):
        if plain(unit) in ("", plain(display_unit(quantity).symbol)):
            return 1.0
        raise ValueError(f"the column {cell!r} has a unit that is not known; head it {column.header()!r}")
    if known := symbol(unit or ("s" if quantity == "time" else ""), quantity):
        return SIZES[quantity][known]
    raise ValueError(f"the column {cell!r} needs its unit in brackets, one of {choices(quantity)}")


def _check_complete(
    layout: Layout, places: dict[str, int], figures: dict[Column, tuple[int, float]], unknown: list[str]
) -> None:
    """A misspelt header must not pass for a figure that was never measured."""
    absent = [column.header() for column in layout.columns if not column.optional and column not in figures]
    absent += [title for title in layout.parameters.values() if title not in places]
    lacking = [title for title in layout.test_headers if title not in places]
    if lacking or not figures or (absent and unknown):
        instead = f", and {unknown[0]!r} is not known" if unknown else ""
        raise ValueError(
            f"there is no column {(lacking or absent)[0]!r}{instead}; docs/run-logs.md lists the columns"
        )
