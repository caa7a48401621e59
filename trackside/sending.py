"""Sending recordings and events to a pipeline that is already running."""

import time
from collections.abc import Callable, Iterable

from trackside import terminal
from trackside.broker import connect
from trackside.rig import Rig
from trackside.settings import Settings
from trackside_schemas.errors import BusError
from trackside_schemas.events import Event
from trackside_schemas.recording import Recording
from trackside_sinks.feed import publish

_PATIENCE_S = 120.0


def send_recordings(recordings: Iterable[Recording], settings: Settings, *, real_time: bool) -> None:
    """Returns once all are stored. Raises BusError if they are not, and leaves them in the spool."""
    connect(settings)
    with Rig(settings) as rig:
        for recording in recordings:
            if real_time:
                rig.replay(recording)
            else:
                rig.publish(recording)
        drain(rig)


def drain(rig: Rig, tend: Callable[[], None] = lambda: None, down_to: int = 0) -> None:
    """Waits for the spool to empty, for as long as it keeps getting emptier."""
    pending, progressed_at, warned = rig.pending, time.monotonic(), False
    while rig.pending > down_to:
        time.sleep(0.05)
        tend()
        if rig.pending < pending:
            pending, progressed_at = rig.pending, time.monotonic()
        waited_s, cause = time.monotonic() - progressed_at, rig.trouble or "are a worker and a sink running?"
        if waited_s > _PATIENCE_S:
            raise BusError(f"{pending} runs are not stored ({cause}); mend that, and give the command again")
        if waited_s > _PATIENCE_S / 4 and not warned:
            terminal.warn(f"still waiting for {pending} runs to be stored; {cause}")
            warned = True


def wait_until(condition: Callable[[], bool], tend: Callable[[], None], complaint: str) -> None:
    deadline = time.monotonic() + _PATIENCE_S
    while not condition():
        if time.monotonic() > deadline:
            raise BusError(f"{complaint}; are a worker and its sink running?")
        time.sleep(0.1)
        tend()


def publish_events(events: Iterable[Event], settings: Settings) -> None:
    """Blocks until the broker has confirmed them. Raises BusError."""
    publish(connect(settings), events)
