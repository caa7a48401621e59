"""Reading a store from Python: `trackside.open(DIR)`."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import duckdb
import pyarrow as pa

from trackside_schemas.errors import InputError
from trackside_schemas.recording import Recording
from trackside_schemas.run import RunId
from trackside_schemas.verdict import Verdict
from trackside_sinks.store import Store
from trackside_sinks.store.questions import QUESTIONS
from trackside_sinks.store.views import VIEWS


class Results:
    """A store, for reading. It holds nothing open, and each call sees the store as it then stands."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._store = Store(path)

    def __repr__(self) -> str:
        return f"trackside.open({str(self._store.path)!r})"

    def table(self, view: str) -> pa.Table:
        """A whole view, such as "runs" or "series"."""
        if view not in VIEWS:
            raise InputError(f"there is no view {view!r}; there are {', '.join(VIEWS)}")
        return self.sql(f"FROM {view}")

    def sql(self, query: str, parameters: Sequence[object] | Mapping[str, object] = ()) -> pa.Table:
        """The rows of a query, with `parameters` bound to its `?` or `$name` marks."""
        with asking(self._store) as db:
            answer = db.sql(query, params=parameters)
            return pa.table({} if answer is None else answer)

    def ask(self, question: str, **filters: str | int | None) -> pa.Table:
        """A fleet question, for one `source`, `make`, `model`, `model_year` or `scenario` if given."""
        if question not in QUESTIONS:
            raise InputError(f"there is no question {question!r}; there are {', '.join(QUESTIONS)}")
        with asking(self._store) as db:
            return QUESTIONS[question].ask(db, **filters)

    def connect(self) -> duckdb.DuckDBPyConnection:
        """A DuckDB connection with the views. Close it, so that the store can delete replaced files."""
        return self._store.connect()

    def verdict(self, rig: str, session: str, run: int) -> Verdict:
        """A run's current verdict, as it was judged. The `runs` view adds strikes and zero checks."""
        if not (verdict := self._store.ledger(rig, session).current(run)):
            raise InputError(f"{self._store.path} has no {RunId(rig, session, run)}")
        return verdict

    def recording(self, rig: str, session: str, run: int) -> Recording:
        """A run's samples, bit for bit as they were judged."""
        return self._store.recording(self.verdict(rig, session, run))


def open(path: str | os.PathLike[str]) -> Results:
    """Opens the store in a folder. Raises a TracksideError if there is none, or it is of a newer format."""
    return Results(path)


@contextmanager
def asking(store: Store) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection for a user's query. DuckDB's complaints become InputErrors."""
    try:
        with store.connect() as db:
            db.execute("SET python_enable_replacements = false")  # or a mistyped view finds our variables
            try:
                yield db
            finally:
                db.interrupt()  # or closing waits for a query that was broken off
    except RuntimeError as error:
        if str(error) == "Query interrupted":  # how DuckDB reports Ctrl-C
            raise KeyboardInterrupt from None
        raise
    except duckdb.Error as error:
        hint = ""
        if isinstance(error, duckdb.CatalogException | duckdb.BinderException):
            hint = "\n`trackside sql` lists the views, and `trackside sql VIEW` the columns of one"
        elif ".parquet" in str(error):
            hint = "\nIf that file is in the store, `trackside verify` checks it"
        raise InputError(str(error).rstrip() + hint) from None
