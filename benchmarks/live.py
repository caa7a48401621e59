"""Forty rigs in real time on Apache Kafka, with one worker and the sink: latency, CPU and memory."""

import heapq
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from msgspec.structs import replace

from benchmarks import Row
from benchmarks.bench import Bench, Meter, bench
from benchmarks.standard import SECONDS, Encoded, mix
from trackside.rig import Rig
from trackside_processors.evaluate import evaluate
from trackside_schemas.batches import BATCH_SECONDS
from trackside_schemas.events import Alert
from trackside_schemas.recording import Recording
from trackside_schemas.verdict import Verdict
from trackside_schemas.wire import Message
from trackside_sinks.feed import Feed

Key = tuple[str, int]


@dataclass
class _Day:
    """When each run ended and broke its rule, and when a reader of the bus heard of it."""

    on: Bench
    runs: list[Encoded]
    ended: dict[Key, float] = field(default_factory=dict)
    breached: dict[Key, float] = field(default_factory=dict)
    judged: dict[Key, float] = field(default_factory=dict)
    called: dict[Key, float] = field(default_factory=dict)
    over: threading.Event = field(default_factory=threading.Event)

    def listen(self) -> None:
        with Feed(self.on.bus, [Verdict, Alert]) as feed:
            while not self.over.is_set():
                for event in feed.poll(0.1):
                    if isinstance(event, Verdict):
                        self.judged.setdefault((event.rig, event.run), time.time())
                    elif isinstance(event, Alert) and event.kind == "provisional":
                        self.called.setdefault((event.rig, event.run), time.time())

    def drive(self, name: str, rigs: int, runs_a_rig: int, speed: float = 1) -> list[Key]:
        """Returns once every run has its verdict. The rigs are spread evenly over one run's length."""
        verdicts = [evaluate(run.recording) for run in self.runs]
        breaches = [next((c.breach_s for c in one.checks if c.status == "broken"), None) for one in verdicts]
        began, keys = time.time(), list[Key]()

        def rig(place: int) -> Iterator[tuple[float, Message]]:
            start_s = began + place / rigs * (SECONDS + BATCH_SECONDS) / speed
            for number in range(runs_a_rig):
                which, key = (place + number) % len(self.runs), (f"{name}-{place}", number)
                keys.append(key)
                last = len(self.runs[which].batches)
                self.ended[key] = start_s + last * BATCH_SECONDS / speed
                if (breach_s := breaches[which]) is not None:
                    self.breached[key] = start_s + breach_s / speed
                for index, message in enumerate(self.runs[which].messages(*key)):
                    yield start_s + min(index, last) * BATCH_SECONDS / speed, message
                start_s = self.ended[key]

        for due_s, message in heapq.merge(*map(rig, range(rigs)), key=lambda pair: pair[0]):
            if (wait_s := due_s - time.time()) > 0:
                time.sleep(wait_s)
            self.on.send([message])
        return self._once_judged(keys)

    def drive_spooled(self, runs: int) -> list[Key]:
        """One whole rig, which encodes each batch and syncs it to its spool before sending it."""
        with Rig(replace(self.on.settings, spool=self.on.folder / "spool")) as rig:
            for number in range(runs):
                run = self.runs[number % len(self.runs)].recording
                run = Recording(replace(run.info, rig="spooled", run=number), run.signals)
                rig.replay(run, sleep=partial(self._wait_for_batch, ("spooled", number)))
            return self._once_judged([("spooled", number) for number in range(runs)])

    def _wait_for_batch(self, key: Key, seconds: float) -> None:
        self.ended[key] = time.time() + seconds  # the last batch's time is the run's end
        time.sleep(seconds)

    def _once_judged(self, keys: list[Key]) -> list[Key]:
        deadline = time.monotonic() + 300
        while not all(key in self.judged for key in keys):
            if time.monotonic() > deadline:
                raise RuntimeError("the worker did not judge every run")
            time.sleep(0.05)
        return keys


def measure(quick: bool = False) -> list[Row]:
    runs_a_rig, more = (2, 4) if quick else (12, 40)
    with bench() as on, ThreadPoolExecutor() as threads:
        day, worker, sink = _Day(on, mix()), on.start("worker"), on.start("sink")
        listener = threads.submit(day.listen)
        try:
            day.drive("warm", 40, 1, speed=5)
            with Meter(worker) as few:
                few_keys = day.drive("few", 4, runs_a_rig // 2)
            with Meter(worker) as full:
                whole_rig = threads.submit(day.drive_spooled, runs_a_rig)
                keys, spooled = day.drive("rig", 40, runs_a_rig), whole_rig.result()
            sink.kill()
            with Meter(worker) as rush:
                day.drive("more", 40, more, speed=8)
                time.sleep(4)  # the worker gives back what a backlog took
            with Meter(worker) as last:
                day.drive("last", 40, 2)
        finally:
            day.over.set()
        listener.result()
    verdict_ms, spooled_ms = (
        [(day.judged[key] - day.ended[key]) * 1e3 for key in some] for some in (keys, spooled)
    )
    alert_ms = [
        (day.called.get(key, np.inf) - day.breached[key]) * 1e3 for key in keys if key in day.breached
    ]
    cpu, few_cpu = full.cpu_s / (len(keys + spooled) * SECONDS), few.cpu_s / (len(few_keys) * SECONDS)
    mb, last_mb, growth = full.peak_mb, last.peak_mb, full.peak_mb / few.peak_mb
    slowest = sorted(keys, key=lambda key: day.ended[key] - day.judged[key])[:5]
    then = ", ".join(f"{full.stolen_at(day.judged[key]):.0%}" for key in slowest)
    machine = f"{np.mean(full.busy):.0%} busy; its host took {np.mean(full.stolen):.0%}"
    return [
        _latency("From a run's end to its verdict", verdict_ms, 150),
        _latency("From a breach to its provisional alert", alert_ms, 500),
        (
            "The verdict of a 41st rig, through its spool",
            f"p50 {np.median(spooled_ms):.0f} ms, at most {max(spooled_ms):.0f} ms, of {len(spooled)}",
            "",
            True,
        ),
        ("The machine meanwhile", f"{machine}, and {max(full.stolen):.0%} in the worst second", "", True),
        ("The host's share at the five slowest verdicts", then, "", True),
        ("The worker's CPU at 40 rigs", f"{cpu * 40:.0%} of a core, so {1 / cpu:.0f} rigs a core", "", True),
        ("The worker's memory at 40 rigs", f"{mb:.0f} MB", "500 MB", mb < 500),
        (
            f"The same, after {len(day.judged)} runs",
            f"{last_mb:.0f} MB",
            "within 10%",
            last_mb < min(1.1 * mb, 500),
        ),
        ("Its peak in between, at 8 times the pace", f"{rush.peak_mb:.0f} MB", "500 MB", rush.peak_mb < 500),
        ("Ten times the rigs: CPU", f"{10 * cpu / few_cpu:.1f} times", "12 times", cpu <= 1.2 * few_cpu),
        ("Ten times the rigs: memory", f"{growth:.1f} times", "12 times", growth <= 12),
    ]


def _latency(what: str, times_ms: list[float], target_ms: float) -> Row:
    median, p99 = np.quantile(times_ms, (0.5, 0.99), method="higher")
    result = f"p50 {median:.0f} ms, p99 {p99:.0f} ms, of {len(times_ms)}"
    return f"{what}, 40 rigs", result, f"p99 {target_ms:.0f} ms", bool(p99 <= target_ms)
