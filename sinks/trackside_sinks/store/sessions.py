"""The list of a store's sessions."""

import datetime as dt
from dataclasses import dataclass

import duckdb

from trackside_schemas.events import SeriesStatus
from trackside_schemas.run import Source, Vehicle


@dataclass(frozen=True)
class SessionSummary:
    rig: str
    session: str
    vehicle: Vehicle  # make, model and model year only
    date: dt.date | None
    source: Source
    runs: int
    passes: int
    fails: int
    invalid: int
    programmes: dict[str, SeriesStatus]


# One pass over the rows, so that counts and statuses are of the same moment.
_QUERY = """
    SELECT rig, session, make, model, model_year, date, source,
        any_value([runs, passes, fails, invalid]) FILTER (kind = 'session'),
        list([programme, status]) FILTER (kind = 'programme')
    FROM current_rows()
    WHERE kind IN ('session', 'programme') AND source IS NOT NULL AND ($name IS NULL OR session = $name)
    GROUP BY rig, session, make, model, model_year, date, source, stored_at
    ORDER BY coalesce(date, stored_at::DATE) DESC, stored_at DESC, rig, session LIMIT $limit
"""


def summaries(db: duckdb.DuckDBPyConnection, name: str | None, limit: int | None) -> list[SessionSummary]:
    found = []
    for row in db.execute(_QUERY, {"name": name, "limit": limit}).fetchall():
        rig, session, make, model, year, date, source, (runs, passes, fails, invalid), statuses = row
        vehicle, programmes = Vehicle(make, model, year), dict(sorted(statuses or ()))
        found.append(
            SessionSummary(rig, session, vehicle, date, source, runs, passes, fails, invalid, programmes)
        )
    return found
