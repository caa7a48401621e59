"""Send recordings through Kafka and the Faust agents, and return once they are in the store.

Uses the `trackside up` that is running on the store, if there is one; otherwise it runs a worker and a
sink for as long as it takes. Ingesting a run again stores nothing new, so after any failure just repeat
the command. Exits with 1 if a recording could not be read.

    trackside ingest day-1/ --data results
"""

import argparse
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from msgspec.structs import replace

from trackside import terminal
from trackside.recordings import RunSource, find_runs
from trackside.rig import Rig
from trackside.sending import drain, wait_until
from trackside.service import interrupt_on_signals
from trackside.settings import BUS_FLAGS, Settings, add_flags
from trackside.stack import Stack, joined_to_running
from trackside.summaries import print_results, print_standings
from trackside_schemas.errors import InputError
from trackside_schemas.standings import standing
from trackside_schemas.wire import Take
from trackside_sinks.store import Store

_SPOOLED_AHEAD = 64


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="+", type=Path, metavar="PATH", help="a recording, or a folder of them"
    )
    parser.add_argument("--real-time", action="store_true", help="send each run as fast as it was driven")
    add_flags(parser, "data", *BUS_FLAGS, "units")


def run(args: argparse.Namespace, settings: Settings) -> int:
    interrupt_on_signals()
    sources = find_runs(args.paths)
    store = Store(settings.data, create=True)
    # The recordings are on disk already, so this spool need not outlive the command.
    with _pipeline(settings) as (connected, tend), tempfile.TemporaryDirectory(prefix="trackside-") as spool:
        takes = _send(sources, replace(connected, spool=Path(spool)), tend, args.real_time)
        for session in dict.fromkeys(take.run[:2] for take in takes):
            _report(store, session, takes, settings, tend)
    terminal.say(f"{len(takes)} of {len(sources)} runs are stored in {store.path}")
    return 0 if len(takes) == len(sources) else 1


@contextmanager
def _pipeline(settings: Settings) -> Iterator[tuple[Settings, Callable[[], None]]]:
    if (joined := joined_to_running(settings)) is not settings:
        yield joined, lambda: None
    else:
        with Stack(settings, lasting=False) as stack:
            yield stack.settings, stack.tend


def _send(
    sources: Sequence[RunSource], settings: Settings, tend: Callable[[], None], real_time: bool
) -> list[Take]:
    takes = []
    with Rig(settings) as rig, terminal.progress("Sending", len(sources)) as step:
        for source in sources:
            try:
                recording = source.load()
                takes.append(rig.replay(recording) if real_time else rig.publish(recording))
            except InputError as error:
                terminal.warn(str(error))
            drain(rig, tend, down_to=_SPOOLED_AHEAD)
            step()
        drain(rig, tend)
    return takes


def _report(
    store: Store, session: tuple[str, str], takes: list[Take], settings: Settings, tend: Callable[[], None]
) -> None:
    sent = [take for take in takes if take.run[:2] == session]
    # On a shared broker, the receipts may have been another store's.
    wait_until(lambda: _holds(store, session, sent), tend, f"{store.path} has not been given every run")
    results, numbers = store.ledger(*session).results(), {take.run.run for take in sent}
    print_results([result for result in results if result.run in numbers], settings.units)
    print_standings([standing(results)])
    for result in results:
        if result.conflict and result.run in numbers:
            terminal.warn(
                f"{result.verdict.run_id} is stored with different data or settings too. Both are kept, and"
                " the first counts; give the new one its own run number, or use `trackside reevaluate`"
            )


def _holds(store: Store, session: tuple[str, str], takes: list[Take]) -> bool:
    ledger = store.ledger(*session)
    return all(ledger.is_judged(take.run.run, take.id) and store.has_samples(*take) for take in takes)
