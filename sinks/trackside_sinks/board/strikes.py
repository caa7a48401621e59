"""An operator's strike, note or undo: checked against the run, then put on the bus or into the store."""

import secrets
from collections.abc import Mapping
from typing import Literal

import msgspec
from msgspec import Struct

from trackside_schemas.bus import Bus
from trackside_schemas.errors import InputError
from trackside_schemas.events import Strike, now
from trackside_schemas.ledger import RunResult
from trackside_schemas.limits import MAX_NAME_LENGTH
from trackside_schemas.run import Name, RunId
from trackside_sinks.feed import publish
from trackside_sinks.store import Store

MAX_REASON_LENGTH = 2000


class Wish(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """What the operator asks for, not yet checked."""

    rig: str
    session: str
    run: int
    action: Literal["strike", "note", "undo"]
    by: str
    reason: str
    undoes: str | None = None  # may be left out while only one strike or note is in force


def find_run(results: Mapping[int, RunResult], run_id: RunId) -> RunResult:
    """Raises InputError, naming the run, if the session has no verdict on it."""
    if run_id.run not in results:
        known = f"its runs are {min(results)} to {max(results)}" if results else "that session has no runs"
        raise InputError(f"there is no {run_id}; {known}")
    return results[run_id.run]


def make_strike(wish: Wish, results: Mapping[int, RunResult]) -> Strike:
    """The event that grants the wish, given its session's results by run. Raises InputError."""
    result = find_run(results, RunId(wish.rig, wish.session, wish.run))
    by, reason = _text(wish.by, "name", MAX_NAME_LENGTH), _text(wish.reason, "reason", MAX_REASON_LENGTH)
    try:
        msgspec.convert(by, Name)
    except msgspec.ValidationError:
        raise InputError("the name holds a control character; give it as one plain line") from None
    if any((one.action, one.by, one.reason) == (wish.action, by, reason) for one in result.strikes):
        raise InputError(f"{result.verdict.run_id} already has this {wish.action}; nothing was changed")
    return Strike(
        id=secrets.token_hex(6), rig=wish.rig, session=wish.session, run=wish.run, action=wish.action,
        by=by, reason=reason, at=now(), undoes=_undone(wish, result) if wish.action == "undo" else None,
    )  # fmt: skip


def record(strike: Strike, store: Store, bus: Bus | None) -> Literal["bus", "store"]:
    """Blocks until the strike is safe, and tells where. Raises BusError or StoreError.

    A broker that is named but down is an error: its workers would never learn of a strike in the store.
    """
    if bus:
        publish(bus, [strike])
        return "bus"
    store.add([strike])
    return "store"


def encodable(text: str) -> str:
    """A terminal in another encoding gives surrogates, which nothing can store or look up."""
    return text.encode(errors="replace").decode()


def _text(given: str, what: str, limit: int) -> str:
    text = encodable(given.strip())
    if not text:
        raise InputError(f"the {what} is empty; the record needs to show who changed a result, and why")
    if len(text) > limit:
        raise InputError(f"the {what} has {len(text)} characters; shorten it to {limit}")
    return text


def _undone(wish: Wish, result: RunResult) -> str:
    matches = [one.id for one in result.strikes if wish.undoes in (None, one.id)]
    if len(matches) == 1:
        return matches[0]
    if not result.strikes:
        raise InputError(f"{result.verdict.run_id} has no strike or note to undo")
    choices = "; ".join(f"{one.id} ({one.action} by {one.by}: {one.reason})" for one in result.strikes)
    raise InputError(f"name what to undo on {result.verdict.run_id}, one of: {choices}")
