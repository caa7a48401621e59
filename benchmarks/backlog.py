"""Runs judged a second while draining a backlog on Apache Kafka: one worker, Quix Streams, a bare loop."""

import os
import statistics
import subprocess
import sys
import time
import venv
from collections.abc import Iterator
from itertools import chain, zip_longest
from pathlib import Path

from confluent_kafka import OFFSET_END, Consumer, TopicPartition
from confluent_kafka.admin import AdminClient, NewTopic

from benchmarks import Row
from benchmarks.bench import Bench, bench
from benchmarks.standard import Encoded, mix
from trackside_schemas.recording import Recording
from trackside_schemas.verdict import Verdict
from trackside_schemas.wire import Message

RIGS = 40
_BASELINES = str(Path(__file__).with_name("baselines.py"))
_QUIX = "quixstreams==3.28.1"


def measure(quick: bool = False) -> list[Row]:
    runs_a_rig, rounds = (2, 1) if quick else (10, 3)
    python, rates = _quix_python(), dict[str, list[float]](worker=[], quix=[], bare=[])
    with bench() as on:
        on.send(backlog(runs_a_rig))
        on.flush()
        for turn in range(rounds):
            for name, each in rates.items():
                each.append(_drain(on, name, python, f"results-{name}-{turn}", RIGS * runs_a_rig))
    ours, quix, bare = (statistics.median(each) for each in rates.values())
    return [
        ("Runs judged a second", f"{ours:.0f}", "", True),
        ("Against Quix Streams", f"{ours / quix:.2f} times (it does {quix:.0f})", "1.0 times", ours >= quix),
        ("Against a bare confluent-kafka loop", f"{ours / bare:.2f} times (it does {bare:.0f})", "", True),
    ]


def backlog(runs_a_rig: int) -> Iterator[Message]:
    """The rigs' messages, interleaved as on a test day. Each rig opens with a stub that starts the clock."""
    runs = mix()
    stub = Encoded(Recording(runs[0].recording.info, {}), runs[0].batches[:1])
    rigs = (
        chain(
            stub.messages(f"rig-{rig}", 0),
            *(runs[(rig + n) % len(runs)].messages(f"rig-{rig}", n + 1) for n in range(runs_a_rig)),
        )
        for rig in range(RIGS)
    )
    return (message for message in chain.from_iterable(zip_longest(*rigs)) if message)


def _drain(on: Bench, name: str, quix_python: str, results: str, runs: int) -> float:
    """From the first result to the last, by the times at which they were sent."""
    admin, command = AdminClient(on.bus.librdkafka()), None
    if name == "worker":
        results = on.bus.topics.of(Verdict)
        for deletion in admin.delete_consumer_groups([f"{on.bus.topics.prefix}.workers"]).values():
            deletion.exception()  # there is none the first time
    else:
        # Quix would stamp a result with the time of its input.
        topic = NewTopic(results, on.bus.partitions, config={"message.timestamp.type": "LogAppendTime"})
        admin.create_topics([topic])[results].result()
        python = quix_python if name == "quix" else sys.executable
        command = [python, "-P", _BASELINES, name, on.bus.bootstrap, on.bus.topics.samples, results]
    consumer, sent_ms = Consumer(on.bus.reader()), []
    consumer.assign([TopicPartition(results, n, OFFSET_END) for n in range(on.bus.partitions)])
    consumer.poll(2)
    child, deadline = on.start(name, command), time.monotonic() + 300
    while len(sent_ms) < runs + RIGS:
        if not child.alive or time.monotonic() > deadline:
            raise RuntimeError(f"{name} did not finish: {child.log and child.log.read_text()[-2000:]}")
        sent_ms += [message.timestamp()[1] for message in consumer.consume(500, 0.5) if not message.error()]
    child.ask_to_stop()
    child.kill(after_s=10)
    consumer.close()
    return runs / (max(sent_ms) - min(sent_ms)) * 1000


def _quix_python() -> str:
    """An environment of its own, with the same NumPy, SciPy and PyArrow as this one."""
    from importlib.metadata import version

    folder = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "trackside" / "quix"
    python = str(folder / ("Scripts" if sys.platform == "win32" else "bin") / "python")
    if not folder.exists():
        venv.create(folder, with_pip=True)
    same = [f"{name}=={version(name)}" for name in ("numpy", "scipy", "pyarrow")]
    subprocess.run([python, "-m", "pip", "install", "--quiet", _QUIX, *same], check=True)
    return python
