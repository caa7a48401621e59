"""A session's series grid and run log, and the list of past sessions."""

from trackside_schemas.events import Programme, Series
from trackside_sinks.board.ledgers import Session
from trackside_sinks.board.views.wording import Json, Wording
from trackside_sinks.store import SessionSummary


def grid(session: Session, wording: Wording) -> Json | None:
    """None until the session has a verdict."""
    if not (standing := session.standing):
        return None
    return {
        "rig": standing.rig,
        "session": standing.session,
        "vehicle": str(standing.vehicle),
        "source": standing.source,
        "programmes": [
            _programme(one, [s for s in standing.series if s.programme == one.programme], session, wording)
            for one in standing.programmes
        ],
        "checks": [wording.run(result) for result in session.results.values() if not result.series],
    }


def series_row(series: Series, session: Session, wording: Wording) -> Json:
    return {
        "title": wording.title(series.scenario),
        "condition": series.condition,
        "status": series.status,
        "passes": series.passes,
        "needed": series.passes_needed,
        "owed": series.owed,
        "runs": [wording.run(session.results[run]) for run in series.runs],
    }


def progress(programme: str, session: Session) -> str:
    programmes = session.standing.programmes if session.standing else ()
    return "".join(f"{programme}: {_tally(one)}" for one in programmes if one.programme == programme)


def _tally(programme: Programme) -> str:
    return f"{programme.series_passed} of {programme.series_total} series passed"


def summary(one: SessionSummary) -> Json:
    return vars(one) | {"vehicle": str(one.vehicle)}


def _programme(programme: Programme, series: list[Series], session: Session, wording: Wording) -> Json:
    sheet = wording.sheet(series[0].scenario)
    total = f"; {programme.passes} trials passed, needs {programme.passes_needed}"
    return {
        "name": programme.programme,
        "title": sheet.programme_title if sheet else "",
        "status": programme.status,
        "progress": _tally(programme) + (total if programme.passes_needed else ""),
        "series": [series_row(one, session, wording) for one in series],
        "not_started": [wording.title(name) for name in programme.not_started],
    }
