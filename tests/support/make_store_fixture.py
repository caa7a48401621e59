"""Writes a small store with one of everything, for later releases to open.

    python -m tests.support.make_store_fixture tests/fixtures/store-vN

Run it once for each new format. A released fixture is never written again. The imported rows are from report
NCAP-DRI-LDW-22-07, by Dynamic Research, Inc. for NHTSA; the other runs are simulated.
"""

import sys

from tests.support.stored import strike
from trackside.history import import_logs
from trackside.reevaluation import Plan
from trackside.simulation import Behaviour, Sensors, simulate
from trackside_processors.evaluate import evaluate, unjudgeable
from trackside_producers.runlogs import published_logs
from trackside_schemas.recording import Recording
from trackside_schemas.verdict import PARTIAL
from trackside_sinks.store import Store


def drive(run, seed):
    car = Behaviour(ttc_s={"auditory": 2.8}, tone_hz=500)
    sensors = Sensors(sound_hz=2000, motion_hz=50, alerts=("auditory",))
    return simulate(
        "fcw-stopped", rig="rig-1", session="day-1", run=run, seed=seed, behaviour=car, sensors=sensors
    )


def make(path):
    store = Store(path, create=True)
    import_logs([log for log in published_logs() if log.stem == "2022-cx5-ldw"], store)
    for recording in (drive(1, seed=1), drive(2, seed=2), drive(2, seed=3)):  # the last is a conflict
        verdict = evaluate(recording)
        store.write_samples(verdict.run_id, verdict.take, recording.signals)
        store.add([verdict])
    whole = drive(3, seed=4)
    part = Recording(whole.info, {"range": whole.signals["range"]})
    store.write_samples(part.info.id, "cut", part.signals, partial=True)
    store.add([unjudgeable(part, "The run's end never came").stamped(take="cut", revision=PARTIAL)])
    store.compact()
    store.add([strike(2)])
    plan = Plan(store, {"driver": "D1"})
    plan.judge(drive(1, seed=1).info.id)
    plan.apply()
    for lock in store.path.glob("*.lock"):
        lock.unlink()


if __name__ == "__main__":
    make(sys.argv[1])
