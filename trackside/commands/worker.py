"""Run the Faust agents: judge runs, check them live, keep the standings and raise alerts.

Start as many as you like; they share the rigs between them. With --data, a worker also reads a session's
earlier runs from that store, for sessions older than the broker's memory.

    trackside worker --bootstrap kafka-1:9092
"""

import argparse
import asyncio
import gc
import logging
import sys
from collections.abc import Iterable
from functools import cache

from trackside.broker import connect
from trackside.service import Service, service
from trackside.settings import BUS_FLAGS, SERVICE_FLAGS, Settings, add_flags
from trackside_processors.stream.agents import Worker
from trackside_schemas.bus import Bus
from trackside_schemas.errors import StoreError
from trackside_schemas.ledger import Entry
from trackside_sinks.store import Store

log = logging.getLogger(__name__)


def configure(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, *BUS_FLAGS, "data", "run_timeout", *SERVICE_FLAGS)


def run(args: argparse.Namespace, settings: Settings) -> int:
    with service("worker", settings) as running:
        work = _work(connect(settings), settings, running)
        if sys.platform == "win32":
            asyncio.run(work)
        else:
            import uvloop

            uvloop.run(work)
    return 0


async def _work(bus: Bus, settings: Settings, running: Service) -> None:
    store = cache(lambda: Store(settings.data))  # it remembers which sessions each file holds

    def history(rig: str, session: str) -> Iterable[Entry]:
        try:
            return store().ledger(rig, session).entries if settings.data.is_dir() else []
        except StoreError as error:
            log.warning("standings of %s/%s rest on the broker alone: %s", rig, session, error)
            return []

    gc.freeze()  # or each full collection walks SciPy and Faust, and holds up a verdict for 100 ms
    log.info("judging runs from %s", bus.bootstrap)
    await Worker(bus, settings.run_timeout, history, running.registry).run(running.stop, running.beat)
