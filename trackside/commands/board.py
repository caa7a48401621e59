"""Serves the test-day board: the rigs, the drivers' views, every run, past sessions and the fleet.

It follows the broker that is named, or that of a `trackside up` on the same store. With neither, it serves
what the store holds. On any address but loopback it needs a token:

  trackside board --data trackside-data
  TRACKSIDE_TOKEN=... trackside board --host 0.0.0.0 --bootstrap kafka:9092
"""

import argparse

from trackside.service import service
from trackside.settings import BUS_FLAGS, SERVICE_FLAGS, Settings, add_flags
from trackside.striking import find_bus
from trackside.terminal import say, warn
from trackside_processors.evaluate import time_history
from trackside_processors.procedures import parameters_of, scenario
from trackside_schemas.scenario import ScenarioSheet
from trackside_sinks.board.api import Board
from trackside_sinks.board.guard import check_exposure
from trackside_sinks.board.server import serve
from trackside_sinks.store import Store


def configure(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, "data", "units", "host", "port", "token", *BUS_FLAGS, *SERVICE_FLAGS)


def run(args: argparse.Namespace, settings: Settings) -> int:
    check_exposure(settings.host, settings.token)  # before any wait for a broker
    with service("board", settings) as running:
        bus = find_bus(settings)
        board = Board(
            store=Store(settings.data, create=bus is not None),  # it may be up before the sink
            bus=bus,
            later_bus=lambda: find_bus(settings),
            units=settings.units,
            sheets=_sheet,
            time_history=time_history,
        )
        if not bus:
            warn("no broker is named or running, so the board shows stored results only")
        serve(
            board, host=settings.host, port=settings.port, token=settings.token, stop=running.stop,
            announce=lambda url: say(f"Board: {url}"), beat=running.beat,
        )  # fmt: skip
    return 0


def _sheet(name: str) -> ScenarioSheet:
    """The board takes only titles from it, so any allowed value can stand in for a parameter."""
    stand_ins = {one.name: one.ranges[0][0] for one in parameters_of(name) if one.ranges}
    return scenario(name, stand_ins).sheet()
