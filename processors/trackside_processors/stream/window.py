"""One take's window: its messages so far, the live checks on them, and at last its verdict."""

import logging
from collections.abc import Iterator

import pyarrow as pa

from trackside_processors.evaluate import evaluate, unjudgeable
from trackside_processors.live import LiveCheck
from trackside_processors.stream.notices import alert
from trackside_schemas.assembly import Assembly
from trackside_schemas.errors import InputError, TracksideError, WireError
from trackside_schemas.events import Alert, AlertKind, Event, RigStatus, now
from trackside_schemas.recording import Recording
from trackside_schemas.verdict import PARTIAL, Verdict
from trackside_schemas.wire import Take

log = logging.getLogger(__name__)
_KINDS: dict[str, AlertKind] = {"gps_fix": "gps_lost", "data_error": "dead_sensor"}


class RunWindow:
    def __init__(self, take: Take, partition: int, first_offset: int, *, repeat: bool) -> None:
        self.assembly = Assembly(take)
        self.partition, self.first_offset = partition, first_offset
        self.heard_at = 0.0
        self.live = False  # whether it is still being driven
        self.silent = False
        self.answered = repeat  # whether the take has a verdict that says all there is to say so far
        self.repeat = repeat
        self._check: LiveCheck | None = None
        self._check_failed = False
        self._checked_batches = 0
        self._provisional: dict[str, Alert] = {}
        self._reported = ("", -1)

    def look(self) -> Iterator[Event]:
        """Provisional alerts and the rig's status, from the batches that have come in order."""
        info, batches = self.assembly.info, list[pa.RecordBatch]()
        while (batch := self.assembly.batches.get(self._checked_batches + len(batches))) is not None:
            batches.append(batch)
        if info is None or self._check_failed:
            return
        if self._check and self._checked_batches:
            batch_s = self._check.elapsed_s / self._checked_batches
            if 0 < len(batches) * batch_s < self._check.interval_s / 1.3:
                return  # reading them together with the next costs less
        self._checked_batches += len(batches)
        try:
            self._check = self._check or LiveCheck(info)
            violations = self._check.read(batches)
        except Exception as error:  # a courtesy must not cost the run its verdict
            log.log(
                logging.INFO if isinstance(error, TracksideError) else logging.ERROR,
                "no live check: %r",
                error,
            )
            self._check_failed = True
            return
        for violation in violations:
            kind, cause = _KINDS.get(violation.code, "provisional"), (self.assembly.take.id, violation.code)
            self._provisional[violation.code] = alert(kind, info, cause, violations=(violation,))
            yield self._provisional[violation.code]
        yield from self._status()

    def fall_silent(self, seconds: float) -> Iterator[Event]:
        self.silent = True
        cause = (self.assembly.take.id, len(self.assembly.batches))
        message = f"Nothing has come for {seconds:g} s in mid-run; check the rig and its radio link"
        yield alert("rig_silent", self.assembly.described(), cause, message)
        yield from self._status()

    def judge(self) -> Iterator[Event]:
        """The verdict on a complete take. Raises WireError if its batches make no recording."""
        recording = self.assembly.recording()
        try:
            verdict = evaluate(recording)
        except InputError as error:
            verdict = unjudgeable(recording, f"The run cannot be judged as described: {error}")
        except Exception as error:  # or the same messages would crash every worker, for ever
            log.exception("%s: the evaluator failed", recording.info.id)
            verdict = unjudgeable(
                recording, f"The evaluator failed on this run ({error!r}); please report it"
            )
        yield verdict.stamped(take=self.assembly.take.id)
        yield from self._settle(verdict)

    def give_up(self, reason: str) -> Verdict:
        """The verdict on a take that is not whole. Any verdict on the whole of it outranks this."""
        self.answered = True
        try:
            recording = self.assembly.recording()
        except WireError:
            recording = Recording(self.assembly.described(), {})
        return unjudgeable(recording, reason).stamped(take=self.assembly.take.id, revision=PARTIAL)

    def _settle(self, verdict: Verdict) -> Iterator[Alert]:
        for code, early in self._provisional.items():
            if upheld := tuple(violation for violation in verdict.violations if violation.code == code):
                yield alert("confirmed", verdict.info, early.id, violations=upheld, settles=early.id)
            else:
                message = f"The verdict does not uphold this: {early.message}"
                yield alert(
                    "withdrawn",
                    verdict.info,
                    early.id,
                    message,
                    violations=early.violations,
                    settles=early.id,
                )

    def _status(self) -> Iterator[RigStatus]:
        if (info := self.assembly.info) and (check := self._check):
            status = RigStatus(
                **info.id._asdict(), scenario=info.scenario, source=info.source, vehicle=info.vehicle,
                phase="silent" if self.silent else check.phase, elapsed_s=check.elapsed_s, at=now(),
            )  # fmt: skip
            if self._reported != (state := (status.phase, int(status.elapsed_s))):
                self._reported = state
                yield status
