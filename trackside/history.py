"""Loading run logs into the store. A log's validity is kept; pass, fail and margin are worked out afresh."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from trackside_processors.evaluate import judge_figures
from trackside_producers.runlogs import LogRow, read_log
from trackside_schemas.errors import InputError
from trackside_schemas.ledger import is_zero_check
from trackside_schemas.verdict import Verdict
from trackside_sinks.store import Store

_MARGIN_ROUNDING_S = 0.0101  # a log rounds its TTC and its margin separately


@dataclass(frozen=True)
class Imported:
    """What became of one log."""

    path: Path
    verdicts: tuple[Verdict, ...]  # one for each run of the log
    stored: int  # how many were new, or replaced a run
    conflicts: tuple[int, ...]  # runs that the store holds differently, and has kept as they were
    warnings: tuple[str, ...]


def import_logs(
    paths: Iterable[Path], store: Store, *, overrides: Mapping[str, Any] | None = None, replace: bool = False
) -> list[Imported]:
    """Stores each log whole or not at all. Importing a log again changes nothing.

    With `replace`, a run that was imported differently before gets a new revision. Raises InputError at
    the first log that cannot be read.
    """
    return [_import(Path(path), store, overrides, replace) for path in paths]


def judge_row(row: LogRow) -> Verdict:
    """Raises InputError, naming the row, for an unknown scenario or a bad parameter."""
    try:
        return judge_figures(row.info, row.metrics, row.violations, no_warning=row.no_warning)
    except InputError as error:
        raise InputError(f"{row.place}: {error}") from None


def _import(path: Path, store: Store, overrides: Mapping[str, Any] | None, replace: bool) -> Imported:
    log = read_log(path, overrides)
    verdicts = tuple(map(judge_row, log.rows))
    warnings = [*log.warnings]
    ledger = store.ledger(verdicts[0].rig, verdicts[0].session)
    entries, conflicts = [], []
    for row, verdict in zip(log.rows, verdicts, strict=True):
        if doubt := _doubt(row, verdict):
            warnings.append(f"{row.place}: run {verdict.run} {doubt}")
        held = ledger.current(verdict.run)
        if held is None:
            entries.append(verdict)
        elif held.fingerprint == verdict.fingerprint:
            continue
        elif replace and not held.data_hash:  # figures in a table never displace recorded samples
            entries.append(verdict.stamped(revision=held.revision + 1))
        else:
            entries.append(verdict)  # kept beside the first, which the ledger then marks as in conflict
            conflicts.append(verdict.run)
    stored = sum(entry.run not in conflicts for entry in store.add(entries))
    store.maintain()  # there may be no sink to merge the small files that imports leave
    return Imported(path, verdicts, stored, tuple(conflicts), tuple(warnings))


def _doubt(row: LogRow, verdict: Verdict) -> str | None:
    """Where the log and its own figures part."""
    if verdict.outcome is None:
        expected = is_zero_check(verdict) and not row.logged_outcome
        return None if expected else "lacks a figure that its outcome needs, and is neither pass nor fail"
    if row.logged_outcome not in (None, verdict.outcome):
        return f"is {verdict.outcome} ({verdict.reason()}), though the log says {row.logged_outcome}"
    margin, logged = verdict.metrics.get("ttc_margin_s"), row.logged_margin_s
    if margin is not None and logged is not None and abs(margin - logged) > _MARGIN_ROUNDING_S:
        return f"has a margin of {margin:.2f} s, though the log says {logged:.2f} s"
    return None
