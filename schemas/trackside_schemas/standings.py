"""Series and programme standings, from a session's results."""

from collections.abc import Sequence

from trackside_schemas.events import Programme, Series, SeriesStatus, Standing
from trackside_schemas.ledger import RunResult
from trackside_schemas.recording import stable_id
from trackside_schemas.run import Source, Vehicle
from trackside_schemas.scenario import Scoring

# One simulated run is enough to make a whole standing simulated.
_SOURCES: tuple[Source, ...] = ("simulated", "measured", "imported")


def standing(results: Sequence[RunResult]) -> Standing:
    """The standing of one session. `results` is `Ledger.results()`, and holds at least one run."""
    trials: dict[tuple[str, str], list[RunResult]] = {}
    scorings: dict[tuple[str, str], Scoring] = {}
    for result in results:
        if result.series and result.verdict.scoring:
            trials.setdefault(result.series, []).append(result)
            scorings[result.series] = result.verdict.scoring
    series = sorted(
        (_series(key[0], scorings[key], members) for key, members in trials.items()),
        key=lambda one: (one.programme, _place(one, scorings[one.scenario, one.condition])),
    )
    by_programme = {scoring.programme: scoring for scoring in scorings.values()}
    programmes = tuple(
        _programme(scoring, [one for one in series if one.programme == name])
        for name, scoring in sorted(by_programme.items())
    )
    infos = [result.verdict.info for result in results]
    return Standing(
        id=stable_id(infos[0].rig, infos[0].session, series),
        rig=infos[0].rig,
        session=infos[0].session,
        source=min((info.source for info in infos), key=_SOURCES.index),
        vehicle=next((info.vehicle for info in infos if info.vehicle != Vehicle()), Vehicle()),
        series=tuple(series),
        programmes=programmes,
    )


def _place(series: Series, scoring: Scoring) -> int:
    known = series.scenario in scoring.scenarios
    return scoring.scenarios.index(series.scenario) if known else len(scoring.scenarios)


def _status(passes: int, to_come: int, needed: int) -> SeriesStatus:
    return "pass" if passes >= needed else "fail" if passes + to_come < needed else "open"


def _series(scenario: str, scoring: Scoring, members: list[RunResult]) -> Series:
    counted = [result.outcome for result in members if result.counted]
    owed = scoring.trials - len(counted)
    return Series(
        programme=scoring.programme,
        scenario=scenario,
        condition=scoring.condition,
        status=_status(counted.count("pass"), owed, scoring.passes),
        passes=counted.count("pass"),
        fails=counted.count("fail"),
        invalid=sum(result.outcome == "invalid" for result in members),
        passes_needed=scoring.passes,
        trials=scoring.trials,
        owed=owed,
        runs=tuple(result.run for result in members),
    )


def _programme(scoring: Scoring, series: list[Series]) -> Programme:
    started = {one.scenario for one in series}
    not_started = tuple(name for name in scoring.scenarios if name not in started)
    passes = sum(one.passes for one in series)
    to_come = sum(one.owed for one in series) + scoring.trials * len(not_started)
    parts = {one.status for one in series} | {_status(passes, to_come, scoring.total_passes)}
    return Programme(
        programme=scoring.programme,
        status="fail" if "fail" in parts else "open" if "open" in parts or not_started else "pass",
        passes=passes,
        passes_needed=scoring.total_passes,
        series_passed=sum(one.status == "pass" for one in series),
        series_total=len(series) + len(not_started),
        not_started=not_started,
    )
