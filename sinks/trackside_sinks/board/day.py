"""The test day: which rigs are out, what each is doing, and the alerts. Safe across threads."""

import datetime as dt
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

from msgspec import structs

from trackside_schemas.events import Alert, Event, RigStatus, Strike, now
from trackside_schemas.run import RunId
from trackside_schemas.verdict import Verdict
from trackside_sinks.board.ledgers import Ledgers, Session, SessionName
from trackside_sinks.store import Store

MAX_RIGS = 200
MAX_ALERTS = 1000
SPAN = dt.timedelta(hours=18)  # the day reaches back this far from the latest run of any rig
QUIET = dt.timedelta(seconds=5)  # a run that is being driven reports about once a second
_STRAGGLING = dt.timedelta(seconds=2)  # statuses and verdicts are on different topics, and can cross
_NEVER = dt.datetime.min.replace(tzinfo=dt.UTC)


@dataclass(frozen=True)
class Rig:
    name: str
    session: str
    active_at: dt.datetime
    judged_at: dt.datetime = _NEVER
    status: RigStatus | None = None
    heard_at: dt.datetime = _NEVER  # when the status came, by our clock


class Day:
    def __init__(self, store: Store, clock: Callable[[], dt.datetime] = now) -> None:
        self.ledgers = Ledgers(store, lambda: {(rig.name, rig.session) for rig in self.rigs()})
        self.version = 0  # rises with every change
        self.results_version = 0  # rises when verdicts, strikes or stored samples may have changed
        self._clock = clock
        self._rigs: dict[str, Rig] = {}
        self._alerts: dict[str, Alert] = {}
        self._lock = threading.Lock()

    def take(self, event: Event) -> None:
        """Takes in an event from the bus. A repeat changes nothing. May read the store."""
        news = isinstance(event, Verdict | Strike) and self.ledgers.add(event)
        with self._lock:
            if isinstance(event, RigStatus):
                rig = self._saw((event.rig, event.session), self._clock())
                self._rigs[event.rig] = replace(rig, status=event, heard_at=self._clock())
            elif isinstance(event, Alert):
                self._keep(event)
            elif isinstance(event, Verdict) and event.revision <= 1 and event.info.source != "imported":
                self._judged(event, news)
            self.results_version += news
            self.version += 1

    def stored(self, latest: dict[SessionName, dt.datetime]) -> None:
        """Takes in a change of the store: each rig's latest session, and when its last run came."""
        with self._lock:
            for name, at in latest.items():
                rig = self._rigs.get(name[0])
                if not rig or (at > rig.active_at and self._clock() - rig.heard_at > QUIET):
                    self._rigs[name[0]] = replace(self._saw(name, at), judged_at=at)
            self.results_version += 1
            self.version += 1

    def rigs(self) -> list[Rig]:
        """Those of the latest day on which any rig drove."""
        with self._lock:
            rigs = list(self._rigs.values())
        latest = max((rig.active_at for rig in rigs), default=_NEVER)
        return [rig for rig in rigs if latest - rig.active_at <= SPAN]

    def alerts(self) -> list[Alert]:
        """The day's alerts, newest first. A call gives way to its settling, and that to `invalid_run`."""
        with self._lock:
            alerts = sorted(self._alerts.values(), key=_when)[::-1]
            latest = max((rig.active_at for rig in self._rigs.values()), default=self._clock())
        invalid = {_run_of(alert) for alert in alerts if alert.kind == "invalid_run"}
        said = {alert.settles for alert in alerts}
        said |= {alert.id for alert in alerts if alert.kind == "confirmed" and _run_of(alert) in invalid}
        return [alert for alert in alerts if alert.id not in said and latest - _when(alert) <= SPAN]

    def driving(self, rig: Rig, session: Session) -> RigStatus | None:
        """The run that has no verdict yet. Its phase is `silent` once statuses have stopped coming."""
        if not (status := rig.status):
            return None
        quiet = self._clock() - rig.heard_at > QUIET
        if status.run in session.results and (quiet or _when(status) - rig.judged_at < _STRAGGLING):
            return None
        return structs.replace(status, phase="silent") if quiet else status

    def _saw(self, name: SessionName, at: dt.datetime) -> Rig:
        known = self._rigs.get(name[0])
        if not known and len(self._rigs) >= MAX_RIGS:
            del self._rigs[min(self._rigs.values(), key=lambda rig: rig.active_at).name]
        return replace(known, active_at=at) if known and known.session == name[1] else Rig(*name, at)

    def _judged(self, verdict: Verdict, news: bool) -> None:
        """A verdict carries no time, so only one that the store lacks shows that its rig is out now."""
        rig = self._rigs.get(verdict.rig)
        elsewhere = rig and rig.session != verdict.session and self._clock() - rig.heard_at <= QUIET
        if news and not elsewhere:
            rig = self._saw((verdict.rig, verdict.session), self._clock())
        if rig and rig.session == verdict.session:
            status = None if rig.status and rig.status.run == verdict.run else rig.status
            self._rigs[rig.name] = replace(rig, judged_at=self._clock(), status=status)

    def _keep(self, alert: Alert) -> None:
        self._alerts.setdefault(alert.id, alert)
        if len(self._alerts) > MAX_ALERTS:  # partitions replay in any order, so arrival does not tell age
            newest = sorted(self._alerts.values(), key=_when)[-MAX_ALERTS // 2 :]
            self._alerts = {one.id: one for one in newest}


def _run_of(alert: Alert) -> RunId:
    return RunId(alert.rig, alert.session, alert.run)


def _when(event: Alert | RigStatus) -> dt.datetime:
    return event.at if event.at.tzinfo else event.at.replace(tzinfo=dt.UTC)
