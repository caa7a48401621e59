"""Strikes a run out for what only a person can see, adds a note to it, or undoes either.

A struck run is invalid, and its series follows. Nothing is erased: the strikes view keeps the history.

  trackside strike day-1 7 --by "Test lead" --reason "Cone struck"
  trackside strike day-1 7 --by "Test lead" --reason "Sun through the trees" --note
  trackside strike day-1 7 --by "Test lead" --reason "Wrong run" --undo
"""

import argparse
import time

from trackside.settings import BUS_FLAGS, Settings, add_flags
from trackside.striking import find_bus
from trackside.summaries import print_standings
from trackside.terminal import say, warn
from trackside_schemas.errors import InputError
from trackside_schemas.events import Strike
from trackside_sinks.board.ledgers import Session
from trackside_sinks.board.strikes import Wish, encodable, make_strike, record
from trackside_sinks.store import Store

_PATIENCE_S = 5.0
_DONE = {"strike": "Struck out", "note": "Added a note to", "undo": "Undid {undoes} on"}
_PLACES = {"bus": "sent on the bus", "store": "written straight to the store, as no broker is running"}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("session", metavar="SESSION", type=encodable, help="the session's name")
    parser.add_argument("run", metavar="RUN", type=int, help="the run's number")
    parser.add_argument(
        "--rig", metavar="NAME", type=encodable, help="needed if several rigs have a session of that name"
    )
    parser.add_argument("--by", metavar="NAME", required=True, help="who you are")
    parser.add_argument("--reason", metavar="TEXT", required=True, help="why; or the note itself")
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--note", action="store_true", help="only add a note, which changes no result")
    action.add_argument(
        "--undo",
        metavar="ID",
        nargs="?",
        const="",
        help="undo a strike or note; name it if there are several",
    )
    add_flags(parser, "data", *BUS_FLAGS)


def run(args: argparse.Namespace, settings: Settings) -> int:
    store = Store(settings.data)
    wish = Wish(
        rig=args.rig or _only_rig(store, args.session), session=args.session, run=args.run, by=args.by,
        action="undo" if args.undo is not None else "note" if args.note else "strike", reason=args.reason,
        undoes=args.undo or None,
    )  # fmt: skip
    before = Session(tuple(store.ledger(wish.rig, wish.session).entries))
    strike = make_strike(wish, before.results)
    place = record(strike, store, find_bus(settings))
    done = _DONE[strike.action].format(undoes=strike.undoes)
    say(f"{done} {strike.run_id} ({strike.id}): {_PLACES[place]}.")
    after = Session((*before.entries, strike))
    if strike.action != "note" and after.standing:
        say(f"The run is now: {after.results[strike.run].outcome or 'neither pass nor fail'}.\n")
        print_standings([after.standing])
    if not _is_stored_soon(strike, store):
        warn(f"the broker has it, but it is not in {settings.data} yet; check that the sink is running")
    return 0


def _only_rig(store: Store, session: str) -> str:
    rigs = sorted(one.rig for one in store.sessions(session))
    if not rigs:
        raise InputError(
            f'{store.path} has no session {session!r}; `trackside sql "FROM sessions"` lists what it holds'
        )
    if len(rigs) > 1:
        raise InputError(f"{len(rigs)} rigs have a session {session!r}; give --rig, one of {', '.join(rigs)}")
    return rigs[0]


def _is_stored_soon(strike: Strike, store: Store) -> bool:
    """So that the next command, be it an undo or a report, finds it there."""
    deadline = time.monotonic() + _PATIENCE_S
    while all(entry.id != strike.id for entry in store.ledger(strike.rig, strike.session).entries):
        if time.monotonic() > deadline:
            return False
        time.sleep(0.1)
    return True
