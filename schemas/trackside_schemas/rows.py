"""One batch's samples where they lie, for a reader that cannot afford a `Signal` for each row."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from trackside_schemas.batches import WavePiece, flat
from trackside_schemas.channels import CHANNELS
from trackside_schemas.errors import WireError
from trackside_schemas.limits import MAX_RATE_HZ
from trackside_schemas.recording import Floats


@dataclass(frozen=True, eq=False)
class Layout:
    """Where each trace lies in a batch. A rig's batches have only a few layouts, and share them."""

    channels: tuple[str, ...]  # "" for one that Trackside does not know
    firsts: NDArray[np.intp]
    lasts: NDArray[np.intp]
    slices: dict[str, list[slice]]


class Rows(NamedTuple):
    layout: Layout
    time: Floats  # of all the traces, one after the other
    values: Floats
    waves: list[tuple[str, WavePiece]]

    @classmethod
    def of(cls, batch: pa.RecordBatch) -> "Rows":
        """Raises WireError for a row that is neither a trace nor a waveform."""
        names = tuple([name if name in CHANNELS else "" for name in batch.column(0).to_pylist()])
        (time, timed), (values, valued), (sound, sounded) = (flat(batch.column(n)) for n in (1, 2, 5))
        layout, wave_rows = _layout(names, timed.tobytes(), valued.tobytes(), sounded.tobytes())
        starts_s, rates_hz = batch.column(3).to_pylist(), batch.column(4).to_pylist()
        waves = [(names[row], (starts_s[row], rates_hz[row], sound[part])) for row, part in wave_rows]
        for _, (start_s, rate_hz, _) in waves:
            if start_s is None or not (math.isfinite(start_s) and 0 < (rate_hz or 0) <= MAX_RATE_HZ):
                raise WireError("a waveform needs start_s and rate_hz")
        return cls(layout, time[timed[0] : timed[-1]], values[valued[0] : valued[-1]], waves)


@lru_cache(maxsize=1024)
def _layout(names: tuple[str, ...], *offsets: bytes) -> tuple[Layout, list[tuple[int, slice]]]:
    """Also the rows that hold a waveform, and where each one's samples lie."""
    timed, valued, sounded = (np.frombuffer(column, np.int32).astype(np.intp) for column in offsets)
    if ((edges := timed - timed[0]) != valued - valued[0]).any():
        raise WireError("a row needs a time for each value")
    rows = np.flatnonzero(np.diff(edges))
    layout = Layout(tuple(names[row] for row in rows), edges[rows], edges[rows + 1] - 1, {})
    for row in rows:
        layout.slices.setdefault(names[row], []).append(slice(*edges[row : row + 2].tolist()))
    wave_rows = [row for row in np.flatnonzero(np.diff(sounded)).tolist() if names[row]]
    return layout, [(row, slice(*sounded[row : row + 2].tolist())) for row in wave_rows]
