"""List the messages that the workers could not use, with the reason for each.

trackside dead-letters --bootstrap kafka-1:9092
trackside dead-letters --data day-1 --json
"""

import argparse
import time

from trackside import terminal
from trackside.broker import connect
from trackside.settings import BUS_FLAGS, Settings, add_flags
from trackside.stack import joined_to_running
from trackside_schemas.errors import BusError
from trackside_schemas.events import DeadLetter
from trackside_sinks.feed import Feed

_PATIENCE_S = 20.0


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="one object a line, with the message in Base64")
    add_flags(parser, *BUS_FLAGS, "data")


def run(args: argparse.Namespace, settings: Settings) -> int:
    bus = connect(joined_to_running(settings))
    rows, heard_at = {}, time.monotonic()
    with Feed(bus, [DeadLetter]) as feed:
        while (letters := feed.poll(0.5)) or not feed.caught_up:
            heard_at = time.monotonic() if letters else heard_at
            if time.monotonic() - heard_at > _PATIENCE_S:
                raise BusError(f"{bus.bootstrap} stopped answering before the list was complete; try again")
            for one in letters:
                if isinstance(one, DeadLetter) and one.id not in rows:
                    place = f"{one.topic}/{one.partition}@{one.offset}"
                    rows[one.id] = (f"{one.at:%Y-%m-%d %H:%M:%S}", one.rig, place, one.size, one.reason)
                    if args.json:
                        terminal.print_event(one)
    if not args.json:
        if rows:
            terminal.print_table(("When (UTC)", "Rig", "Message", "Bytes", "Reason"), sorted(rows.values()))
        terminal.say(f"{len(rows)} dead letter{'' if len(rows) == 1 else 's'}")
    return 0
