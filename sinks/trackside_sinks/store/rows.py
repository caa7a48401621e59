"""A session as rows: its entries, and what the ledger and the standings make of them."""

import datetime as dt
import math
import statistics
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from msgspec.structs import asdict

from trackside_schemas.events import Series, Strike
from trackside_schemas.ledger import Entry, Ledger, RunResult
from trackside_schemas.metrics import METRICS
from trackside_schemas.standings import standing
from trackside_schemas.verdict import Check, Verdict, Violation
from trackside_sinks.store.columns import UNITS, VIOLATION
from trackside_sinks.store.layout import samples_key

Row = dict[str, Any]


def utc(moment: dt.datetime) -> dt.datetime:
    """Without a zone, which every reader of Parquet takes alike."""
    return (moment - (moment.utcoffset() or dt.timedelta())).replace(tzinfo=None)


def states(ledger: Ledger, results: list[RunResult]) -> dict[str, Row]:
    """By entry id, the columns that other entries can change."""
    current = {result.verdict.id: result for result in results}
    in_force = {strike.id for result in results for strike in result.strikes}
    return {
        entry.id: {"kind": "strike", "in_force": entry.id in in_force}
        if isinstance(entry, Strike)
        else _state(entry, current.get(entry.id))
        for entry in ledger.entries
    }


def _state(verdict: Verdict, result: RunResult | None) -> Row:
    return {
        "kind": "run" if result else "other_verdict",
        "outcome": result and result.outcome,
        "counted": result and result.counted,
        "conflict": result and result.conflict,
        "violations": [_violation(violation) for violation in (result or verdict).violations],
    }


def entry_row(entry: Entry, state: Row) -> Row:
    """Fields go in by name; those that are no column are dropped on writing."""
    if isinstance(entry, Strike):
        told = {"operator": entry.by, "comment": entry.reason, "made_at": utc(entry.at)}
        return asdict(entry) | told | state
    return _verdict(entry, state["violations"]) | state


def _verdict(verdict: Verdict, violations: list[Row]) -> Row:
    info, setup, scoring = verdict.info, verdict.setup, verdict.scoring
    row = asdict(info) | asdict(info.vehicle) | asdict(info.conditions) | asdict(verdict)
    row |= {
        name: (bool if METRICS[name].quantity == "flag" else float)(value)
        for name, value in verdict.metrics.items()
        if value is not None and name in METRICS
    }
    row |= {
        "judged_outcome": verdict.outcome,
        "reason": "; ".join(violation["message"] for violation in violations) or verdict.reason() or None,
        "codes": list(dict.fromkeys(violation["code"] for violation in violations)),
        "programme": scoring and scoring.programme,
        "condition": scoring and scoring.condition,
        "nominal_sv_speed_mps": setup and setup.sv_speed_mps,
        "nominal_pov_speed_mps": setup and setup.pov_speed_mps,
        "parameters": [(name, float(value)) for name, value in info.parameters.items()],
        "date": info.test_date,
        "started_at": info.started_at and utc(info.started_at),
        "data_hash": verdict.data_hash or None,
        "samples_key": samples_key(verdict.run_id, verdict.take),
        "checks": [_check(check, "criterion") for check in verdict.criteria]
        + [_check(check, "rule") for check in verdict.checks],
    }
    for first in verdict.criteria[:1]:
        row |= _named(first) | {"criterion_value": first.value, "criterion_margin": first.margin}
    return row


def _check(check: Check, role: str) -> Row:
    return asdict(check) | {"role": role, "unit": UNITS.get(check.quantity), "margin": check.margin}


def _violation(violation: Violation) -> Row:
    row = (_check(violation.check, "rule") if violation.check else {}) | asdict(violation)
    return {name: row.get(name) for name in VIOLATION}


def _named(criterion: Check) -> Row:
    return {"criterion": criterion.label, "unit": UNITS.get(criterion.quantity)}


def standing_rows(results: list[RunResult]) -> Iterator[Row]:
    """A row for the session, and one for each programme and series."""
    outcomes = Counter(result.outcome for result in results)
    tally = {"passes": outcomes["pass"], "fails": outcomes["fail"], "invalid": outcomes["invalid"]}
    session = {"kind": "session", "runs": len(results), **tally}
    if not results:  # a strike can arrive before any verdict
        yield session
        return
    stands, by_run = standing(results), {result.run: result for result in results}
    about = asdict(stands.vehicle) | {"source": stands.source}
    about["date"] = max(filter(None, (result.verdict.info.test_date for result in results)), default=None)
    yield about | session
    for programme in stands.programmes:
        yield about | asdict(programme) | {"kind": "programme"}
    for series in stands.series:
        yield about | asdict(series) | _spread(series, by_run) | {"kind": "series", "runs": len(series.runs)}


def _spread(series: Series, by_run: Mapping[int, RunResult]) -> Row:
    """How the figures of the counted trials lie."""
    counted = {run: by_run[run].verdict.criteria[:1] for run in series.runs if by_run[run].counted}
    figures = [
        (check.margin, run, check.value, check)
        for run, first in counted.items()
        for check in first
        if check.margin is not None and check.value is not None
    ]
    if not figures:
        return {"closest_run": series.runs[0]}
    values = [value for _, _, value, _ in figures]
    margin, run, value, closest = min(figures)
    mean, limits = statistics.fmean(values), [x for x in (closest.low, closest.high) if x is not None]
    return _named(closest) | {
        "mean_value": mean,
        "sd_value": math.dist(values, [mean] * len(values)) / math.sqrt(len(values) - 1)
        if values[1:]
        else None,
        "min_value": min(values),
        "max_value": max(values),
        "closest_margin": margin,
        "closest_limit": min(limits, key=lambda limit: abs(limit - value)),
        "closest_run": run,
    }
