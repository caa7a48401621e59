"""Running the campaign: the processes, and a seeded schedule of faults."""

import random
import sys
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from msgspec.structs import replace

from benchmarks.faults.audit import Audit, audit
from benchmarks.faults.link import Link
from benchmarks.faults.rig import read_diary
from deploy.kafka.cluster import Cluster
from trackside.broker import connect
from trackside.children import Child
from trackside.settings import Settings
from trackside_sinks.store import Store

KINDS = ("kill a worker", "stop a worker", "kill the sink", "kill a rig", "cut a link", "kill a broker")
_STALLED_S = 90
_ROOT = Path(__file__).parents[2]


@dataclass(frozen=True)
class Plan:
    rigs: int
    runs_a_rig: int
    faults: int
    seconds_a_fault: float = 6.0
    seed: int = 1


class Campaign:
    def __init__(self, plan: Plan, folder: Path, say: Callable[[str], None]) -> None:
        self.plan, self.done, self._folder, self._say = plan, Counter[str](), folder, say
        self._dice = random.Random(plan.seed)
        self._mend_at: dict[Child | Link, float] = {}
        self._names = [f"rig-{number}" for number in range(1, plan.rigs + 1)]

    def run(self) -> Audit:
        """Stops by itself: a rig that never gets its receipts ends as lost runs, and not as a hang."""
        with ExitStack() as stack:
            self._start(stack)
            # Every kind comes round equally often, in a seeded order.
            kinds = [kind for _ in range(self.plan.faults) for kind in self._dice.sample(KINDS, len(KINDS))]
            while self._driving() and self.done.total() < self.plan.faults:
                self._tend(self.plan.seconds_a_fault * self._dice.uniform(0.5, 1.5))
                # A broker must wait until the last one is back in step; other faults go on meanwhile.
                if kind := next((kind for kind in dict.fromkeys(kinds) if self._inflict(kind)), None):
                    kinds.remove(kind)
            progress = None
            while self._driving() and progress != (progress := self._progress()):
                self._tend(_STALLED_S)
        diaries = {name: read_diary(self._folder / f"{name}.diary") for name in self._names}
        return audit(Store(self._folder / "data"), self.plan.seed, diaries)

    def _start(self, stack: ExitStack) -> None:
        self._cluster = stack.enter_context(Cluster(self._folder / "kafka", 3, relayed=self.plan.rigs))
        self._links = [Link(ports) for ports in self._cluster.relays]
        # The time-out is shorter than some outages, so that runs are given up on and then judged again.
        settings = Settings(
            data=self._folder / "data", bootstrap=self._cluster.bootstrap, partitions=6, run_timeout=10
        )
        connect(settings)
        Store(settings.data, create=True)
        self._workers = [self._child(f"worker-{n}", ["trackside", "worker"], settings) for n in (1, 2)]
        self._sink = self._child("sink", ["trackside", "sink"], settings)
        seconds_a_run = 1.15 * self.plan.faults * self.plan.seconds_a_fault / self.plan.runs_a_rig
        self._rigs = [
            self._child(
                name,
                [
                    "benchmarks.faults.rig",
                    self.plan.seed,
                    name,
                    self.plan.runs_a_rig,
                    seconds_a_run,
                    self._folder / f"{name}.diary",
                ],
                replace(settings, bootstrap=link.bootstrap, spool=self._folder / f"{name}.spool"),
            )
            for name, link in zip(self._names, self._links, strict=True)
        ]
        for link in self._links:
            stack.callback(link.close)
        for child in (*self._workers, self._sink, *self._rigs):
            child.start()
            stack.callback(child.kill)

    def _child(self, name: str, words: list[object], settings: Settings) -> Child:
        environment = settings.environment() | {"PYTHONPATH": str(_ROOT)}
        return Child(
            name, [sys.executable, "-m", *map(str, words)], environment, log=self._folder / f"{name}.log"
        )

    def _driving(self) -> bool:
        return any(rig.status != 0 for rig in self._rigs)

    def _progress(self) -> list[int]:
        """Changes whenever a rig records something, or lets go of a run."""
        spooled = len(list(self._folder.glob("*.spool/*.run")))
        return [spooled, *(path.stat().st_size for path in sorted(self._folder.glob("*.diary")))]

    def _inflict(self, kind: str) -> bool:
        if kind == "cut a link":
            working = [
                link for link, rig in zip(self._links, self._rigs, strict=True) if link.up and rig.alive
            ]
            if not working:
                return False
            link = self._dice.choice(working)
            link.up, self._mend_at[link] = False, time.monotonic() + self._dice.uniform(3, 25)
            victim = self._names[self._links.index(link)]
        else:
            if kind == "kill a broker" and not (
                all(n.alive for n in self._cluster.nodes) and self._cluster.is_whole()
            ):
                return False
            groups = {
                "worker": self._workers,
                "sink": [self._sink],
                "rig": self._rigs,
                "broker": self._cluster.nodes,
            }
            if not (alive := [child for child in groups[kind.split()[-1]] if child.alive]):
                return False
            child = self._dice.choice(alive)
            child.ask_to_stop() if kind.startswith("stop") else child.kill()
            self._mend_at[child], victim = time.monotonic() + self._dice.uniform(1, 8), child.name
        self.done[kind] += 1
        self._say(f"fault {self.done.total()}: {kind} ({victim})")
        return True

    def _tend(self, seconds: float) -> None:
        """Mends what is due, and restarts what has died, as a supervisor would."""
        until = time.monotonic() + seconds
        while time.monotonic() < until and self._driving():
            time.sleep(0.1)
            for link in self._links:
                link.up |= time.monotonic() > self._mend_at.get(link, 0)
            unfinished = (rig for rig in self._rigs if rig.status != 0)
            for child in (*self._workers, self._sink, *self._cluster.nodes, *unfinished):
                if not child.alive and time.monotonic() > self._mend_at.get(child, 0):
                    if self._mend_at.pop(child, None) is None:
                        self._say(f"{child.name} ended by itself with status {child.status}")
                    child.start()
