"""What every long-running command shares: logs, a clean stop, /health and /metrics."""

import datetime as dt
import json
import logging
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, ProcessCollector, generate_latest

from trackside.settings import Settings
from trackside.terminal import plain
from trackside_schemas.errors import InputError

_STALE_S = 20.0
INTERRUPTED = threading.Event()  # a KeyboardInterrupt inside a Kafka client's callback can be swallowed


class Service:
    def __init__(self) -> None:
        self.stop = threading.Event()
        self.registry = CollectorRegistry()
        self._beat_at = float("-inf")
        ProcessCollector(registry=self.registry)

    def beat(self) -> None:
        """Call about once a second while the service is doing its job."""
        self._beat_at = time.monotonic()

    @property
    def healthy(self) -> bool:
        return time.monotonic() - self._beat_at < _STALE_S


@contextmanager
def service(name: str, settings: Settings) -> Iterator[Service]:
    """Use from the main thread. SIGTERM and Ctrl-C set `stop`."""
    running = Service()
    log_to_stderr(name, settings)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: running.stop.set())
    server = (
        None
        if settings.metrics_port is None
        else _serve(running, settings.metrics_host, settings.metrics_port)
    )
    try:
        yield running
    finally:
        if server:
            server.shutdown()
            server.server_close()


def interrupt_on_signals() -> None:
    """Lets a command that is no service clean up on SIGTERM as it does on Ctrl-C."""

    def interrupt(*_: object) -> None:
        INTERRUPTED.set()
        raise KeyboardInterrupt

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, interrupt)


def log_to_stderr(name: str, settings: Settings) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(name, settings))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    for ours in ("trackside", "trackside_producers", "trackside_processors", "trackside_sinks"):
        logging.getLogger(ours).setLevel(logging.INFO)
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)  # it logs each failed connection


class _Formatter(logging.Formatter):
    """One line a record, with secrets blanked whichever library let them slip."""

    def __init__(self, name: str, settings: Settings) -> None:
        super().__init__()
        self._name, self._as_json = name, settings.log_format == "json"
        self._secrets = [
            secret for secret in (settings.sasl_password, settings.token, settings.webhook) if secret
        ]

    def format(self, record: logging.LogRecord) -> str:
        message = record.getMessage()
        if record.exc_info:
            message += "\n" + self.formatException(record.exc_info)
        for secret in self._secrets:
            message = message.replace(secret, "[secret]")
        at = dt.datetime.fromtimestamp(record.created, dt.UTC).isoformat(timespec="milliseconds")
        if not self._as_json:
            return f"{at[11:19]} {self._name}: {plain(message)}"
        fields = {"at": at, "level": record.levelname.lower(), "service": self._name, "message": message}
        return json.dumps(fields | getattr(record, "fields", {}))


def _serve(running: Service, host: str, port: int) -> ThreadingHTTPServer:
    class Handler(BaseHTTPRequestHandler):
        timeout = 5

        def do_GET(self) -> None:
            status, kind, body = 404, "text/plain", b"try /health or /metrics\n"
            if self.path == "/metrics":
                status, kind, body = 200, CONTENT_TYPE_LATEST, generate_latest(running.registry)
            elif self.path == "/health":
                status, body = (200, b"ok\n") if running.healthy else (503, b"not working\n")
            self.send_response(status)
            self.send_header("Content-Type", kind)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, format: str, *args: object) -> None:
            pass

    try:
        server = ThreadingHTTPServer((host, port), Handler)
    except OSError as error:
        raise InputError(
            f"cannot serve metrics on {host}:{port} ({error.strerror}); change --metrics-port"
        ) from None
    threading.Thread(target=server.serve_forever, args=(0.1,), name="metrics", daemon=True).start()
    return server
