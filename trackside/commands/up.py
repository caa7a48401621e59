"""Run everything for a test day: the broker, a worker, the sink and the board. Ctrl-C stops them all.

Without --bootstrap this starts the embedded broker, which only this machine can reach. A service that
dies is started again. Alerts are printed as they happen.

    trackside up --data day-1
"""

import argparse

from trackside import terminal
from trackside.broker import is_free
from trackside.service import service
from trackside.settings import BUS_FLAGS, SERVICE_FLAGS, Settings, add_flags
from trackside.stack import Stack
from trackside.watching import AlertPrinter
from trackside_sinks.board.guard import check_exposure
from trackside_sinks.notifications import check_webhook


def configure(parser: argparse.ArgumentParser) -> None:
    add_flags(
        parser, "data", *BUS_FLAGS, "host", "port", "token", "webhook", "units", "run_timeout", *SERVICE_FLAGS
    )
    parser.add_argument(
        "--broker-port", type=int, default=9092, metavar="N",
        help="the embedded broker's port; 0 picks a free one (default: 9092, or a free one if that is taken)",
    )  # fmt: skip


def run(args: argparse.Namespace, settings: Settings) -> int:
    check_exposure(settings.host, settings.token)
    if settings.webhook:
        check_webhook(settings.webhook)
    port = args.broker_port if args.broker_port != 9092 or is_free(9092) else 0
    stack = Stack(settings, ("worker", "sink", "board"), lasting=True, broker_port=port, quiet=False)
    with service("up", settings) as running, stack, AlertPrinter(stack, settings.units) as alerts:
        terminal.say(f"Broker: {stack.bus.bootstrap}")
        terminal.say(f"Store: {stack.store.path}")
        while not running.stop.is_set():
            stack.tend()
            running.beat()
            alerts.print_new(timeout_s=0.2)
    return 0
