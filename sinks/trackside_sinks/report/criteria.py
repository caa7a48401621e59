"""The valid trials' figures, each against its limit."""

from collections.abc import Iterator

from trackside_schemas.ledger import RunResult
from trackside_schemas.runlog import NO_WARNING
from trackside_schemas.units import UnitSystem, display_unit
from trackside_schemas.verdict import Check, Verdict
from trackside_sinks.plots.readings import as_logged
from trackside_sinks.report.document import Block, Cell, Heading, share_for, status, table
from trackside_sinks.report.session import Session

_ABSENT = Cell("–", "faint")


def criteria(session: Session, trials: list[RunResult]) -> Iterator[Block]:
    """A row for each series; where runs have parameters, a table for each test and a row for each run."""
    valid = [result for result in trials if result.outcome != "invalid" and result.verdict.criteria]
    names = dict.fromkeys(series.scenario for series in session.standing.series)
    tests = [
        runs for name in names if (runs := [result for result in valid if result.verdict.scenario == name])
    ]
    if any(result.verdict.scoring and result.verdict.scoring.condition for result in valid):
        for runs in tests:
            yield Heading(f"{session.title_of(runs[0])}: figures against their limits", minor=True)
            yield _by_run(runs, session.units)
    elif rows := [row for runs in tests for row in _by_trial(session, runs)]:
        count = max(map(len, rows)) - 2
        yield Heading("The counted trials against their limits", minor=True)
        yield table(
            ("Test", "Criterion", *(f"Trial {number + 1}" for number in range(count))),
            [row + [_ABSENT] * (count + 2 - len(row)) for row in rows],
            (1, 1, *[0] * count),
        )


def _by_trial(session: Session, runs: list[RunResult]) -> list[list[Cell]]:
    figures: dict[str, list[Cell]] = {}
    for verdict in (result.verdict for result in runs if result.counted):
        for check in verdict.criteria:
            figures.setdefault(_demand(check, session.units), []).append(
                _figure(verdict, check, session.units)
            )
    return [[Cell(session.title_of(runs[0])), Cell(demand), *cells] for demand, cells in figures.items()]


def _by_run(runs: list[RunResult], units: UnitSystem) -> Block:
    figures = [
        {_demand(check, units): _figure(result.verdict, check, units) for check in result.verdict.criteria}
        for result in runs
    ]
    demands = list(dict.fromkeys(demand for one in figures for demand in one))
    rows = [
        [Cell(str(result.run)), *(one.get(demand, _ABSENT) for demand in demands), _result(result)]
        for result, one in zip(runs, figures, strict=True)
    ]
    return table(("Run", *demands, "Result"), rows, (0, *map(share_for, demands), 0))


def _demand(check: Check, units: UnitSystem) -> str:
    symbol = display_unit(check.quantity, units).symbol
    return f"{check.label}{f' ({symbol})' if symbol else ''}\n{check.allowed(units)}"


def _result(result: RunResult) -> Cell:
    cell = status(result.outcome)
    return cell if result.counted else Cell(f"({cell.text})", "faint")


def _figure(verdict: Verdict, check: Check, units: UnitSystem) -> Cell:
    if check.value is None:
        return Cell(NO_WARNING if "_warning_" in check.code else "none", "bad")
    text = as_logged(verdict, check.code, units)
    return Cell(text, "good") if check.status == "ok" else Cell(f"{text} NG", "bad")
