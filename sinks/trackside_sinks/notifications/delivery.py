"""From the alerts topic to a webhook. It reads the bus for itself, so a dead webhook delays nothing else."""

import threading
from contextlib import closing
from pathlib import Path

from trackside_schemas.bus import Bus
from trackside_schemas.events import Alert
from trackside_schemas.units import UnitSystem
from trackside_sinks.feed import Feed
from trackside_sinks.notifications.outbox import Outbox
from trackside_sinks.notifications.record import Record
from trackside_sinks.notifications.webhook import check_webhook, post

TIMEOUT_S = 5.0
_POLL_S = 0.1


def notify(bus: Bus, webhook: str, state_dir: Path, stop: threading.Event, units: UnitSystem = "us") -> None:
    """Blocks until `stop` is set, and then for at most `TIMEOUT_S`. Raises InputError for a bad URL."""
    url = check_webhook(webhook)
    with closing(Record(state_dir)) as record, Feed(bus, [Alert]) as feed:
        outbox = Outbox(lambda alert: post(url, alert, units, TIMEOUT_S), record)
        while not stop.is_set():
            wait_s = 0 if outbox.due else _POLL_S
            if outbox.full:
                stop.wait(wait_s)  # the broker holds the rest
            else:
                for event in feed.poll(wait_s):
                    if isinstance(event, Alert):
                        outbox.add(event)
            outbox.send_next()
