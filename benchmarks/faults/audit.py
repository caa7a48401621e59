"""Comparing the store with what the rigs recorded."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from benchmarks.faults.rig import WHOLE, planned
from trackside_processors.evaluate import evaluate
from trackside_schemas.batches import cut, from_batches, to_batch
from trackside_schemas.recording import Recording
from trackside_schemas.verdict import PARTIAL, Verdict
from trackside_sinks.store import Store


@dataclass
class Audit:
    recorded: int = 0
    cut_short: int = 0  # by a rig's crash
    timed_out_first: int = 0  # given a data error, then judged again when the rest came
    lost: list[str] = field(default_factory=list)
    doubled: list[str] = field(default_factory=list)
    different: list[str] = field(default_factory=list)


def audit(store: Store, seed: int, diaries: Mapping[str, Mapping[int, int]]) -> Audit:
    found = Audit()
    with store.connect() as database:
        rows = Counter(database.sql("SELECT rig, run FROM runs").fetchall())
    for rig, diary in diaries.items():
        ledger = store.ledger(rig, "campaign")
        verdicts = [entry for entry in ledger.entries if isinstance(entry, Verdict)]
        whole = Counter(verdict.run for verdict in verdicts if verdict.revision != PARTIAL)
        found.timed_out_first += len({verdict.run for verdict in verdicts if verdict.revision == PARTIAL})
        for run, batches in diary.items():
            verdict, name = ledger.current(run), f"{rig} run {run}"
            if verdict is None and batches == 0:
                continue  # the crash came before the first sample
            found.recorded += 1
            found.cut_short += batches != WHOLE
            if verdict is None or not whole[run] or not store.has_samples(verdict.run_id, verdict.take):
                found.lost.append(name)
            elif rows[rig, run] != 1 or whole[run] != 1:
                found.doubled.append(name)
            elif not any(
                _agrees(store, verdict, one) for one in _candidates(planned(seed, rig, run), batches)
            ):
                found.different.append(name)
    return found


def _candidates(recording: Recording, batches: int) -> list[Recording]:
    """A crash may fall between spooling a batch and noting it in the diary."""
    if batches == WHOLE:
        return [recording]
    sent = [to_batch(stretch) for stretch in cut(recording.signals)]
    return [Recording(recording.info, from_batches(sent[:count])) for count in (batches, batches + 1)]


def _agrees(store: Store, verdict: Verdict, recording: Recording) -> bool:
    same_verdict = evaluate(recording).stamped(take=verdict.take) == verdict
    return same_verdict and store.recording(verdict).data_hash == recording.data_hash
