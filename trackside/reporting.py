"""Writing reports. The store has the results, the evaluator the procedures, and the sinks set the pages."""

import difflib
import os
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from trackside_processors import procedures
from trackside_processors.evaluate import time_history
from trackside_schemas.errors import InputError, StoreError
from trackside_schemas.scenario import ScenarioSheet, TimeHistory
from trackside_schemas.units import UnitSystem
from trackside_schemas.verdict import Verdict
from trackside_sinks.report import Session, read_photographs, write_session
from trackside_sinks.store import Store

__all__ = ["write_report"]

Progress = Callable[[str, int], AbstractContextManager[Callable[[], None]]]
_MOST_NAMED = 8


def write_report(
    store: Store,
    session: str,
    out: str | os.PathLike[str],
    *,
    rig: str | None = None,
    units: UnitSystem = "us",
    photos: str | os.PathLike[str] | None = None,
    progress: Progress = lambda label, total: nullcontext(lambda: None),
    warn: Callable[[str], None] = lambda text: None,
) -> list[Path]:
    """Writes a session's report into the folder `out`, and returns its files: PDF, HTML, XLSX, then CSV.

    Without `rig`, each rig that has a session of this name gets its own report. `photos` is a folder.
    `warn` hears why a run has no plots. Raises InputError or StoreError.
    """
    rigs = _rigs(store, session, rig)
    if photos is not None and len(rigs) > 1:
        raise InputError(
            f"the rigs {_some(rigs)} each have a session {session!r}; say whose the photographs are: --rig"
        )
    photographs = [] if photos is None else read_photographs(Path(photos))

    def sheet(name: str, parameters: dict[str, float | bool]) -> ScenarioSheet | None:
        try:
            return procedures.scenario(name, parameters).sheet(units)
        except InputError:
            return None

    def history(verdict: Verdict) -> TimeHistory:
        try:
            return time_history(store.recording(verdict))
        except StoreError as error:
            warn(f"{error}; the report has no plots of that run")
            # A report is sent to others, so it does not quote the store's path.
            raise StoreError("its samples are missing from the store, or damaged") from None

    paths = []
    for name in rigs:
        one = Session(
            store.ledger(name, session), units, sheet, history, procedures.CHOICES, procedures.RULES_VERSION
        )
        with progress("Writing the report", len(one.results) + 1) as step:
            paths += write_session(one, Path(out), photographs, step)
    return paths


def _rigs(store: Store, session: str, rig: str | None) -> list[str]:
    rigs = sorted(found.rig for found in store.sessions(session))
    if not rigs:
        names = list(dict.fromkeys(found.session for found in store.sessions()))
        nearest = difflib.get_close_matches(session, names, n=1)
        hint = (
            f"did you mean {nearest[0]!r}?"
            if nearest
            else f"it has {_some(names)}"
            if names
            else "it is empty"
        )
        raise InputError(f"{store.path} has no session {session!r}; {hint}")
    if rig is not None and rig not in rigs:
        raise InputError(f"the rig {rig!r} has no session {session!r}; give --rig one of {_some(rigs)}")
    return rigs if rig is None else [rig]


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(map(repr, names[:_MOST_NAMED])) + more
