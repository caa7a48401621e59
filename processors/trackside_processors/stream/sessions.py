"""Each session's ledger, and the standings and alerts that a verdict or a strike brings about."""

import asyncio
from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from msgspec.structs import replace

from trackside_processors.stream.notices import alert
from trackside_schemas.events import Alert, Event, Series
from trackside_schemas.ledger import Entry, Ledger, RunResult, is_zero_check
from trackside_schemas.standings import standing
from trackside_schemas.verdict import Verdict

History = Callable[[str, str], Iterable[Entry]]
_KEPT_SESSIONS = 2000
_REPEATS = 3


@dataclass
class _Session:
    ledger: Ledger
    heard: set[str] = field(default_factory=set)  # on the bus, as against found in the store


class Sessions:
    def __init__(self, history: History) -> None:
        """`history` gives what the store has of a session, which may be more than the broker still has."""
        self._history = history
        self._sessions: OrderedDict[tuple[str, str], _Session] = OrderedDict()

    def forget(self) -> None:
        self._sessions = OrderedDict()

    async def open(self, entry: Entry) -> None:
        """Reads a new session's history on a thread; `recall` and `announce` would block on the store."""
        if (key := (entry.rig, entry.session)) not in self._sessions:
            known = self._sessions
            stored = await asyncio.to_thread(self._stored, key)
            known.setdefault(key, stored)  # which is no longer in use, if all was forgotten meanwhile

    def recall(self, entry: Entry) -> None:
        """Takes an entry whose consequences were announced before a restart."""
        session = self._session(entry)
        session.heard.add(entry.id)
        session.ledger.add(_slim(entry))

    def announce(self, entry: Entry) -> Iterator[Event]:
        session = self._session(entry)
        if entry.id in session.heard:
            return
        self.recall(entry)
        after = session.ledger.results()
        if not (result := next((one for one in after if one.run == entry.run), None)):
            return
        before = Ledger(other for other in session.ledger.entries if other.id != entry.id).results()
        yield (table := standing(after))
        if isinstance(entry, Verdict) and result.verdict.id == entry.id:
            yield from _faults(result, after)
        if result.conflict and not any(one.conflict for one in before if one.run == entry.run):
            message = (
                "Different data has come under this run's number. Both are kept; the first whole one counts"
            )
            yield alert("conflict", result.verdict.info, entry.id, message)
        yield from _voided(result, before, after, entry.id)
        yield from _decided(result, standing(before).series if before else (), table.series, entry.id)

    def _session(self, entry: Entry) -> _Session:
        key = (entry.rig, entry.session)
        if key not in self._sessions:
            self._sessions[key] = self._stored(key)
        self._sessions.move_to_end(key)
        if len(self._sessions) > _KEPT_SESSIONS:
            self._sessions.popitem(last=False)
        return self._sessions[key]

    def _stored(self, key: tuple[str, str]) -> _Session:
        return _Session(Ledger(map(_slim, self._history(*key))))


def _slim(entry: Entry) -> Entry:
    """Without what standings do not need, which is most of a verdict's memory."""
    if isinstance(entry, Verdict) and entry.data_hash:
        return replace(entry, checks=(), criteria=(), metrics={}, instants={})
    return entry


def _faults(result: RunResult, results: Sequence[RunResult]) -> Iterator[Alert]:
    verdict = result.verdict
    if not verdict.violations:
        return
    yield alert("invalid_run", verdict.info, verdict.id, violations=verdict.violations)
    earlier = [one for one in results if one.run <= result.run and not is_zero_check(one.verdict)][::-1]
    for code in dict.fromkeys(violation.code for violation in verdict.violations):
        has_it = [any(v.code == code for v in one.verdict.violations) for one in earlier]
        if (streak := [*has_it, False].index(False)) and streak % _REPEATS == 0:
            runs = tuple(one.run for one in earlier[:streak])[::-1]
            latest = next(violation for violation in verdict.violations if violation.code == code)
            cure = f". {latest.check.advice}" if latest.check and latest.check.advice else ""
            message = (
                f"{latest.check.label if latest.check else 'A data error'} has spoiled {_listed(runs)}{cure}"
            )
            yield alert("repeated_fault", verdict.info, (code, runs), message, runs=runs)


def _voided(
    result: RunResult, before: Sequence[RunResult], after: Sequence[RunResult], cause: str
) -> Iterator[Alert]:
    def drifted(results: Sequence[RunResult]) -> set[int]:
        return {r.run for r in results if r.verdict.outcome != "invalid" and r.outcome == "invalid"
                and any(violation.code == "zero_drift" for violation in r.violations)}  # fmt: skip

    runs = tuple(sorted(drifted(after) - drifted(before)))
    newly_failed = is_zero_check(result.verdict) and result.outcome == "fail" and result.verdict.id == cause
    if runs or newly_failed:
        message = f"Zero the range again, then repeat {_listed(runs)}" if runs else "Zero the range again"
        yield alert("zero_check_failed", result.verdict.info, cause, message, runs=runs)


def _decided(
    result: RunResult, before: Sequence[Series], after: Sequence[Series], cause: str
) -> Iterator[Alert]:
    earlier = {(one.scenario, one.condition): one.status for one in before}
    for series in after:
        name = (series.scenario, series.condition)
        if series.status not in ("open", earlier.get(name)):
            verb = "passes" if series.status == "pass" else "fails"
            owed = f", with {series.owed} still to drive" if series.owed else ""
            tally = f"{series.passes} of {series.passes + series.fails} valid trials passed{owed}"
            message = f"{' '.join(name).strip()} {verb}: {tally}"
            yield alert("series_decided", result.verdict.info, (name, cause), message, runs=series.runs)


def _listed(runs: Sequence[int]) -> str:
    return f"run {runs[0]}" if len(runs) == 1 else f"runs {', '.join(map(str, runs[:-1]))} and {runs[-1]}"
