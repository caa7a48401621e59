"""The JSON events on the bus. A reader ignores fields it does not know, and refuses a newer version."""

import datetime as dt
from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct

from trackside_schemas.errors import WireError
from trackside_schemas.run import Name, RunId, RunNumber, Source, Vehicle
from trackside_schemas.verdict import EVENT_VERSION, Verdict, Violation

SeriesStatus = Literal["open", "pass", "fail"]
AlertKind = Literal[
    "provisional", "confirmed", "withdrawn", "invalid_run", "dead_sensor", "gps_lost", "rig_silent",
    "repeated_fault", "zero_check_failed", "series_decided", "conflict",
]  # fmt: skip


class Strike(Struct, frozen=True, kw_only=True, tag="strike"):
    """An operator strikes a run out, notes something about it, or undoes either."""

    version: int = EVENT_VERSION
    id: Name
    rig: Name
    session: Name
    run: RunNumber
    action: Literal["strike", "note", "undo"]
    by: Name
    reason: Annotated[str, Meta(max_length=2000)]
    at: Annotated[dt.datetime, Meta(tz=True)]
    undoes: str | None = None  # the id of the strike or note

    @property
    def run_id(self) -> RunId:
        return RunId(self.rig, self.session, self.run)


class Alert(Struct, frozen=True, kw_only=True, tag="alert"):
    """Something that a driver or the test lead should hear now. A repeat has the same id."""

    version: int = EVENT_VERSION
    id: str
    kind: AlertKind
    rig: str
    session: str
    run: int
    scenario: str
    source: Source
    message: str  # in NHTSA's units
    at: dt.datetime
    violations: tuple[Violation, ...] = ()
    runs: tuple[int, ...] = ()  # the runs concerned, such as those to repeat
    settles: str | None = None  # the provisional alert that this one confirms or withdraws


class Series(Struct, frozen=True, kw_only=True):
    programme: str
    scenario: str
    condition: str
    status: SeriesStatus
    passes: int  # among the counted trials
    fails: int
    invalid: int
    passes_needed: int
    trials: int  # how many valid trials count
    owed: int  # valid trials still to drive, even once the series is decided
    runs: tuple[int, ...]  # every run of the series, counted or not


class Programme(Struct, frozen=True, kw_only=True):
    programme: str
    status: SeriesStatus
    passes: int
    passes_needed: int  # over all series; 0 where the programme sets no total
    series_passed: int
    series_total: int
    not_started: tuple[str, ...]


class Standing(Struct, frozen=True, kw_only=True, tag="standing"):
    """A session's series and programmes after a verdict or a strike. It replaces the one before."""

    version: int = EVENT_VERSION
    id: str
    rig: str
    session: str
    source: Source
    vehicle: Vehicle
    series: tuple[Series, ...]
    programmes: tuple[Programme, ...]


class RigStatus(Struct, frozen=True, kw_only=True, tag="status"):
    """Where a run that is being driven has got to. Sent on each change, and about once a second."""

    version: int = EVENT_VERSION
    rig: str
    session: str
    run: int
    scenario: str
    source: Source
    vehicle: Vehicle
    phase: Literal["run_up", "test", "run_out", "silent"]
    elapsed_s: float
    at: dt.datetime


class Receipt(Struct, frozen=True, kw_only=True, tag="receipt"):
    """A take's samples and verdict are both durable in the store, so its rig may let go of it."""

    version: int = EVENT_VERSION
    rig: str
    session: str
    run: int
    take: str


class DeadLetter(Struct, frozen=True, kw_only=True, tag="dead_letter"):
    """A message that could not be used, and why."""

    version: int = EVENT_VERSION
    id: str
    rig: str  # the message's key, as far as it can be read
    topic: str
    partition: int
    offset: int
    reason: str
    at: dt.datetime
    size: int
    headers: dict[str, str]
    payload: bytes  # cut short if the whole would not fit in a message


Event = Verdict | Strike | Alert | Standing | RigStatus | Receipt | DeadLetter


class _Versioned(Struct):
    version: int


_VERSION = msgspec.json.Decoder(_Versioned)
_EVENT: msgspec.json.Decoder[Event] = msgspec.json.Decoder(Event)


def encode_event(event: Event) -> bytes:
    return msgspec.json.encode(event)


def decode_event(payload: bytes | None) -> Event:
    """Raises WireError for anything but an event of a version that this release knows."""
    try:
        if (version := _VERSION.decode(payload or b"").version) > EVENT_VERSION:
            raise WireError(f"event version {version} is newer than {EVENT_VERSION}; upgrade Trackside")
        event = _EVENT.decode(payload or b"")
    except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
        raise WireError(f"not a Trackside event: {error}") from None
    if isinstance(event, Verdict) and not (event.id and event.info.id == event.run_id):
        raise WireError("a verdict needs an id, and metadata of the run that it names")
    return event


def now() -> dt.datetime:
    return dt.datetime.now(dt.UTC)
