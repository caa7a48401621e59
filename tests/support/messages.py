"""Recordings as the messages that a rig would send."""

from functools import cache

from confluent_kafka import Producer

from trackside.simulation import Sensors, simulate
from trackside_schemas import wire
from trackside_schemas.batches import cut, to_batch


@cache
def simulated(scenario="fcw-stopped", run=1, rig="rig-1", faults=(), seed=None):
    seed = run if seed is None else seed
    return simulate(
        scenario, rig=rig, session="day", run=run, seed=seed, faults=faults, sensors=Sensors(sound_hz=8000)
    )


def messages(recording, seconds=0.5, take_id=None, live=False):
    """The start, a message for each batch, and the end."""
    take = wire.Take(recording.info.id, take_id or recording.fingerprint)
    batches = [to_batch(stretch).serialize().to_pybytes() for stretch in cut(recording.signals, seconds)]
    return [
        wire.start_message(take, recording.info, live=live),
        *(wire.batch_message(take, seq, [batch], live=live) for seq, batch in enumerate(batches)),
        wire.end_message(take, len(batches)),
    ]


def produce(bus, sent, topic=None, **settings):
    """As a rig with no spool would: once, with no second try."""
    producer = Producer(bus.producer() | settings)
    for message in sent:
        producer.produce(topic or bus.topics.samples, message.value, message.key, headers=message.headers)
    assert producer.flush(30) == 0
