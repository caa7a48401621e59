"""Turning a spooled take into messages, as far as it has been written."""

import os
from collections.abc import Iterator
from contextlib import suppress

from trackside_producers.spool import BATCH, END, START, Spooled
from trackside_schemas import wire
from trackside_schemas.journal import FIRST_RECORD, Record, read_journal
from trackside_schemas.limits import MAX_MESSAGE_BYTES

_TARGET_BYTES = MAX_MESSAGE_BYTES - 10_000


class Outgoing:
    """One attempt at sending a take, from its start."""

    def __init__(self, spooled: Spooled) -> None:
        self.spooled = spooled
        self.finished = False  # every message has been handed over
        self._position = FIRST_RECORD
        self._seq = 0

    def messages(self) -> Iterator[wire.Message]:
        """What has been written since the last call. Batches that have piled up share a message."""
        with suppress(FileNotFoundError):  # the take has been discarded
            yield from self._read()

    def _read(self) -> Iterator[wire.Message]:
        live = not self.spooled.ended
        if (durable := self._make_durable() if live else None) == self._position:
            return
        waiting: list[Record] = []
        for record in read_journal(self.spooled.path, self._position):
            if durable is not None and record.end > durable:
                break
            if waiting and (record.kind != BATCH or record.end - self._position > _TARGET_BYTES):
                yield self._join(waiting, live)
                waiting = []
            if record.kind == BATCH:
                waiting.append(record)
                continue
            self._position = record.end
            if record.kind == START:
                yield wire.start_message(self.spooled.take, self.spooled.info, live=live)
            elif record.kind == END:
                self.finished = True
                yield wire.end_message(self.spooled.take, self._seq, record.payload.decode() or None)
        if waiting:
            yield self._join(waiting, live)

    def _join(self, records: list[Record], live: bool) -> wire.Message:
        first, self._seq, self._position = self._seq, self._seq + len(records), records[-1].end
        return wire.batch_message(self.spooled.take, first, (record.payload for record in records), live=live)

    def _make_durable(self) -> int:
        """Nothing is sent that a power cut could take back, or the take would contradict itself."""
        size = self.spooled.path.stat().st_size
        if size > self._position:
            with self.spooled.path.open("r+b") as file:
                os.fsync(file.fileno())
        return size
