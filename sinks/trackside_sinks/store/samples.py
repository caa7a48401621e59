"""The sample files: one for each take of a run, with a row for each channel.

A file is named KEY-STATE-DATA-HASH.parquet. STATE is `whole`, or `partial` and a size, so that of a take's
files the fullest sorts last. DATA is the start of the recording's `data_hash`.
"""

from collections.abc import Mapping
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from trackside_schemas.batches import from_batches, to_batch
from trackside_schemas.errors import StoreError
from trackside_schemas.recording import Recording, Signal, sample_bytes
from trackside_schemas.run import RunId, RunInfo
from trackside_schemas.verdict import PARTIAL, Verdict
from trackside_sinks.store.layout import FILE_PATTERN, SAMPLES, publishing, reading, samples_key, session_key

DATA_DIGITS = 16


def session_folder(root: Path, key: int) -> Path:
    return root / SAMPLES / f"{key:016x}"


def files_of(root: Path, run_id: RunId, take: str) -> list[Path]:
    """A take's files, the fullest last."""
    folder = session_folder(root, session_key(run_id.rig, run_id.session))
    return sorted(path for path in folder.glob(f"{samples_key(run_id, take)}-*") if path.match(FILE_PATTERN))


def is_whole(path: Path) -> bool:
    return "-whole-" in path.name


def holds(path: Path, data_hash: str) -> bool:
    return f"-{data_hash[:DATA_DIGITS]}-" in path.name


def write_seed(root: Path) -> None:
    """An empty file, as DuckDB refuses a pattern that matches nothing."""
    _publish(session_folder(root, 0), "0_empty", RunId("", "", 0), "", {})


def write(root: Path, run_id: RunId, take: str, signals: Mapping[str, Signal], partial: bool) -> None:
    recording = Recording(RunInfo(**run_id._asdict(), scenario="any"), signals)
    kept = files_of(root, run_id, take)
    if partial and any(map(is_whole, kept)):
        return
    state = f"partial{sum(map(sample_bytes, signals.values())):010}" if partial else "whole"
    stem = f"{samples_key(run_id, take)}-{state}-{recording.data_hash[:DATA_DIGITS]}"
    if not any(path.name.startswith(stem) for path in kept):
        folder = session_folder(root, session_key(run_id.rig, run_id.session))
        _publish(folder, stem, run_id, take, recording.signals)


def read(root: Path, verdict: Verdict) -> Recording:
    """The samples that were judged; for a run that did not arrive whole, the most that there are."""
    kept = files_of(root, verdict.run_id, verdict.take)
    exact = verdict.revision != PARTIAL
    if not (fitting := [path for path in kept if not exact or holds(path, verdict.data_hash)]):
        why = "it was imported from a run log" if verdict.info.source == "imported" else "none have arrived"
        why = "those that have arrived are not all that was judged" if kept else why
        raise StoreError(f"{root} has no samples of {verdict.run_id}: {why}")
    with reading(path := fitting[-1]), pq.ParquetFile(path) as parquet:
        recording = Recording(verdict.info, from_batches(parquet.read(use_threads=False).to_batches()))
    if not holds(path, recording.data_hash):
        raise StoreError(f"{path} does not match its hash; restore it from a backup")
    return recording


def _publish(folder: Path, stem: str, run_id: RunId, take: str, signals: Mapping[str, Signal]) -> None:
    table = pa.Table.from_batches([to_batch(signals)])
    for name, value in (run_id._asdict() | {"take": take}).items():
        table = table.append_column(name, pa.repeat(value, len(table)))
    with publishing(folder, stem) as file:
        pq.write_table(table, file, compression="zstd", use_dictionary=False, write_statistics=["channel"])
