"""Putting a take together from messages that may come twice, late, or never."""

import pyarrow as pa
from msgspec.structs import replace

from trackside_schemas.batches import from_batches
from trackside_schemas.errors import InputError, WireError
from trackside_schemas.limits import MAX_RUN_BYTES
from trackside_schemas.recording import Recording
from trackside_schemas.run import RunInfo
from trackside_schemas.wire import Batches, Body, End, Start, Take

UNKNOWN_SCENARIO = "unknown"
_MAX_HELD_BYTES = MAX_RUN_BYTES * 5 // 4  # Arrow's framing comes on top of the samples


class Contradiction(WireError):
    """Two different messages claim the same place in one take."""


class Assembly:
    def __init__(self, take: Take) -> None:
        self.take = take
        self.info: RunInfo | None = None
        self.batches: dict[int, pa.RecordBatch] = {}
        self.size = 0  # bytes held
        self._end: End | None = None

    @property
    def complete(self) -> bool:
        return self.info is not None and self._end is not None and len(self.batches) == self._end.batches

    def add(self, body: Body) -> None:
        """A repeat changes nothing. Raises WireError if the take is too large or contradicts itself."""
        if isinstance(body, Start):
            if self.info not in (None, body.info):
                raise Contradiction("two different starts were sent under one take id")
            self.info = body.info
        elif isinstance(body, End):
            if self._end not in (None, body) or max(self.batches, default=-1) >= body.batches:
                raise Contradiction(f"the end counts {body.batches} batches, but others were sent")
            self._end = body
        else:
            self._add_batches(body)

    def lacks(self) -> str:
        """What has not come, in words."""
        expected = self._end.batches if self._end else max(self.batches, default=-1) + 1
        parts = [
            "its start" if self.info is None else "",
            f"{lost} of its {expected} batches" if (lost := expected - len(self.batches)) else "",
            "its end" if self._end is None else "",
        ]
        return " and ".join(part for part in parts if part)

    def described(self) -> RunInfo:
        """The run's metadata, or its bare identity if the start has not come."""
        info = self.info or RunInfo(**self.take.run._asdict(), scenario=UNKNOWN_SCENARIO)
        return replace(info, fault=self._end.fault) if self._end and self._end.fault else info

    def recording(self) -> Recording:
        """What has come so far. Raises WireError if the batches do not make a recording."""
        signals = from_batches([self.batches[seq] for seq in sorted(self.batches)])
        recording = Recording(self.described(), signals)
        try:
            recording.check_limits()
        except InputError as error:
            raise WireError(str(error)) from None
        return recording

    def _add_batches(self, body: Batches) -> None:
        if self._end and body.first + len(body.batches) > self._end.batches:
            raise Contradiction(f"the end counts {self._end.batches} batches, but others were sent")
        count = len(self.batches)
        for seq, batch in enumerate(body.batches, body.first):
            held = self.batches.setdefault(seq, batch)
            # As bytes, since Arrow holds that NaN differs from NaN.
            if held is not batch and not held.serialize().equals(batch.serialize()):
                raise Contradiction(f"two different batches were sent as number {seq} of one take")
        if len(self.batches) > count:
            self.size += body.size
        if self.size > _MAX_HELD_BYTES:
            raise WireError(f"the run holds more than the limit, {MAX_RUN_BYTES >> 20} MiB")
