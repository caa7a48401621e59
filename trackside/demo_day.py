"""The demo's rigs: each re-enacts one run log, in a thread of its own and through a spool of its own."""

import tempfile
import threading
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Self

from msgspec.structs import replace

from trackside.rig import Rig
from trackside.sending import drain
from trackside.settings import Settings
from trackside.simulation import Sensors, reenact
from trackside_producers.runlogs import RunLog
from trackside_schemas.events import now
from trackside_schemas.recording import Recording

_SENSORS = Sensors(sound_hz=8000)  # enough for a 2 kHz tone, and a sixth of the bytes
_TURN_ROUND_S = 4.0


class _Stopped(Exception):
    pass


class DemoDay:
    def __init__(self, logs: Sequence[RunLog], settings: Settings, *, live: bool) -> None:
        self._logs, self._settings, self._live = logs, settings, live
        # A live day starts from empty standings, even in a store that has seen one before.
        suffix = f"-sim-{now():%d%H%M%S}" if live else "-simulated"
        self.sessions = [(f"sim-{n}", log.rows[0].info.session + suffix) for n, log in enumerate(logs, 1)]
        self._stop = threading.Event()
        self._threads = ThreadPoolExecutor(len(logs), "rig")
        self._driving: list[Future[None]] = []

    def finished(self) -> bool:
        """Whether every run is stored. Raises whatever stopped a rig."""
        done = [rig.result() for rig in self._driving if rig.done()]
        return len(done) == len(self._driving)

    def __enter__(self) -> Self:
        self._driving = [self._threads.submit(self._drive, place) for place in range(len(self._logs))]
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._threads.shutdown()

    def _drive(self, place: int) -> None:
        name, session = self.sessions[place]
        with tempfile.TemporaryDirectory(prefix="trackside-") as spool:
            settings = replace(self._settings, spool=Path(spool))
            with Rig(settings) as rig:
                for recording in reenact(self._logs[place], rig=name, sensors=_SENSORS):
                    if self._live:
                        self._pause(_TURN_ROUND_S + place / 2)
                        info = replace(recording.info, session=session, started_at=now(), date=None)
                        rig.replay(Recording(info, recording.signals), sleep=self._pause)
                    else:
                        self._pause(0)
                        rig.publish(recording)
                drain(rig, lambda: self._pause(0))

    def _pause(self, seconds: float) -> None:
        if self._stop.wait(seconds):
            raise _Stopped
