"""The figures and parameters in one row of a log."""

import re

from trackside_producers.files.text import Rows
from trackside_producers.runlogs.header import Header
from trackside_producers.runlogs.wording import plain, says_no_warning, yes_or_no
from trackside_schemas.metrics import METRICS, Metrics
from trackside_schemas.runlog import Column, unguard

# Beyond these, in stored units, a figure has lost its decimal mark or has the wrong unit.
_PLAUSIBLE = {"time": 30.0, "distance": 200.0, "speed": 70.0, "g": 3.0, "fraction": 1.0, "frequency": 1e5}
_UNSIGNED = ("ttc_", "peak_")
_SIGNED = "ttc_margin_s"
_BROKEN = re.compile(r"#\S+[!?]|[-+]?inf(inity)?", re.IGNORECASE)


def read_figures(cells: list[str], header: Header, table: Rows) -> Metrics:
    """The figures that the row gives, in stored units. Raises ValueError for a cell that holds none."""
    figures: Metrics = {}
    for column, (place, size) in header.figures.items():
        try:
            value = _figure(unguard(cells[place]), column, size, table)
            # Once the car is braking TTC has no bound, and only a log with parameters gives one from then.
            if value and not (header.layout.parameters and column.alert):
                _check_plausible(value, column, cells[place])
        except ValueError as error:
            raise ValueError(f"{header.titles[place]}: {error}") from None
        if value is not None:
            figures[column.metric] = value
    return figures


def _figure(cell: str, column: Column, size: float, table: Rows) -> float | None:
    if plain(cell) in ("seenotes", "seenote") or says_no_warning(cell):
        return None
    if column.metric == "min_range_m" and plain(cell) in ("contact", "impact"):
        return 0.0
    if _BROKEN.fullmatch(cell):
        raise ValueError(f"{cell!r} is a formula gone wrong; give the figure, or empty the cell")
    try:
        number = table.number(cell)
    except ValueError as error:
        raise ValueError(f"{error}; give a figure, 'No Wng', 'See Notes' or nothing") from None
    if number is None:
        return None
    if number < 0 and column.metric.startswith(_UNSIGNED) and column.metric != _SIGNED:
        raise ValueError(f"{cell!r} is negative; give it without the sign")
    return round(number, 9) * size + 0.0  # a workbook's 2.9299999999999997 is the CSV's 2.93


def _check_plausible(value: float, column: Column, cell: str) -> None:
    if abs(value) > _PLAUSIBLE[METRICS[column.metric].quantity]:
        raise ValueError(f"{cell!r} is too large to be true; check its decimal mark and the column's unit")


def read_parameters(cells: list[str], header: Header, table: Rows) -> dict[str, float | bool]:
    parameters: dict[str, float | bool] = {}
    for name, title in header.layout.parameters.items():
        cell = header.cell(cells, title)
        try:
            value = yes_or_no(cell) if cell.isalpha() and yes_or_no(cell) is not None else table.number(cell)
        except ValueError as error:
            raise ValueError(f"{title}: {error}; give a figure, Y, N or nothing") from None
        if value is not None:
            parameters[name] = value
    return parameters
