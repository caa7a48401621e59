"""Publishes runs from a watched folder or from UDP frames. With neither, it sends what the spool holds.

Runs go to the spool on this machine's disk first, so none is lost while the broker is out of reach.

    trackside rig --watch D:/logger/today --bootstrap 10.0.0.5:9092
    trackside rig --udp session.toml --scenario fcw-stopped --bootstrap 10.0.0.5:9092
    trackside rig --bootstrap 10.0.0.5:9092

With --udp, type a scenario's name or "run 12" to set the next run. Where the frames have no trigger
field, Enter starts and ends a run. Ctrl-C stops.
"""

import argparse
import contextlib
import math
import signal
import threading
from pathlib import Path

from trackside import terminal
from trackside.recordings import RunSource, describe
from trackside.rig import Rig
from trackside.settings import BUS_FLAGS, Settings, add_flags
from trackside_processors.evaluate import evaluate
from trackside_producers.live.keys import Keyboard, obey
from trackside_producers.live.layout import Layout
from trackside_producers.live.memory import Memory
from trackside_producers.live.news import News
from trackside_producers.live.numbering import NextRun, read_session
from trackside_producers.live.recorder import Recorder
from trackside_producers.live.udp import Receiver
from trackside_producers.live.watch import SETTLE_S, Watcher
from trackside_schemas.errors import InputError
from trackside_schemas.recording import Recording

_MEMORY_FILE = "sources.jsonl"
_PARTING_WAIT_S = 5


def configure(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--watch", type=Path, metavar="DIR", help="publish each run that is written in here")
    source.add_argument("--udp", type=Path, metavar="SESSION.toml", help="record the frames that it declares")
    parser.add_argument(
        "--settle",
        type=_seconds,
        metavar="SECONDS",
        help=f"with --watch: how long a run's files must stand still (default: {SETTLE_S:g})",
    )
    parser.add_argument("--scenario", metavar="NAME", help="with --udp: the scenario to begin with")
    parser.add_argument("--run", type=int, metavar="N", help="with --udp: number runs from here on")
    parser.add_argument(
        "--timeout", type=_seconds, metavar="SECONDS", help="with no source: give up waiting after this long"
    )
    add_flags(parser, *BUS_FLAGS, "spool")


def _seconds(text: str) -> float:
    with contextlib.suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds above zero")


def run(args: argparse.Namespace, settings: Settings) -> int:
    if args.watch and not args.watch.is_dir():
        raise InputError(f"{args.watch}: there is no such folder to watch")
    for flag, source in (("settle", "watch"), ("scenario", "udp"), ("run", "udp")):
        if getattr(args, flag) is not None and not getattr(args, source):
            raise InputError(f"--{flag} goes with --{source}")
    with Rig(settings) as rig:
        if not (args.watch or args.udp):
            terminal.say(f"Runs in the spool: {rig.pending}")
            return 0 if _drain(rig, args.timeout or math.inf) else 1
        stop = threading.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stop.set())  # so that a run is never left half handed over
        threading.Thread(target=_report_trouble, args=(rig, stop), daemon=True).start()
        (_watch if args.watch else _listen)(args, rig, Memory(settings.spool / _MEMORY_FILE), stop)
        _drain(rig, _PARTING_WAIT_S)
    return 0


def _watch(args: argparse.Namespace, rig: Rig, memory: Memory, stop: threading.Event) -> None:
    settle_s = args.settle or SETTLE_S
    watcher = Watcher(
        args.watch,
        memory,
        load=lambda files: RunSource(files).load(),
        lacks_data=_lacks_data,
        publish=rig.publish,
        settle_s=settle_s,
    )
    terminal.say(f"Watching {args.watch}; Ctrl-C stops")
    while not stop.wait(min(settle_s / 4, 1)):
        for news in watcher.poll():
            _tell(news)
            if stop.is_set():
                return


def _lacks_data(recording: Recording) -> bool:
    return any(violation.code == "data_error" for violation in evaluate(recording).violations)


def _listen(args: argparse.Namespace, rig: Rig, memory: Memory, stop: threading.Event) -> None:
    path = args.udp / "session.toml" if args.udp.is_dir() else args.udp
    layout = Layout(read_session(path), path)
    upcoming = NextRun(path, memory, describe, _tell, scenario=args.scenario, number=args.run)
    recorder = Recorder(layout, upcoming.claim, rig.run, _tell)
    keyboard, trigger = Keyboard(), layout.settings.trigger
    with contextlib.closing(Receiver(layout, recorder, _tell)) as receiver:
        first, starter = upcoming.choose(), f"the field {trigger!r}" if trigger else "Enter"
        terminal.say(f"Listening on {layout.settings.host}:{receiver.port}; Ctrl-C stops")
        terminal.say(f"next is {first.id}: {first.scenario}; {starter} starts and ends it")
        while not stop.is_set():
            for line in keyboard.lines():
                _tell(obey(line, recorder, upcoming, has_trigger=bool(trigger)))
            receiver.poll()


def _tell(news: News) -> None:
    (terminal.warn if news.is_fault else terminal.say)(news.text)


def _report_trouble(rig: Rig, stop: threading.Event) -> None:
    troubled = False
    while not stop.wait(1):
        if bool(trouble := rig.trouble) != troubled:
            troubled = not troubled
            terminal.warn(f"runs wait in the spool: {trouble}" if trouble else "the broker answers again")


def _drain(rig: Rig, patience_s: float) -> bool:
    """Waits for the spool to empty, and says how it stands."""
    while not rig.wait(min(patience_s, 10)):
        if (patience_s := patience_s - 10) <= 0:
            terminal.warn(
                f"runs not yet stored: {rig.pending}; they are safe, and `trackside rig` sends them"
            )
            return False
        terminal.say(
            f"Runs still waiting to be stored: {rig.pending}; {rig.trouble or 'are a worker and a sink up?'}"
        )
    terminal.say("Every run is stored")
    return True
