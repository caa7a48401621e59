"""One run: its figures, each rule with its margin, and what has been done to it since."""

from msgspec.structs import replace

from trackside_schemas.events import Strike
from trackside_schemas.ledger import RunResult
from trackside_schemas.metrics import METRICS
from trackside_schemas.units import UnitSystem, display_unit, show
from trackside_schemas.verdict import PARTIAL, Check, Verdict
from trackside_sinks.board.ledgers import Session
from trackside_sinks.board.views.wording import Json, Wording


def run_page(result: RunResult, session: Session, wording: Wording) -> Json:
    verdict, units, runs = result.verdict, wording.units, list(session.results)
    place, in_force = runs.index(result.run), {strike.id for strike in result.strikes}
    return wording.run(result) | {
        "rig": verdict.rig,
        "session": verdict.session,
        "vehicle": str(verdict.info.vehicle),
        "source": verdict.info.source,
        "previous": runs[place - 1] if place else None,
        "following": runs[place + 1] if place + 1 < len(runs) else None,
        "metrics": [
            {"label": metric.label, "value": metric.show(value, units), "meaning": metric.meaning}
            for name, metric in METRICS.items()
            if (value := verdict.metrics.get(name)) is not None
        ],
        "criteria": [_check(check, units) for check in verdict.criteria],
        "rules": [_check(check, units) for check in sorted(verdict.checks, key=_urgency)],
        "facts": _facts(verdict),
        "history": [
            {"id": one.id, "action": one.action, "by": one.by, "reason": one.reason, "at": one.at}
            | {"in_force": one.id in in_force}
            for one in session.entries
            if isinstance(one, Strike) and one.run == result.run
        ],
    }


def _urgency(check: Check) -> int:
    return {"broken": 0, "ok": 1}.get(check.status, 2)


def _check(check: Check, units: UnitSystem) -> Json:
    margin, extra = check.margin, _digits(check, units)
    timed = check.shape != "instant" and check.start_s is not None and check.end_s is not None
    return {
        "label": check.label,
        "status": check.status,
        "value": _value(check, units, extra),
        "when": None if check.time_s is None else f"{check.time_s:.1f} s",
        "window": f"{check.start_s:.1f} to {check.end_s:.1f} s" if timed else None,
        "allowed": f"{check.allowed(units, extra)} {display_unit(check.quantity, units).symbol}".strip(),
        "margin": None if margin is None else show(margin, check.quantity, units, extra),
        "gauge": _gauge(check),
    }


def _value(check: Check, units: UnitSystem, extra: int) -> str | None:
    if check.value is None:
        return check.remark
    if check.quantity in ("code", "flag"):  # worded as a limit of that value would be
        return replace(check, low=check.value, high=check.value).allowed(units)
    return show(check.value, check.quantity, units, extra)


def _digits(check: Check, units: UnitSystem) -> int:
    """A broken rule must not show a margin of nothing."""
    if check.status != "broken" or not (margin := check.margin):
        return 0
    return next((n for n in range(4) if abs(margin) >= _last_digit(check, units, n)), 4)


def _last_digit(check: Check, units: UnitSystem, extra: int) -> float:
    unit = display_unit(check.quantity, units)
    return unit.size / 10.0 ** (unit.digits + extra)


def _gauge(check: Check) -> Json | None:
    """Where the limits and the value lie on a scale from 0 to 1."""
    low, high, value = check.low, check.high, check.value
    if value is None or check.margin is None or low == high:
        return None
    if low is not None and high is not None:
        middle, reach = (low + high) / 2, high - low
    else:
        middle = low if low is not None else high or 0.0
        reach = abs(middle) or 1.0

    def place(x: float) -> float:
        return min(max(0.5 + (x - middle) / reach / 2, 0), 1)

    return {
        "low": 0 if low is None else place(low),
        "high": 1 if high is None else place(high),
        "at": place(value),
    }


def _facts(verdict: Verdict) -> list[tuple[str, str]]:
    info = verdict.info
    facts = {
        "Scenario": verdict.scenario,
        "Driven": f"{info.started_at:%Y-%m-%d %H:%M %Z}".strip() if info.started_at else info.date,
        "Driver": info.driver,
        "Lab": info.lab,
        "Report": info.report,
        "System setting": info.system_setting,
        "Waived checks": ", ".join(verdict.waivers),
        "Notes": info.notes,
        "Revision": "did not arrive whole" if verdict.revision == PARTIAL else verdict.revision,
        "Judged by": f"Trackside {verdict.software_version}, rules {verdict.rules_version}",
    }
    return [(label, str(value)) for label, value in facts.items() if value]
