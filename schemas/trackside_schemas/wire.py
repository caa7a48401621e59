"""Messages on the samples topic: a run's start, its Arrow batches, and its end.

Headers say what a message is and whose, so that a run can be named even if its start is lost.
"""

import re
import struct
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Annotated, NamedTuple

import msgspec
import pyarrow as pa
from msgspec import Meta, Struct

from trackside_schemas.batches import BATCH_SCHEMA
from trackside_schemas.errors import WireError
from trackside_schemas.limits import MAX_CHANNELS, MAX_INFO_BYTES, MAX_MESSAGE_BYTES, MAX_RUN_BATCHES
from trackside_schemas.run import Name, RunId, RunInfo, RunNumber

WIRE_VERSION = 1
Headers = Sequence[tuple[str, bytes | None]]
_SCHEMA_MESSAGE: bytes = BATCH_SCHEMA.serialize().to_pybytes()
_END_OF_STREAM = b"\xff\xff\xff\xff\0\0\0\0"


class Take(NamedTuple):
    """One sending of a run. Batches of different takes are never joined."""

    run: RunId
    id: str


class Message(NamedTuple):
    key: bytes
    value: bytes
    headers: list[tuple[str, bytes | None]]


class Start(NamedTuple):
    info: RunInfo


class Batches(NamedTuple):
    first: int  # the sequence number of the first; the others follow on
    batches: list[pa.RecordBatch]
    size: int


class End(Struct, frozen=True, omit_defaults=True):
    batches: Annotated[int, Meta(ge=0, le=MAX_RUN_BATCHES)]
    fault: Annotated[str, Meta(max_length=1000)] | None = None  # see RunInfo.fault


Body = Start | Batches | End


class Decoded(NamedTuple):
    take: Take
    body: Body
    live: bool  # False once the run is over, when nobody can act on a provisional alert


def start_message(take: Take, info: RunInfo, *, live: bool = True) -> Message:
    return _message(take, "start", msgspec.json.encode(info), live)


def batch_message(take: Take, first: int, batches: Iterable[bytes], *, live: bool = True) -> Message:
    """One Arrow IPC stream of consecutive batches, each as `RecordBatch.serialize` gave it."""
    message = _message(take, "batch", b"".join((_SCHEMA_MESSAGE, *batches, _END_OF_STREAM)), live)
    message.headers.append(("seq", str(first).encode()))
    return message


def end_message(take: Take, batches: int, fault: str | None = None) -> Message:
    return _message(take, "end", msgspec.json.encode(End(batches, fault)), live=True)


def _message(take: Take, kind: str, value: bytes, live: bool) -> Message:
    fields = {"version": WIRE_VERSION, "kind": kind, **take.run._asdict(), "take": take.id}
    headers: list[tuple[str, bytes | None]] = [(name, str(text).encode()) for name, text in fields.items()]
    return Message(take.run.rig.encode(), value, headers if live else [*headers, ("backlog", b"1")])


def decode(headers: Headers | None, value: bytes | None) -> Decoded:
    """Raises WireError, with the reason, for anything that is not a sound message of this version."""
    fields, value = dict(headers or ()), value or b""
    if (version := _number(fields, "version")) != WIRE_VERSION:
        raise WireError(f"wire version {version} is not this release's, {WIRE_VERSION}; upgrade Trackside")
    if len(value) > MAX_MESSAGE_BYTES:
        raise WireError(f"too large: {len(value)} bytes, and the limit is {MAX_MESSAGE_BYTES}")
    take = _take(*(fields.get(name) for name in ("rig", "session", "run", "take")))
    body: Body
    if (kind := fields.get("kind")) == b"batch":
        body = Batches(_number(fields, "seq"), _read_batches(value), len(value))
        if body.first + len(body.batches) > MAX_RUN_BATCHES:
            raise WireError(f"a run may have at most {MAX_RUN_BATCHES} batches")
    elif kind in (b"start", b"end"):
        body = _read_json(kind.decode(), value)
        if isinstance(body, Start) and body.info.id != take.run:
            raise WireError(f"the start describes {body.info.id}, but its headers name {take.run}")
    else:
        raise WireError("the header `kind` must be start, batch or end")
    return Decoded(take, body, "backlog" not in fields)


