"""What a rig should drive next. It is advice, read off the standing; the test lead may choose otherwise."""

from typing import NamedTuple

from trackside_schemas.events import Programme, Series, Standing
from trackside_schemas.ledger import is_zero_check
from trackside_sinks.board.ledgers import Session
from trackside_sinks.board.views.wording import Wording, count


class Next(NamedTuple):
    action: str
    why: str


def current_series(session: Session) -> Series | None:
    """That of the last run, or of the trial before it if the last run was no trial."""
    if not (session.last and session.standing):
        return None
    earlier = [(run, one) for one in session.standing.series for run in one.runs if run <= session.last.run]
    return max(earlier, key=lambda pair: pair[0])[1] if earlier else None


def next_run(session: Session, wording: Wording) -> Next | None:
    last, standing, series = session.last, session.standing, current_series(session)
    if not (last and standing):
        return None
    if is_zero_check(last.verdict) and last.outcome in ("fail", "invalid"):
        return Next("Zero again, and repeat the check", _voided(session))
    if not series:
        return None
    if series.owed:
        return _go_on(series, wording)
    if last.verdict.scoring and last.verdict.scoring.zero_checked:
        return Next("Zero check", f"{_decision(series)}; it stands if the check passes")
    return _move_on(series, standing, wording)


def _go_on(series: Series, wording: Wording) -> Next:
    owed = f"{count(series.owed, 'valid trial')} owed"
    title = wording.title(series.scenario)
    action = f"{title}, {series.condition}" if series.condition else title
    if series.status != "open":
        return Next(action, f"{_decision(series)}; {owed}")
    return Next(action, f"Trial {series.trials - series.owed + 1} of {series.trials}; {owed}")


def _move_on(done: Series, standing: Standing, wording: Wording) -> Next:
    programme = next(one for one in standing.programmes if one.programme == done.programme)
    owing = [one for one in standing.series if one.programme == done.programme and one.owed]
    if undecided := [one for one in owing if one.status == "open"]:
        return _go_on(undecided[0], wording)
    if done.condition:  # which others are to be driven is in the lab's plan, and not in the standing
        return Next("Another condition or scenario", f"{_decision(done)} at {done.condition}")
    if programme.not_started:
        return Next(wording.title(programme.not_started[0]), f"New series; the last one {_verb(done)}")
    if owing:
        return _go_on(owing[0], wording)
    return Next("Nothing owed", f"{programme.programme} has {_verb(programme)}")


def _voided(session: Session) -> str:
    runs = [str(r.run) for r in session.results.values() if any(v.code == "zero_drift" for v in r.violations)]
    return f"Void, and to be driven again: run {', '.join(runs)}" if runs else ""


def _decision(series: Series) -> str:
    return f"Series {_verb(series)}"


def _verb(decided: Series | Programme) -> str:
    return "passed" if decided.status == "pass" else "failed"
