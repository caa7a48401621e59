"""Signals as Arrow record batches: one row for each channel's share of a stretch of time.

The schema is the same for every rig and rate. A row holds either `time` and `values` (a Trace), or
`start_s`, `rate_hz` and `wave` (a Waveform). The store keeps samples in this layout too.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from trackside_schemas.errors import InputError, WireError
from trackside_schemas.limits import MAX_CHANNELS, MAX_MESSAGE_BYTES, MAX_RUN_BYTES, MAX_RUN_SECONDS
from trackside_schemas.recording import Signal, Trace, Waveform, sample_bytes

BATCH_SCHEMA = pa.schema(
    [
        ("channel", pa.string()),
        ("time", pa.list_(pa.float64())),
        ("values", pa.list_(pa.float64())),
        ("start_s", pa.float64()),
        ("rate_hz", pa.float64()),
        ("wave", pa.list_(pa.float32())),
    ]
)
BATCH_SECONDS = 0.1
# A sound card's clock drifts from the rig's. A waveform may stray this far before it is put right, by
# dropping samples or leaving a hole.
CLOCK_SLACK_S = 0.0009
_WORST_OVERLAP_S = 0.005
WavePiece = tuple[float, float, NDArray[Any]]  # its start, rate and samples
_MAX_BATCH_BYTES = MAX_MESSAGE_BYTES // 2


def to_batch(signals: Mapping[str, Signal]) -> pa.RecordBatch:
    rows = signals.values()
    empty = np.empty(0, np.float32)
    return pa.RecordBatch.from_arrays(
        [
            pa.array(list(signals), pa.string()),
            _lists([s.time if isinstance(s, Trace) else empty for s in rows], np.float64),
            _lists([s.values if isinstance(s, Trace) else empty for s in rows], np.float64),
            pa.array([s.start_s if isinstance(s, Waveform) else None for s in rows], pa.float64()),
            pa.array([s.rate_hz if isinstance(s, Waveform) else None for s in rows], pa.float64()),
            _lists([s.values if isinstance(s, Waveform) else empty for s in rows], np.float32),
        ],
        schema=BATCH_SCHEMA,
    )


def _lists(rows: list[NDArray[Any]], dtype: type[np.floating[Any]]) -> pa.ListArray:
    offsets = np.array([0, *itertools.accumulate(map(len, rows))], np.int32)
    return pa.ListArray.from_arrays(offsets, np.concatenate([np.empty(0, dtype), *rows], dtype=dtype))


def cut(signals: Mapping[str, Signal], seconds: float = BATCH_SECONDS) -> Iterator[dict[str, Signal]]:
    """The signals in stretches of `seconds`, or shorter ones where that many would not fit a message."""
    held = {name: signal for name, signal in signals.items() if len(signal.values)}
    if not held:
        return
    start, end = min(s.start_s for s in held.values()), max(s.end_s for s in held.values())
    for index in range(count := math.floor((end - start) / seconds + 1e-9) + 1):
        # The nudge keeps a sample that lies on an edge, but for rounding, in the later stretch.
        lower = start + index * seconds - 1e-9 if index else -math.inf
        upper = start + (index + 1) * seconds - 1e-9 if index + 1 < count else math.inf
        pieces = {name: _between(signal, lower, upper) for name, signal in held.items()}
        stretch = {name: piece for name, piece in pieces.items() if len(piece.values)}
        if sum(map(sample_bytes, stretch.values())) > _MAX_BATCH_BYTES and seconds > 1e-6:
            yield from cut(stretch, seconds / 2)
        elif stretch:
            yield stretch


def _between(signal: Signal, start_s: float, end_s: float) -> Signal:
    if isinstance(signal, Waveform):
        return signal.between(start_s, end_s)
    first, last = signal.time.searchsorted((start_s, end_s))
    return Trace(signal.time[first:last], signal.values[first:last])


def from_batches(batches: Sequence[pa.RecordBatch]) -> dict[str, Signal]:
    """Joins batches, given in order, into whole signals. Raises WireError if they do not fit together."""
    if not batches:
        return {}
    joined = pa.concat_batches(list(batches)) if len(batches) > 1 else batches[0]
    if joined.column(0).null_count:
        raise WireError("a row names no channel")
    names = joined.column(0).dictionary_encode()
    if len(names.dictionary) > MAX_CHANNELS:
        raise WireError(f"{len(names.dictionary)} channels; the limit is {MAX_CHANNELS}")
    codes = names.indices.to_numpy().astype(np.uint8)
    times, numbers = (_gathered(joined.column(index), codes) for index in (1, 2))
    pieces = _wave_pieces(joined, codes)
    signals: dict[str, Signal] = {}
    room = MAX_RUN_BYTES
    for code, name in enumerate(names.dictionary.to_pylist()):
        try:
            if code in pieces and (len(times[code]) or len(numbers[code])):
                raise InputError("it has both timed values and a waveform; send one or the other")
            signals[name] = (
                join_waves(pieces[code], room) if code in pieces else Trace(times[code], numbers[code])
            )
        except InputError as error:
            raise WireError(f"channel {name!r}: {error}") from None
        room -= sample_bytes(signals[name])
    return signals


def flat(column: pa.ListArray) -> tuple[NDArray[Any], NDArray[Any]]:
    """A list column's samples, with NaN for null, and where each row begins."""
    return column.values.to_numpy(zero_copy_only=False), column.offsets.to_numpy()


