"""Making alerts and dead letters, with ids that are the same when they are made again."""

from typing import Protocol

from trackside_schemas.events import Alert, AlertKind, DeadLetter, now
from trackside_schemas.recording import stable_id
from trackside_schemas.run import RunInfo
from trackside_schemas.verdict import Violation
from trackside_schemas.wire import Headers

_KEPT_PAYLOAD_BYTES = 600_000  # grows by a third as Base64, and must still fit a message


class Record(Protocol):
    """A message as the broker delivered it."""

    topic: str
    partition: int
    offset: int
    timestamp: int  # in ms, by the producer's clock
    key: bytes | None
    value: bytes | None
    headers: Headers


def alert(
    kind: AlertKind, info: RunInfo, cause: object, message: str = "", *,
    violations: tuple[Violation, ...] = (), runs: tuple[int, ...] = (), settles: str | None = None,
) -> Alert:  # fmt: skip
    """`cause` tells this alert from others of its kind in the session."""
    return Alert(
        id=stable_id(kind, info.rig, info.session, cause),
        kind=kind,
        **info.id._asdict(),
        scenario=info.scenario,
        source=info.source,
        message=message or "; ".join(violation.message for violation in violations),
        at=now(),
        violations=violations,
        runs=runs or (info.run,),
        settles=settles,
    )


def dead_letter(record: Record, reason: str) -> DeadLetter:
    value = record.value or b""
    return DeadLetter(
        id=stable_id(record.topic, record.partition, record.offset, record.timestamp),
        rig=_text(record.key),
        topic=record.topic,
        partition=record.partition,
        offset=record.offset,
        reason=reason[:1000],
        at=now(),
        size=len(value),
        headers={name[:100]: _text(text) for name, text in list(record.headers or ())[:20]},
        payload=value[:_KEPT_PAYLOAD_BYTES],
    )


def _text(raw: bytes | None) -> str:
    return (raw or b"")[:500].decode(errors="replace")
