"""The rows of a fleet question's answer, in the reader's units."""

from typing import Any

from trackside_schemas.units import Quantity, UnitSystem, show
from trackside_sinks.board.views.wording import Json
from trackside_sinks.store.columns import UNITS

Row = dict[str, Any]

_BY_UNIT: dict[str, Quantity] = {unit: quantity for quantity, unit in reversed(UNITS.items())}
_BY_SUFFIX: dict[str, Quantity] = {"s": "time", "m": "distance", "mps": "speed"}
_UNLISTED = ("rig", "session", "run", "unit", "make", "model", "model_year", "source")
_HEADERS = {"nominal_sv_speed_mps": "Speed", "sd_value": "SD", "closest_limit": "Limit"}


def quantity_of(row: Row, column: str) -> Quantity:
    """A figure's unit is in its column's name, or else in the row."""
    return _BY_SUFFIX.get(column.rpartition("_")[2]) or _BY_UNIT.get(row.get("unit") or "", "level")


def cell(row: Row, column: str, units: UnitSystem) -> str:
    value = row[column]
    if not isinstance(value, float):
        return "" if value is None else str(value)
    return f"{value:.0%}" if column.endswith("_rate") else show(value, quantity_of(row, column), units)


def vehicle(row: Row, year: bool = True) -> str:
    parts = (year and row["model_year"], row["make"], row["model"])
    return " ".join(str(part) for part in parts if part) or "Unnamed vehicle"


def lead(row: Row) -> Json:
    """The run that the row leads to."""
    return {name: row[name] for name in ("rig", "session", "run")}


def table(rows: list[Row], units: UnitSystem) -> Json:
    names = [
        name for name in rows[0] if name not in _UNLISTED and any(row[name] not in (None, "") for row in rows)
    ]
    by_vehicle = "make" in rows[0]
    return {
        "headers": ["Vehicle" if by_vehicle else "Rig", *map(_header, names)],
        "numeric": [False, *(not any(isinstance(row[name], str) for row in rows) for name in names)],
        "rows": [
            {
                "cells": [vehicle(row) if by_vehicle else row["rig"], *(cell(row, n, units) for n in names)],
                "source": row["source"],
                "to": lead(row),
            }
            for row in rows
        ],
    }


def _header(column: str) -> str:
    stem, _, suffix = column.rpartition("_")
    return _HEADERS.get(column) or (stem if suffix in _BY_SUFFIX else column).replace("_", " ").capitalize()
