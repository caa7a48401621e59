"""A real pipeline for tests: a broker, worker processes and a sink process, which a test may kill."""

import secrets
import sys
import time
from contextlib import ExitStack

from msgspec.structs import replace

from trackside.broker import connect, embedded_broker, free_port
from trackside.children import Child
from trackside.rig import Rig
from trackside.settings import Settings
from trackside_sinks.feed import Feed
from trackside_sinks.store import Store


def until(condition, what="", timeout=90):
    """Polls for a truthy value and returns it. The time-out only keeps a broken test from hanging."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what or condition}"
        time.sleep(0.05)
    return value


class Pipeline:
    """`with Pipeline(tmp_path) as pipeline`. Without `bootstrap`, it has an embedded broker of its own."""

    def __init__(self, folder, bootstrap=None, workers=1, sink=True, **settings):
        self.folder, self._wanted = folder, ["worker"] * workers + ["sink"] * sink
        given = {"partitions": 3, "topic_prefix": f"t{secrets.token_hex(4)}"} | settings
        self.settings = Settings(data=folder / "data", spool=folder / "spool", bootstrap=bootstrap, **given)
        self.services, self._feeds, self._exit = [], {}, ExitStack()

    def __enter__(self):
        with self._exit as stack:
            if not self.settings.bootstrap:
                self.settings = replace(self.settings, bootstrap=stack.enter_context(embedded_broker()))
            self.bus, self.store = connect(self.settings), Store(self.settings.data, create=True)
            for name in self._wanted:
                self.start(name)
            self._exit = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._exit.close()

    def start(self, name, **settings):
        """Starts another worker, sink or board. The child has `.metrics_port`."""
        own = replace(self.settings, metrics_port=free_port(), **settings)
        log = self.folder / f"{name}-{len(self.services)}.log"
        child = Child(name, [sys.executable, "-m", "trackside", name], own.environment(), log=log)
        child.metrics_port = own.metrics_port
        child.start()
        self._exit.callback(child.kill)
        self.services.append(child)
        return child

    def running(self, name):
        return [child for child in self.services if child.name == name and child.alive]

    def rig(self, name="spool", **settings):
        """A Rig with a spool of that name, to use in a `with` block."""
        return Rig(replace(self.settings, spool=self.folder / name, **settings))

    def store_all(self, recordings):
        with self.rig(f"spool-{secrets.token_hex(4)}") as rig:
            for recording in recordings:
                rig.publish(recording)
            assert rig.wait(120), self.logs()

    def events(self, event_type, **fields):
        """Every event of a type on the bus so far that has these field values."""
        if event_type not in self._feeds:
            self._feeds[event_type] = (self._exit.enter_context(Feed(self.bus, [event_type])), [])
        feed, seen = self._feeds[event_type]
        while new := feed.poll(0.1):
            seen += new
        return [event for event in seen if all(getattr(event, k) == v for k, v in fields.items())]

    def expect(self, event_type, **fields):
        """Waits for such an event, and returns the first."""
        return until(lambda: self.events(event_type, **fields), f"{event_type.__name__} {fields}")[0]

    def logs(self):
        return "\n".join(child.log.read_text() for child in self.services)
