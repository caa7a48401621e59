"""The newest stretch of a run that is being driven."""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from itertools import islice

import numpy as np

from trackside_processors.choices import LONGEST_HOLE_S
from trackside_schemas.batches import WavePiece, join_waves
from trackside_schemas.recording import Recording, Signal, Trace
from trackside_schemas.rows import Rows

MOTION_KEPT_S = 12.0  # more than any window reaches back, so a check costs the same in a run of any length
WAVES_KEPT_S = 2.5
_EMPTY = Trace(np.empty(0), np.empty(0))


class Tape(Mapping[str, Signal]):
    """The known channels' signals. Each is made only when it is read, and most checks read few."""

    def __init__(self) -> None:
        self.began_s = math.inf
        self.ends_s: dict[str, float] = {}
        self.hole_s = -math.inf  # the end of the last batch in which a trace may have had a hole
        self.waves: dict[str, deque[WavePiece]] = {}
        self._batches: deque[tuple[float, Rows]] = deque()  # each with the time of its last sample
        self._added, self._kept_from_s = 0, -math.inf
        self._traces: dict[str, tuple[Trace, int]] = {}  # each with how many batches it has taken in
        self._made: dict[str, Signal] = {}

    def add(self, rows: Rows) -> None:
        self._made.clear()
        for name, piece in rows.waves:
            self._add_wave(name, piece)
        if rows.layout.channels:
            self._add_traces(rows)

    def trim(self) -> None:
        """Lets go of the old. Call between checks only, so that no burst of batches goes unseen."""
        self._made.clear()
        self._kept_from_s = max(self.ends_s.values(), default=-math.inf) - MOTION_KEPT_S
        for name, end_s in self.ends_s.items():
            if held := self.waves.get(name):
                while len(held) > 1 and held[1][0] < end_s - WAVES_KEPT_S:
                    held.popleft()
            elif end_s < self._kept_from_s:
                self._trace(name)  # it has stopped, and its last samples are about to go
        while self._batches and self._batches[0][0] < self._kept_from_s:
            self._batches.popleft()

    def __getitem__(self, name: str) -> Signal:
        """Raises InputError if a waveform's pieces do not fit together."""
        if name not in self._made:
            self._made[name] = join_waves(self.waves[name]) if name in self.waves else self._trace(name)
        return self._made[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.ends_s)

    def __len__(self) -> int:
        return len(self.ends_s)

    def _add_traces(self, rows: Rows) -> None:
        starts_s, ends_s = (rows.time[edge].tolist() for edge in (rows.layout.firsts, rows.layout.lasts))
        longest_step_s, end_s = (rows.time[1:] - rows.time[:-1]).max(initial=0), max(ends_s)
        for name, start_s, last_s in zip(rows.layout.channels, starts_s, ends_s, strict=True):
            if name:
                if (before_s := self.ends_s.get(name)) is None:
                    self.began_s = min(self.began_s, start_s)
                elif start_s - before_s > longest_step_s:
                    longest_step_s = start_s - before_s
                self.ends_s[name] = last_s
        if longest_step_s > LONGEST_HOLE_S or not math.isfinite(rows.values.sum()):
            self.hole_s = end_s
        self._batches.append((end_s, rows))
        self._added += 1

    def _add_wave(self, name: str, piece: WavePiece) -> None:
        start_s, rate_hz, samples = piece
        self.waves.setdefault(name, deque()).append(piece)
        self.began_s, self.ends_s[name] = min(self.began_s, start_s), start_s + (len(samples) - 1) / rate_hz

    def _trace(self, name: str) -> Trace:
        if name not in self.ends_s:
            raise KeyError(name)
        old, taken = self._traces.get(name, (_EMPTY, 0))
        new = [rows for _, rows in islice(reversed(self._batches), self._added - taken)][::-1]
        parts = [(rows, part) for rows in new for part in rows.layout.slices.get(name, ())]
        time = np.concatenate([old.time, *(rows.time[part] for rows, part in parts)])
        values = np.concatenate([old.values, *(rows.values[part] for rows, part in parts)])
        # Samples that do not follow on start the trace afresh.
        first = (time[1:] <= time[:-1]).nonzero()[0].max(initial=-1) + 1
        first += time[first:].searchsorted(min(self._kept_from_s, self.ends_s[name] - MOTION_KEPT_S))
        trace = Trace(time[first:], values[first:])
        self._traces[name] = trace, self._added
        return trace


class Unfinished(Recording):
    """A recording of a `Tape`, which never makes all its signals just to learn their lengths."""

    signals: Tape

    def __post_init__(self) -> None:
        pass

    @property
    def end_s(self) -> float:
        return max(self.signals.ends_s.values())
