"""Alerts waiting for the webhook: which goes next, when, and when to give one up."""

import logging
import time
from collections.abc import Callable

from trackside_schemas.events import Alert
from trackside_sinks.notifications.record import Record
from trackside_sinks.notifications.webhook import Answer
from trackside_sinks.notifications.wording import CALLS

_CALL_LIFE_S = 15  # by then the run is over, and its verdict speaks
_LIFE_S = 24 * 3600
_LOOK_BACK_S = 600  # a new webhook is not sent the broker's whole history
_FIRST_PAUSE_S, _LONGEST_PAUSE_S, _LONGEST_RETRY_AFTER_S = 0.5, 60, 3600
_TRIES_IN_A_ROW = 3
_CAPACITY = 10_000
_log = logging.getLogger(__name__)


class Outbox:
    """Sends in order, at least once. `clock` gives seconds since the epoch."""

    def __init__(
        self, post: Callable[[Alert], Answer], record: Record, clock: Callable[[], float] = time.time
    ) -> None:
        self._post, self._record, self._clock = post, record, clock
        self._waiting: dict[str, Alert] = {}
        self._failures = 0
        self._resume_at = 0.0

    @property
    def full(self) -> bool:
        return len(self._waiting) >= _CAPACITY

    @property
    def due(self) -> bool:
        return bool(self._waiting) and self._clock() >= self._resume_at

    def add(self, alert: Alert) -> None:
        recent = alert.at.timestamp() >= self._record.begun_at - _LOOK_BACK_S
        if recent and alert.id not in self._record and not self._expired(alert):
            self._waiting.setdefault(alert.id, alert)

    def send_next(self) -> None:
        """Makes at most one attempt, and none during a pause."""
        if not self.due:
            return
        alert = next(iter(self._waiting.values()))
        if self._expired(alert):
            _log.warning("alert %s (%s) is too old for the webhook now", alert.id, alert.kind)
        elif (answer := self._post(alert)).accepted:
            self._record.add(alert.id)
            self._failures = 0
        elif answer.worth_retrying:
            self._put_off(alert, answer)
            return
        else:
            _log.error(
                "the webhook refused alert %s (%s); check the webhook setting", alert.id, answer.remark
            )
        del self._waiting[alert.id]

    def _put_off(self, alert: Alert, answer: Answer) -> None:
        backoff_s = min(_FIRST_PAUSE_S * 2 ** min(self._failures, 10), _LONGEST_PAUSE_S)
        pause_s = max(backoff_s, min(answer.retry_after_s, _LONGEST_RETRY_AFTER_S))
        self._failures += 1
        self._resume_at = self._clock() + pause_s
        _log.warning("the webhook failed: %s; trying again in %.1f s", answer.remark, pause_s)
        if answer.status == 500 and self._failures % _TRIES_IN_A_ROW == 0:
            # The receiver may be choking on this one alert, which must not hold up the rest.
            self._waiting[alert.id] = self._waiting.pop(alert.id)

    def _expired(self, alert: Alert) -> bool:
        life_s = _CALL_LIFE_S if alert.kind in CALLS else _LIFE_S
        return self._clock() - alert.at.timestamp() > life_s