def _gathered(column: pa.ListArray, codes: NDArray[np.uint8]) -> list[NDArray[Any]]:
    """Each channel's samples, from all its rows."""
    samples, offsets = flat(column)
    lengths = offsets[1:] - offsets[:-1]
    in_order = samples[offsets[0] : offsets[-1]][codes.repeat(lengths).argsort(kind="stable")]
    ends = np.bincount(codes, lengths).cumsum().astype(int).tolist()
    return [in_order[first:last] for first, last in itertools.pairwise([0, *ends])]


def _wave_pieces(batch: pa.RecordBatch, codes: NDArray[np.uint8]) -> dict[int, list[WavePiece]]:
    samples, offsets = flat(batch.column(5))
    rows = np.flatnonzero(offsets[1:] > offsets[:-1])
    start_s, rate_hz = (batch.column(index).to_numpy(zero_copy_only=False)[rows] for index in (3, 4))
    columns = (
        column.tolist() for column in (codes[rows], start_s, rate_hz, offsets[rows], offsets[rows + 1])
    )
    pieces: dict[int, list[WavePiece]] = {}
    for code, start, rate, first, last in zip(*columns, strict=True):
        pieces.setdefault(code, []).append((start, rate, samples[first:last]))
    return pieces


def join_waves(pieces: Sequence[WavePiece], room: int = MAX_RUN_BYTES) -> Waveform:
    """Places each piece by its start time, and leaves NaN where samples are missing. Raises InputError."""
    start_s, rate_hz, _ = pieces[0]
    if any(not math.isfinite(start + rate) for start, rate, _ in pieces):
        raise InputError("a waveform needs start_s and rate_hz")
    Waveform(rate_hz, pieces[0][2])  # refuses a bad rate before it is used
    parts: list[NDArray[Any]] = []
    length = 0
    for start, rate, samples in pieces:
        if rate != rate_hz:
            raise InputError(f"its rate changes from {rate_hz:g} to {rate:g} Hz")
        if not abs(start - start_s) + len(samples) / rate <= MAX_RUN_SECONDS + 1:
            raise InputError(f"it lasts longer than the limit, {MAX_RUN_SECONDS} s")
        missing = round((start - start_s) * rate) - length
        if -missing > max(2, _WORST_OVERLAP_S * rate):
            raise InputError(f"the samples from {start:.4f} s overlap those before them")
        if abs(missing) <= CLOCK_SLACK_S * rate:
            missing = 0
        elif missing < 0:
            missing, samples = 0, samples[-missing:]
        length += missing + len(samples)
        if length * 4 > room:
            raise InputError(f"the run holds more than the limit, {MAX_RUN_BYTES >> 20} MiB")
        parts += [np.full(missing, np.nan, np.float32), samples] if missing else [samples]
    return Waveform(rate_hz, parts[0] if len(parts) == 1 else np.concatenate(parts), start_s)
