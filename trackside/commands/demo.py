"""Play a test day on five simulated rigs, through Kafka, the Faust agents and the sink.

Loads five run logs that NHTSA published as history, then has the rigs drive every run again, faults
and all. The re-enacted runs are simulated, and are stored and shown as such.

    trackside demo
    trackside demo --live     # in real time, with the board
"""

import argparse
import time
from pathlib import Path

from msgspec.structs import replace

from trackside import terminal
from trackside.broker import free_port, is_free
from trackside.demo_day import DemoDay
from trackside.history import import_logs
from trackside.service import interrupt_on_signals
from trackside.settings import BUS_FLAGS, Settings, add_flags
from trackside.stack import Stack
from trackside.summaries import print_standings
from trackside.watching import AlertPrinter
from trackside_producers.runlogs import published_logs, read_log
from trackside_schemas.standings import standing
from trackside_sinks.store import Store

ACROSS_MODEL_YEARS = """\
SELECT model_year, make, model, source, count(*) AS valid_runs,
       round(avg(ttc_warning_s), 2) AS mean_ttc_s, round(min(ttc_margin_s), 2) AS least_margin_s
FROM runs WHERE ttc_margin_s IS NOT NULL AND outcome <> 'invalid' GROUP BY ALL ORDER BY ALL"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data", metavar="DIR", default="trackside-demo", help="the store (default: %(default)s)"
    )
    parser.add_argument("--live", action="store_true", help="drive in real time with the board, until Ctrl-C")
    add_flags(parser, *BUS_FLAGS, "port", "units")


def run(args: argparse.Namespace, settings: Settings) -> int:
    interrupt_on_signals()
    settings = replace(settings, port=settings.port or free_port())
    with Stack(
        settings, ("worker", "sink", "board") if args.live else ("worker", "sink"), lasting=args.live
    ) as stack:
        imported = import_logs(published_logs(), stack.store)
        count = sum(len(log.verdicts) for log in imported)
        terminal.say(
            f"History: {count} real runs from {len(imported)} reports by NHTSA and Dynamic Research, Inc."
        )
        day = DemoDay([read_log(path) for path in published_logs()], stack.settings, live=args.live)
        terminal.say(f"Test day: {len(day.sessions)} simulated rigs drive those runs again.\n")
        with AlertPrinter(stack, settings.units) as alerts:
            if args.live:
                _announce_board(stack)
            with day:
                while not day.finished():
                    stack.tend()
                    alerts.print_new(timeout_s=0.1)
            alerts.print_rest()
            _sum_up(stack.store, day)
            if args.live:
                terminal.say("\nThe day is over. The board stays up until Ctrl-C.")
                while True:
                    stack.tend()
                    alerts.print_new(timeout_s=0.5)
    _point_on(stack.store, day, settings)
    return 0


def _announce_board(stack: Stack) -> None:
    while is_free(stack.settings.port):
        stack.tend()
        time.sleep(0.1)
    terminal.say(f"Board: http://127.0.0.1:{stack.settings.port}/   (Ctrl-C ends the day)\n")


def _sum_up(store: Store, day: DemoDay) -> None:
    terminal.say()
    print_standings(standing(store.ledger(*session).results()) for session in day.sessions)
    terminal.say(f"FCW across model years:\n\n{ACROSS_MODEL_YEARS}\n")
    with store.connect() as database:
        answer = database.sql(ACROSS_MODEL_YEARS)
        rows = [
            [f"{cell:.2f}" if isinstance(cell, float) else cell for cell in row] for row in answer.fetchall()
        ]
        terminal.print_table(answer.columns, rows)


def _point_on(store: Store, day: DemoDay, settings: Settings) -> None:
    from trackside.reporting import write_report  # Matplotlib loads while nobody is waiting for it

    rig, session = min(day.sessions, key=lambda session: len(store.ledger(*session).entries))
    terminal.say(f"\nWriting the confirmation report of {session}...")
    written = write_report(store, session, store.path / "reports", rig=rig, units=settings.units)
    folder = _quoted(store.path)
    terminal.say(f'\nAsk:    trackside sql "SELECT * FROM series" --data {folder}')
    terminal.say(f"Browse: trackside board --data {folder}")
    terminal.say(f"Report: {written[0]}")


def _quoted(path: Path) -> str:
    return f'"{path}"' if " " in str(path) else str(path)
