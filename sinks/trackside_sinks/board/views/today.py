"""The day, as named parts. A page is sent only the parts that have changed."""

from collections import defaultdict
from weakref import WeakKeyDictionary

import msgspec

from trackside_schemas.events import Alert, RigStatus
from trackside_sinks.board.day import Day, Rig
from trackside_sinks.board.ledgers import Session
from trackside_sinks.board.views.next_run import current_series, next_run
from trackside_sinks.board.views.sessions import grid, progress, series_row
from trackside_sinks.board.views.wording import Json, Wording
from trackside_sinks.notifications.wording import CALLS, HEADINGS, advice, advice_in, detail

SHOWN_ALERTS = 60


class Today:
    def __init__(self, day: Day, wording: Wording) -> None:
        self._day, self._wording = day, wording
        self._worded: WeakKeyDictionary[Session, tuple[msgspec.Raw, msgspec.Raw]] = WeakKeyDictionary()

    def parts(self) -> dict[str, bytes]:
        """JSON by the part's name. May read the store."""
        alerts, by_run = self._day.alerts(), defaultdict(list)
        for alert in alerts:
            by_run[alert.rig, alert.session, alert.run].append(alert)
        parts: Json = {"results": self._day.results_version}
        for rig in self._day.rigs():
            session = self._day.ledgers.hold((rig.name, rig.session))
            status = self._day.driving(rig, session)
            parts[f"grid/{rig.name}"], parts[f"judged/{rig.name}"] = self._word(session)
            live = status and self._live(
                status, by_run[rig.name, rig.session, status.run], status.run in session.results
            )
            parts[f"rig/{rig.name}"] = _identity(rig, session) | {"live": live}
        parts["alerts"] = [self._alert(alert) for alert in alerts[:SHOWN_ALERTS]]
        return {name: msgspec.json.encode(part) for name, part in parts.items()}

    def _word(self, session: Session) -> tuple[msgspec.Raw, msgspec.Raw]:
        """Statuses come many times as often as verdicts, so a session is put into words only once."""
        if session not in self._worded:
            series, upcoming = current_series(session), next_run(session, self._wording)
            judged = {
                "last": session.last and self._wording.run(session.last),
                "clashed": session.clashed,
                "series": series and series_row(series, session, self._wording),
                "progress": series and progress(series.programme, session),
                "next": upcoming and upcoming._asdict(),
            }
            self._worded[session] = _raw(grid(session, self._wording)), _raw(judged)
        return self._worded[session]

    def _live(self, status: RigStatus, alerts: list[Alert], again: bool) -> Json:
        calls = [alert for alert in reversed(alerts) if alert.kind in CALLS]
        if again:  # calls on the earlier attempt may never have been settled
            calls = [
                call for call in calls if call.at.timestamp() >= status.at.timestamp() - status.elapsed_s - 1
            ]
        return {
            "run": status.run,
            "title": self._wording.title(status.scenario),
            "phase": status.phase,
            "spoiled": [detail(alert, self._wording.units) for alert in calls],
            "advice": advice(violation for alert in calls for violation in alert.violations),
        }

    def _alert(self, alert: Alert) -> Json:
        told = {
            name: getattr(alert, name) for name in ("id", "kind", "rig", "session", "run", "source", "at")
        }
        return told | {
            "heading": HEADINGS[alert.kind],
            "detail": detail(alert, self._wording.units),
            "advice": advice_in(alert),
        }


def _identity(rig: Rig, session: Session) -> Json:
    known = [about for about in (session.standing, rig.status) if about]
    return {
        "rig": rig.name,
        "session": rig.session,
        "vehicle": next(filter(None, (str(about.vehicle) for about in known)), ""),
        "source": "simulated" if any(about.source == "simulated" for about in known) else "measured",
    }


def _raw(part: object) -> msgspec.Raw:
    return msgspec.Raw(msgspec.json.encode(part))
