"""Delivery to a real receiver on loopback, from a real broker."""

import datetime as dt
import json
import logging
import socket
import threading
import time
from contextlib import contextmanager, suppress
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from tests.support.live_events import alert
from tests.support.pipeline import until
from trackside.broker import connect, embedded_broker
from trackside.settings import Settings
from trackside_schemas.errors import InputError
from trackside_schemas.events import decode_event, now
from trackside_sinks.feed import publish
from trackside_sinks.notifications import check_webhook, notify
from trackside_sinks.notifications.webhook import post

SECRET = "T000-B000-hush"


@pytest.fixture
def receiver():
    """Answers each post with the next of `script`, and then with 200."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            state.posts.append(SimpleNamespace(body=body, headers=self.headers, at=time.monotonic()))
            status, headers = state.script.pop(0) if state.script else (200, {})
            if status == "drip":
                with suppress(OSError):
                    for byte in b"HTTP/1.1 200 OK\r\nX: " + b"x" * 20:
                        self.wfile.write(bytes([byte]))
                        time.sleep(0.05)
                return
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        state = SimpleNamespace(posts=[], script=[], url=f"http://127.0.0.1:{server.server_port}/{SECRET}")
        state.ids = lambda: [one.headers["Idempotency-Key"] for one in state.posts]
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield state
        server.shutdown()


@pytest.fixture
def bus():
    with embedded_broker() as bootstrap:
        yield connect(Settings(bootstrap=bootstrap, partitions=1))


@contextmanager
def notifying(bus, url, folder):
    stop = threading.Event()
    thread = threading.Thread(target=notify, args=(bus, url, folder, stop, "us"))
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(10)
    assert not thread.is_alive()


def send(url, one=None, timeout_s=5):
    return post(check_webhook(url), one or alert(), "us", timeout_s)


def test_the_body_has_slacks_text_and_the_whole_event(receiver):
    sent = alert("a1", rig="<!channel> & <https://example.invalid|rig>")
    assert send(receiver.url, sent).accepted
    (got,) = receiver.posts
    assert got.body["text"].startswith(
        "[simulated] &lt;!channel&gt; &amp; &lt;https://example.invalid|rig&gt;/"
    )
    assert decode_event(json.dumps(got.body["event"]).encode()) == sent
    assert (got.headers["Idempotency-Key"], got.headers["Content-Type"]) == ("a1", "application/json")


def test_an_id_stays_inside_its_header(receiver):
    assert send(receiver.url, alert("é\r\nX: y")).accepted
    assert receiver.ids() == ["%C3%A9%0D%0AX%3A%20y"]


def test_retry_after_is_read_as_seconds_or_as_a_date(receiver):
    date = format_datetime(now() + dt.timedelta(seconds=90), usegmt=True)
    receiver.script = [(503, {"Retry-After": value}) for value in ("7", date, "soon", "nan", "-3")]
    assert [send(receiver.url).retry_after_s for _ in range(5)] == [7, pytest.approx(90, abs=10), 0, 0, 0]


def test_a_redirect_is_no_delivery(receiver):
    receiver.script = [(307, {"Location": "/elsewhere"})]
    assert not send(receiver.url).accepted
    assert len(receiver.posts) == 1


def test_a_receiver_that_drips_its_answer_is_timed_out(receiver):
    receiver.script = [("drip", {})]
    answer = send(receiver.url, timeout_s=0.3)
    assert (answer.remark, answer.worth_retrying) == ("no answer in 0.3 s", True)


def test_a_dead_receiver_is_retried_and_not_named():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        answer = send(f"http://127.0.0.1:{deaf.getsockname()[1]}/{SECRET}", timeout_s=1)
    assert answer.worth_retrying
    assert SECRET not in answer.remark and "127.0.0.1" not in answer.remark


@pytest.mark.parametrize("url", [f"hooks/{SECRET}", f"file:///{SECRET}", f"http://[{SECRET}", "https://"])
def test_a_bad_url_is_refused_without_being_shown(url):
    with pytest.raises(InputError, match="give the whole URL") as refusal:
        check_webhook(url)
    assert SECRET not in str(refusal.value)


def test_it_waits_as_told_and_a_restart_repeats_nothing(bus, receiver, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    receiver.script = [(429, {"Retry-After": "1"})]
    publish(bus, [alert("a"), alert("b")])
    with notifying(bus, receiver.url, tmp_path):
        until(lambda: len(receiver.posts) == 3)
    assert receiver.posts[1].at - receiver.posts[0].at >= 1

    late = alert("late", "provisional", at=now() - dt.timedelta(minutes=1))
    publish(bus, [alert("a"), late, alert("c")])
    with notifying(bus, receiver.url, tmp_path):
        until(lambda: "c" in receiver.ids())
    assert receiver.ids() == ["a", "a", "b", "c"]
    assert "HTTP 429" in caplog.text and SECRET not in caplog.text
