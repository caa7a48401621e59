"""Results, rules and standings as tables for the terminal."""

from collections import Counter
from collections.abc import Iterable, Sequence

from trackside.terminal import print_table, say
from trackside_schemas.events import Standing
from trackside_schemas.ledger import RunResult
from trackside_schemas.run import Source, Vehicle
from trackside_schemas.units import UnitSystem, show
from trackside_schemas.verdict import Verdict


def print_results(results: Sequence[RunResult], units: UnitSystem) -> None:
    """One session's runs."""
    rows = [(r.run, r.verdict.scenario, r.outcome, _reason(r, units)) for r in results]
    info = results[0].verdict.info
    title = _title(info.rig, info.session, info.vehicle, info.source)
    print_table(("Run", "Scenario", "Outcome", "Why"), rows, title)
    counts = Counter(result.outcome for result in results)
    say(", ".join(f"{counts[outcome]} {outcome}" for outcome in ("pass", "fail", "invalid")) + "\n")


def print_checks(verdict: Verdict, units: UnitSystem) -> None:
    rows = [
        (
            check.code,
            check.status.replace("_", " "),
            check.describe(units),
            None if check.margin is None else show(check.margin, check.quantity, units),
        )
        for check in (*verdict.checks, *verdict.criteria)
    ]
    marked = " (simulated)" if verdict.info.source == "simulated" else ""
    title = f"{verdict.run_id}{marked}, {verdict.scenario}: {verdict.outcome}"
    print_table(("Rule", "Status", "Worst value", "Margin"), rows, title)
    say()


def print_standings(standings: Iterable[Standing]) -> None:
    for standing in standings:
        if not standing.series:
            continue
        rows = [
            (f"{s.scenario} {s.condition}".strip(), s.status, s.passes, s.fails, s.invalid, s.owed)
            for s in standing.series
        ]
        title = _title(standing.rig, standing.session, standing.vehicle, standing.source)
        print_table(("Series", "Status", "Passes", "Fails", "Invalid", "Owed"), rows, f"Standings of {title}")
        for one in standing.programmes:
            say(
                f"{one.programme}: {one.status}, with {one.series_passed} of {one.series_total} series passed"
            )
        say()


def _title(rig: str, session: str, vehicle: Vehicle, source: Source) -> str:
    marks = ", ".join(mark for mark in (str(vehicle), "" if source == "measured" else source) if mark)
    return f"{rig}/{session}" + (f" ({marks})" if marks else "")


def _reason(result: RunResult, units: UnitSystem) -> str:
    notes = [f"waived: {', '.join(result.verdict.waivers)}"] if result.verdict.waivers else []
    if result.series and result.outcome in ("pass", "fail") and not result.counted:
        notes.append("not counted")
    if result.conflict:
        notes.append("other data has the same run number")
    return result.reason(units) + (f" ({'; '.join(notes)})" if notes else "")
