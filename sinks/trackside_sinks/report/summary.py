"""The results: each programme's series, and how it came out overall."""

from collections import Counter
from collections.abc import Iterator

from trackside_schemas.events import Programme, Series
from trackside_schemas.ledger import RunResult, is_zero_check
from trackside_schemas.verdict import Outcome
from trackside_sinks.plots import draw_speed_chart
from trackside_sinks.report.criteria import criteria
from trackside_sinks.report.document import (
    Banner,
    Block,
    Cell,
    Drawing,
    Heading,
    Paragraph,
    Section,
    status,
    table,
)
from trackside_sinks.report.session import Session, spans

_OUTCOMES: tuple[Outcome | None, ...] = ("pass", "fail", "invalid", None)


def summary(session: Session, cautions: list[str]) -> Section:
    checks = [result for result in session.results if is_zero_check(result.verdict)]
    trials = [result for result in session.results if not is_zero_check(result.verdict)]
    tallies = (_tally(name, runs) for name, runs in (("Trials", trials), ("Static checks", checks)) if runs)
    blocks: list[Block] = [Paragraph(" ".join(tallies))]
    if cautions:
        blocks += [Heading("Read first"), *(Paragraph(caution, "wary") for caution in cautions)]
    for programme in session.standing.programmes:
        blocks += _programme(session, programme)
    return Section("Results", blocks)


def _tally(name: str, results: list[RunResult]) -> str:
    outcomes = Counter(result.outcome for result in results)
    counts = (f"{outcomes[one]} {one or 'with no result'}" for one in _OUTCOMES if outcomes[one])
    return f"{name}: {', '.join(counts)}."


def _programme(session: Session, programme: Programme) -> Iterator[Block]:
    name = programme.programme
    trials = [result for result in session.programmes[name] if result.series]
    series = [one for one in session.standing.series if one.programme == name]
    yield Heading(session.programme_title(name))
    place = {one.scenario: index for index, one in enumerate(series)}
    speed = {result.run: result.verdict.setup.sv_speed_mps for result in trials if result.verdict.setup}
    series.sort(key=lambda one: (place[one.scenario], speed.get(one.runs[0], 0)))
    rows = [_series_row(session, one, [r for r in trials if r.run in one.runs]) for one in series]
    for scenario in programme.not_started:
        sheet = session.sheet(scenario, {})
        rows.append([sheet.title if sheet else scenario, *[""] * 6, Cell("Not driven", "faint")])
    headers = ("Test", "Counted runs", "Pass", "Fail", "Invalid", "Needs", "Owed", "Result")
    yield table(headers, rows, (3 if any(one.condition for one in series) else 1.8, 1, 0, 0, 0, 0, 0, 0))
    overall = f"Overall: {programme.series_passed} of {programme.series_total} series passed"
    if programme.passes_needed:
        overall += f"; {programme.passes} trials passed, of {programme.passes_needed} needed"
    yield Banner(overall, status(programme.status))
    if any(one.owed and one.status != "open" for one in series):
        yield Paragraph(
            "A series that is still owed valid trials is decided if they cannot change it.", "faint"
        )
    if chart := draw_speed_chart(trials):
        yield Paragraph(
            "The result covers only the conditions above, and no other speed or setting.", "faint"
        )
        yield Drawing(chart, "Outcome against speed. A run in brackets came after its condition was decided.")
    yield from criteria(session, trials)


def _series_row(session: Session, series: Series, runs: list[RunResult]) -> list[Cell | str]:
    title = ": ".join(filter(None, (session.title_of(runs[0]), series.condition)))
    counts = map(str, (series.passes, series.fails, series.invalid))
    needs = f"{series.passes_needed} of {series.trials}"
    counted = spans(result.run for result in runs if result.counted)
    return [title, Cell(counted or "none", "faint"), *counts, needs, str(series.owed), status(series.status)]
