"""A rig's end of the pipeline: record into the spool, and let a thread get it to the store."""

import secrets
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

import msgspec

from trackside import terminal
from trackside.settings import Settings, load_settings
from trackside_processors.procedures import check_info
from trackside_producers.publisher import Publisher
from trackside_producers.recorder import Run
from trackside_producers.spool import Spool
from trackside_schemas.batches import BATCH_SECONDS, cut
from trackside_schemas.errors import InputError
from trackside_schemas.recording import Recording
from trackside_schemas.run import RunInfo
from trackside_schemas.wire import Take

_WHOLE_RUN_BATCH_S = 2.0  # nobody is waiting on a finished run's next tenth of a second


class Rig:
    """Works with the broker out of reach. What is not stored on closing is sent by the next Rig to open."""

    def __init__(self, settings: Settings) -> None:
        bus = settings.bus()
        self._spool = Spool(settings.spool)
        for path in self._spool.damaged:
            terminal.warn(f"{path}: the disk has damaged this run, which becomes a data error")
        self._publisher = Publisher(self._spool, bus, settings.resend_after)
        self._publisher.start()

    @classmethod
    def connect(cls, bootstrap: str | None = None, spool: str | Path | None = None) -> Self:
        """Other settings, such as TLS, come from TRACKSIDE_* variables and trackside.toml."""
        settings = load_settings()
        given = {"bootstrap": bootstrap or settings.bootstrap, "spool": Path(spool or settings.spool)}
        return cls(msgspec.structs.replace(settings, **given))

    def run(self, info: RunInfo | None = None, /, **fields: Any) -> Run:
        """Begins a run, described by a RunInfo or by the keys of a run.toml. Raises InputError."""
        self._check_health()
        return Run(self._spool.begin(_checked(info, fields), secrets.token_hex(16)))

    def publish(self, recording: Recording) -> Take:
        """Spools a finished recording, durably. Publishing it again stores nothing new."""
        self._check_health()
        recording.check_limits()
        take = Take(_checked(recording.info, {}).id, recording.fingerprint)
        if not self._spool.holds(take):
            with self._spool.whole(recording.info, take.id) as writer:
                for stretch in cut(recording.signals, _WHOLE_RUN_BATCH_S):
                    writer.write(stretch)
        return take

    def replay(
        self, recording: Recording, speed: float = 1.0, *, sleep: Callable[[float], None] = time.sleep
    ) -> Take:
        """Sends a recording as if it were being driven now. Blocks for as long as it lasts.

        An interrupted replay is never ended, so that its stump cannot outrank the next, whole one.
        """
        self._check_health()
        recording.check_limits()
        take = Take(_checked(recording.info, {}).id, f"{recording.fingerprint}-live")
        if self._spool.holds(take):
            return take
        began, writer = time.monotonic(), self._spool.begin(recording.info, take.id)
        try:
            for stretch in cut(recording.signals, BATCH_SECONDS):
                due_s = (max(signal.end_s for signal in stretch.values()) - recording.start_s) / speed
                sleep(max(began + due_s - time.monotonic(), 0))
                writer.write(stretch)
            writer.end()
        except BaseException:
            self._spool.discard(writer)
            raise
        return take

    @property
    def pending(self) -> int:
        """How many runs are spooled, and not yet known to be stored."""
        self._check_health()
        return len(self._spool.takes())

    @property
    def trouble(self) -> str | None:
        """Why the broker cannot be used just now, if it cannot."""
        return self._publisher.trouble

    def wait(self, timeout: float | None = None) -> bool:
        """Blocks until every run is stored, or for `timeout` seconds. Returns whether they are."""
        began = time.monotonic()
        while self.pending and (timeout is None or time.monotonic() - began < timeout):
            time.sleep(0.02)
        return not self.pending

    def close(self) -> None:
        self._publisher.stop()
        self._spool.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _check_health(self) -> None:
        if self._publisher.failure:
            raise self._publisher.failure


def _checked(info: RunInfo | None, fields: dict[str, Any]) -> RunInfo:
    """Constructing a RunInfo checks nothing, and a worker would refuse a bad one too late to mend."""
    if unknown := fields.keys() - RunInfo.__struct_fields__:
        raise InputError(f"a run has no {min(unknown)!r}; it takes {', '.join(RunInfo.__struct_fields__)}")
    try:
        table = msgspec.to_builtins(info or {}) | msgspec.to_builtins(fields)
        checked = msgspec.convert(table, RunInfo)
    except (msgspec.ValidationError, TypeError) as error:
        raise InputError(f"the run is not fully described: {error}") from None
    for name, given in table.items():
        known = getattr(getattr(checked, name), "__struct_fields__", None)
        if known and (unknown := given.keys() - known):
            raise InputError(f"{name} has no {min(unknown)!r}; it takes {', '.join(known)}")
    check_info(checked)
    return checked
