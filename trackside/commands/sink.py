"""Store verdicts, strikes and samples in Parquet, and post alerts to the webhook if there is one.

A store has one sink at work; a second stands by, and takes over if the first dies.

    trackside sink --bootstrap kafka-1:9092 --data /srv/trackside
"""

import argparse
import logging
import os
import sys
import threading

from trackside.broker import connect
from trackside.service import service
from trackside.settings import BUS_FLAGS, SERVICE_FLAGS, Settings, add_flags
from trackside_sinks.notifications import check_webhook, notify
from trackside_sinks.sink import Sink
from trackside_sinks.store import Store

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, *BUS_FLAGS, "data", "webhook", "units", "run_timeout", *SERVICE_FLAGS)


def run(args: argparse.Namespace, settings: Settings) -> int:
    if settings.webhook:
        check_webhook(settings.webhook)
    if sys.platform != "win32":
        os.nice(5)  # on a machine that it shares with a worker, a driver is waiting for the worker
    with service("sink", settings) as running:
        bus, store = connect(settings), Store(settings.data, create=True)

        def on_duty() -> None:
            log.info("storing runs from %s in %s", bus.bootstrap, store.path)
            if settings.webhook:
                arguments = (bus, settings.webhook, store.path / "sink", running.stop, settings.units)
                threading.Thread(target=notify, args=arguments, name="webhook", daemon=True).start()

        Sink(bus, store, settings.run_timeout, running.registry).run(running.stop, running.beat, on_duty)
    return 0
