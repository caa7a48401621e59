"""What the worker is compared with: baselines.py quix|bare BOOTSTRAP SAMPLES_TOPIC RESULTS_TOPIC

Imports nothing of Trackside's, as Quix Streams needs an environment of its own.
"""

import sys
import tempfile
from typing import Any


def quix(bootstrap: str, samples: str, results: str) -> None:
    """Gathers each run in memory, which is kinder to it than its state store, filters it, and emits."""
    import numpy as np
    import pyarrow as pa
    import pyarrow.compute as pc
    from quixstreams import Application
    from scipy import signal

    band_pass = signal.ellip(5, 3, 60, [1900, 2100], "bandpass", fs=48_000, output="sos")
    runs: dict[tuple[bytes, bytes], list[Any]] = {}

    def gather(value: bytes, key: bytes, _timestamp: int, headers: Any) -> dict[str, Any] | None:
        fields = dict(headers)
        batches = runs.setdefault((key, fields["take"]), [])
        if fields["kind"] == b"batch":
            batches.extend(pa.ipc.open_stream(value))
        if fields["kind"] != b"end":
            return None
        table = pa.Table.from_batches(runs.pop((key, fields["take"])))
        sound = table.filter(pc.equal(table["channel"], "microphone"))["wave"].combine_chunks().flatten()
        rectified = np.abs(signal.sosfiltfilt(band_pass, sound.to_numpy()))
        return {"onset_s": int((rectified > rectified.max() / 2).argmax()) / 48_000}

    app = Application(
        bootstrap, consumer_group=results, auto_offset_reset="earliest", auto_create_topics=False,
        state_dir=tempfile.gettempdir(), loglevel="WARNING",
        consumer_extra_config={"fetch.queue.backoff.ms": 20},
    )  # fmt: skip
    frame = app.dataframe(app.topic(samples, value_deserializer="bytes"))
    frame.apply(gather, metadata=True).filter(lambda result: result is not None).to_topic(app.topic(results))
    app.run()


def bare(bootstrap: str, samples: str, results: str) -> None:
    """The ceiling: reads every message, looks at one header, and emits at each run's end."""
    from confluent_kafka import Consumer, Producer

    settings = {"group.id": results, "auto.offset.reset": "earliest", "fetch.queue.backoff.ms": 20}
    consumer, producer = (
        Consumer({"bootstrap.servers": bootstrap} | settings),
        Producer({"bootstrap.servers": bootstrap}),
    )
    consumer.subscribe([samples])
    while True:
        for message in consumer.consume(500, timeout=0.02):
            if not message.error() and ("kind", b"end") in (message.headers() or ()):
                producer.produce(results, b"{}", message.key())


if __name__ == "__main__":
    {"quix": quix, "bare": bare}[sys.argv[1]](*sys.argv[2:])
