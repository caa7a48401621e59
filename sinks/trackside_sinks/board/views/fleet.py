"""The fleet page: each of the store's questions as a chart and a table."""

from collections.abc import Mapping

import duckdb

from trackside_schemas.errors import InputError
from trackside_schemas.units import UnitSystem
from trackside_sinks.board.views.answers import table
from trackside_sinks.board.views.charts import CHARTS
from trackside_sinks.board.views.wording import Json
from trackside_sinks.store import Store
from trackside_sinks.store.database import querying
from trackside_sinks.store.questions import FILTERS, QUESTIONS, Question

CHARTED_ROWS, LISTED_ROWS = 20_000, 300
_KNOWN = f"SELECT DISTINCT {', '.join(FILTERS)} FROM series"


def fleet_page(store: Store, given: Mapping[str, str], units: UnitSystem) -> Json:
    """`given` holds the filters, as text. Raises InputError for a bad one, and StoreError."""
    filters: dict[str, str | int] = {name: value for name, value in given.items() if value}
    if year := given.get("model_year"):
        if not (year.isdecimal() and len(year) == 4):
            raise InputError(f"model_year is {year!r}; give a year, such as 2022")
        filters["model_year"] = int(year)
    with store.connect() as db, querying(store.path):
        questions = [_answer(question, db, filters, units) for question in QUESTIONS.values()]
        return {"choices": _choices(db, filters), "questions": questions}


def _choices(db: duckdb.DuckDBPyConnection, filters: Mapping[str, str | int]) -> Json:
    """Each filter offers what the others leave."""
    known = [dict(zip(FILTERS, row, strict=True)) for row in db.sql(_KNOWN).fetchall()]
    choices = {}
    for name in FILTERS:
        left = [row for row in known if all(row[n] == value for n, value in filters.items() if n != name)]
        choices[name] = sorted({str(x) for x in (*(row[name] for row in left), filters.get(name)) if x})
    return choices


def _answer(
    question: Question, db: duckdb.DuckDBPyConnection, filters: Mapping[str, str | int], units: UnitSystem
) -> Json:
    answer = question.ask(db, **filters)
    rows, chart = answer.slice(0, CHARTED_ROWS).to_pylist(), CHARTS[question.name]
    return {
        "name": question.name,
        "title": question.title,
        "meaning": question.meaning,
        "total": answer.num_rows,
        "charted": len(rows),
        "panels": chart.panels(rows, units),
        "nothing": chart.nothing,
        "table": table(rows[:LISTED_ROWS], units) if rows else None,
    }
