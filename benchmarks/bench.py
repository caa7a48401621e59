"""Apache Kafka, and Trackside's services on it, for as long as a benchmark lasts."""

import sys
import tempfile
import threading
import time
from bisect import bisect
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Self

import psutil
from confluent_kafka import Producer

from deploy.kafka.cluster import Cluster
from trackside.broker import connect
from trackside.children import Child
from trackside.settings import Settings
from trackside_schemas.wire import Message


class Bench:
    def __init__(self, folder: Path, bootstrap: str, stack: ExitStack) -> None:
        self.folder, self._stack = folder, stack
        self.settings = Settings(data=folder / "data", bootstrap=bootstrap)
        self.bus = connect(self.settings)
        self._producer = Producer(self.bus.producer() | {"queue.buffering.max.kbytes": 65_536})

    def start(self, name: str, command: list[str] | None = None) -> Child:
        command = command or [sys.executable, "-m", "trackside", name]
        child = Child(name, command, self.settings.environment(), log=self.folder / f"{name}.log")
        child.start()
        self._stack.callback(child.kill)
        return child

    def send(self, messages: Iterable[Message]) -> None:
        for key, value, headers in messages:
            while len(self._producer) > 1000:
                self._producer.poll(0.005)
            self._producer.produce(self.bus.topics.samples, value, key, headers=[*headers])
        self._producer.poll(0)

    def flush(self) -> None:
        self._producer.flush()


@contextmanager
def bench() -> Iterator[Bench]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="trackside-bench-")))
        yield Bench(folder, stack.enter_context(Cluster(folder / "kafka")).bootstrap, stack)


def usage(child: Child) -> tuple[float, float]:
    """A process's CPU seconds and resident megabytes."""
    process = psutil.Process(child.pid)
    return sum(process.cpu_times()[:2]), process.memory_info().rss / 1e6


class Meter:
    """What a service and the whole machine use during a `with` block, sampled each second."""

    def __init__(self, child: Child) -> None:
        self._child, self._done = child, threading.Event()
        self._thread = threading.Thread(target=self._sample, daemon=True)
        self._began_cpu_s, self.peak_mb = usage(child)
        self.cpu_s = 0.0
        # Shares of the machine. A virtual machine's host takes the stolen share, and every latency with it.
        self.busy, self.stolen = list[float](), list[float]()
        self._sampled_at: list[float] = []

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()
        self.cpu_s = usage(self._child)[0] - self._began_cpu_s

    def stolen_at(self, moment: float) -> float:
        """The host's share of the second that holds this `time.time()`."""
        return self.stolen[min(bisect(self._sampled_at, moment), len(self.stolen) - 1)]

    def _sample(self) -> None:
        psutil.cpu_times_percent()
        while not self._done.wait(1):
            shares = psutil.cpu_times_percent()
            self._sampled_at.append(time.time())
            self.stolen.append(getattr(shares, "steal", 0.0) / 100)
            self.busy.append(1 - (shares.idle + getattr(shares, "iowait", 0.0)) / 100 - self.stolen[-1])
            self.peak_mb = max(self.peak_mb, usage(self._child)[1])