def _number(fields: dict[str, bytes | None], name: str) -> int:
    text = fields.get(name) or b""
    if not (text.isdigit() and len(text) <= 10):
        raise WireError(f"the header `{name}` is missing, or is not a decimal number")
    return int(text)


@lru_cache(maxsize=1024)
def _take(rig: bytes | None, session: bytes | None, run: bytes | None, take: bytes | None) -> Take:
    if not re.fullmatch(rb"[A-Za-z0-9_-]{8,64}", take or b""):
        raise WireError("the header `take` must be 8 to 64 letters, digits, hyphens or underscores")
    try:
        names = [(rig or b"").decode(), (session or b"").decode(), _number({"run": run}, "run")]
        return Take(RunId(*msgspec.convert(names, tuple[Name, Name, RunNumber])), (take or b"").decode())
    except (UnicodeError, msgspec.ValidationError) as error:
        raise WireError(f"the headers `rig`, `session` and `run` do not name a run: {error}") from None


def _read_json(kind: str, value: bytes) -> Start | End:
    if len(value) > MAX_INFO_BYTES:
        raise WireError(f"too large: a {kind} of {len(value)} bytes, and the limit is {MAX_INFO_BYTES}")
    try:
        if kind == "start":
            return Start(msgspec.json.decode(value, type=RunInfo))
        return msgspec.json.decode(value, type=End)
    except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
        raise WireError(f"not a run's {kind}: {error}") from None


def _read_batches(value: bytes) -> list[pa.RecordBatch]:
    if not value.startswith(_END_OF_STREAM[:4]):
        raise WireError("not an Arrow IPC stream")
    try:
        source = pa.BufferReader(pa.py_buffer(value))
        if value.startswith(_SCHEMA_MESSAGE):
            source.seek(len(_SCHEMA_MESSAGE))
        else:
            _check_schema(pa.ipc.open_stream(source).schema)  # read_schema crashes on some corrupt messages
        batches, end = [], len(value) - len(_END_OF_STREAM) * value.endswith(_END_OF_STREAM)
        while source.tell() < end:
            batches.append(_read_batch(pa.ipc.read_message(source)))
        return batches
    except (pa.ArrowException, OSError, EOFError, ValueError, struct.error) as error:
        raise WireError(f"corrupt Arrow data: {str(error)[:200]}") from None


def _check_schema(schema: pa.Schema) -> None:
    """Arrow libraries name a list's items differently, and differ on what is nullable."""

    def outline(of: pa.Schema) -> list[str]:
        return [
            f"{f.name}: list<{f.type.value_type}>" if pa.types.is_list(f.type) else f"{f.name}: {f.type}"
            for f in of
        ]

    if outline(schema) != outline(BATCH_SCHEMA):
        found, wanted = ", ".join(outline(schema))[:300], ", ".join(outline(BATCH_SCHEMA))
        raise WireError(f"wrong schema: it has ({found}), and needs ({wanted})")


def _read_batch(message: pa.Message) -> pa.RecordBatch:
    if message.type != "record batch":
        raise WireError(f"corrupt Arrow data: a {message.type} where a record batch belongs")
    if _is_compressed(memoryview(message.metadata)):
        raise WireError(
            "compressed Arrow buffers are refused, as their size is unbounded; let Kafka compress"
        )
    batch = pa.ipc.read_record_batch(message, BATCH_SCHEMA)
    if batch.num_rows > MAX_CHANNELS:
        raise WireError(f"a batch of {batch.num_rows} channels; the limit is {MAX_CHANNELS}")
    batch.validate(full=True)
    return batch


def _is_compressed(metadata: memoryview) -> bool:
    """PyArrow inflates a batch before it can be asked, so this reads the FlatBuffers header itself."""

    def field(table: int, index: int) -> int:
        vtable = table - struct.unpack_from("<i", metadata, table)[0]
        known = 4 + 2 * index < struct.unpack_from("<H", metadata, vtable)[0]
        return struct.unpack_from("<H", metadata, vtable + 4 + 2 * index)[0] if known else 0

    message = struct.unpack_from("<I", metadata)[0]
    header = message + field(message, 2)  # Message.header
    batch = header + struct.unpack_from("<I", metadata, header)[0]
    # Message.custom_metadata is where Arrow once declared compression.
    return bool(field(batch, 3) or field(message, 4))  # RecordBatch.compression
