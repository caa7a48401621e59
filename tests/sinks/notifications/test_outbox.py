"""The rules of delivery, on a clock that the test turns."""

import datetime as dt
import time
from contextlib import closing

import pytest

from tests.support.live_events import alert
from trackside_schemas.events import now
from trackside_sinks.notifications.outbox import Outbox
from trackside_sinks.notifications.record import Record
from trackside_sinks.notifications.webhook import Answer

OK, DOWN = Answer(200, "HTTP 200"), Answer(None, "no connection")


class Bench:
    def __init__(self, record):
        self.began = self.time = time.time()
        self.answer = lambda alert: OK
        self.tried = []
        self.outbox = Outbox(self._post, record, lambda: self.time)

    def _post(self, alert):
        self.tried.append((alert.id, round(self.time - self.began, 1)))
        return self.answer(alert)

    def run(self, seconds, *alerts):
        for one in alerts:
            self.outbox.add(one)
        for _ in range(round(seconds * 8)):
            while self.outbox.due:
                self.outbox.send_next()
            self.time += 1 / 8
        return [identifier for identifier, _ in self.tried]


@pytest.fixture
def bench(tmp_path):
    with closing(Record(tmp_path)) as record:
        yield Bench(record)


def test_alerts_go_once_each_and_in_order(bench):
    assert bench.run(1, alert("a"), alert("b"), alert("a")) == ["a", "b"]
    assert bench.run(1, alert("b"), alert("c")) == ["a", "b", "c"]


def test_pauses_double_up_to_a_minute(bench):
    bench.answer = lambda alert: DOWN
    bench.run(200, alert())
    assert [at for _, at in bench.tried] == [0, 0.5, 1.5, 3.5, 7.5, 15.5, 31.5, 63.5, 123.5, 183.5]


def test_retry_after_holds_back_every_alert(bench):
    answers = iter([Answer(429, "HTTP 429", retry_after_s=120), OK, OK])
    bench.answer = lambda alert: next(answers)
    bench.run(130, alert("a"), alert("b"))
    assert bench.tried == [("a", 0), ("a", 120), ("b", 120)]


def test_after_an_outage_the_provisional_call_is_dropped_and_the_rest_arrive(bench):
    bench.answer = lambda alert: DOWN
    bench.run(
        20, alert("call", "provisional"), alert("verdict", "confirmed"), alert("series", "series_decided")
    )
    bench.answer, bench.tried = lambda alert: OK, []
    assert bench.run(60) == ["verdict", "series"]


@pytest.mark.parametrize("status", [302, 400, 404])
def test_a_refusal_is_logged_and_not_repeated(bench, caplog, status):
    bench.answer = lambda alert: Answer(status, f"HTTP {status}")
    assert bench.run(10, alert("a"), alert("b")) == ["a", "b"]
    assert f"refused alert a (HTTP {status})" in caplog.text


def test_an_alert_that_the_receiver_chokes_on_does_not_hold_up_the_rest(bench):
    bench.answer = lambda alert: Answer(500, "HTTP 500") if alert.id == "poison" else OK
    assert bench.run(4, alert("poison"), alert("b"))[:5] == ["poison"] * 3 + ["b", "poison"]


def test_a_new_webhook_is_spared_the_brokers_history(bench):
    old, recent = (now() - dt.timedelta(minutes=minutes) for minutes in (60, 5))
    assert bench.run(1, alert("old", at=old), alert("recent", at=recent)) == ["recent"]


def test_a_restart_sends_what_was_missed_in_the_last_day_and_nothing_twice(tmp_path, bench):
    bench.run(1, alert("sent"))
    with closing(Record(tmp_path)) as record:
        later = Bench(record)
        later.time += 25 * 3600
        since = now() + dt.timedelta(hours=2)
        assert later.run(1, alert("sent", at=since), alert("expired"), alert("missed", at=since)) == [
            "missed"
        ]


def test_a_damaged_record_is_named_and_loses_no_alert(tmp_path, caplog):
    (tmp_path / "webhook-1.sqlite").write_bytes(b"not a database" * 100)
    with closing(Record(tmp_path)) as record:
        assert Bench(record).run(1, alert("a"), alert("a")) == ["a"]
    assert "webhook-1.sqlite cannot be used" in caplog.text
