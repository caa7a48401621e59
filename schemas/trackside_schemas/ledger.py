"""A session's verdicts and strikes, and where they leave each run.

The stream, the store, the board and the reports all keep a `Ledger`, so they cannot disagree.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from trackside_schemas.events import Strike
from trackside_schemas.units import UnitSystem
from trackside_schemas.verdict import PARTIAL, Outcome, Verdict, Violation

Entry = Verdict | Strike


@dataclass(frozen=True)
class RunResult:
    """A run as it stands: its current verdict, and what strikes and zero checks have made of it."""

    verdict: Verdict
    violations: tuple[Violation, ...]  # the verdict's, then `operator` and `zero_drift`
    strikes: tuple[Strike, ...]  # strikes and notes that have not been undone
    conflict: bool  # different data has also arrived under this identity
    counted: bool = False

    @property
    def run(self) -> int:
        return self.verdict.run

    @property
    def outcome(self) -> Outcome | None:
        return "invalid" if self.violations else self.verdict.outcome

    def reason(self, units: UnitSystem = "us") -> str:
        """Why the run is invalid or failed, or the figure by which it passed."""
        return "; ".join(one.describe(units) for one in self.violations) or self.verdict.reason(units)

    @property
    def series(self) -> tuple[str, str] | None:
        """Scenario and condition; None for a run that is no trial."""
        scoring = self.verdict.scoring
        return (self.verdict.scenario, scoring.condition) if scoring else None


class Ledger:
    """The entries of one session of one rig. Adding an entry again changes nothing."""

    def __init__(self, entries: Iterable[Entry] = ()) -> None:
        self._entries: dict[str, Entry] = {}
        self._verdicts: dict[int, list[Verdict]] = {}
        self._strikes: dict[int, list[Strike]] = {}
        for entry in entries:
            self.add(entry)

    @property
    def entries(self) -> list[Entry]:
        """Everything kept, in order of arrival."""
        return list(self._entries.values())

    def add(self, entry: Entry) -> bool:
        """Returns whether the entry was news."""
        if entry.id in self._entries:
            return False
        if isinstance(entry, Strike):
            self._strikes.setdefault(entry.run, []).append(entry)
        elif entry.revision == PARTIAL and self.is_judged(entry.run, entry.take):
            return False  # a restarted worker met the tail of a run that it had already judged
        else:
            self._verdicts.setdefault(entry.run, []).append(entry)
        self._entries[entry.id] = entry
        return True

    def is_judged(self, run: int, take: str) -> bool:
        """Whether this take has arrived whole and has its verdict."""
        return any(v.take == take and v.revision != PARTIAL for v in self._verdicts.get(run, ()))

    def current(self, run: int) -> Verdict | None:
        """The highest revision; among equals the first, so that later data never displaces earlier."""
        return max(self._verdicts.get(run, ()), key=lambda verdict: verdict.revision, default=None)

    def results(self) -> list[RunResult]:
        """Every judged run, in the order of run numbers."""
        results = [self._result(verdict) for run in sorted(self._verdicts) if (verdict := self.current(run))]
        return _mark_counted(_void_drifted(results))

    def _result(self, verdict: Verdict) -> RunResult:
        history = self._strikes.get(verdict.run, [])
        undone = {strike.undoes for strike in history if strike.action == "undo"}
        standing = tuple(strike for strike in history if strike.action != "undo" and strike.id not in undone)
        struck = tuple(
            Violation("operator", f"Struck out by {strike.by}: {strike.reason}")
            for strike in standing
            if strike.action == "strike"
        )
        return RunResult(verdict, verdict.violations + struck, standing, self._conflicts(verdict.run))

    def _conflicts(self, run: int) -> bool:
        verdicts = self._verdicts[run]
        if len(verdicts) == 1:
            return False
        whole = {v.take: v.fingerprint for v in verdicts if v.revision == 1}
        broken_off = {v.take for v in verdicts if v.revision == PARTIAL and v.take not in whole}
        return len({v.fingerprint for v in verdicts if v.revision == 1} | broken_off) > 1


def is_zero_check(verdict: Verdict) -> bool:
    return verdict.setup is not None and verdict.setup.target == "static"


def _void_drifted(results: list[RunResult]) -> list[RunResult]:
    """A failed zero check voids the trials since the last check that passed."""
    marked, failed_check = [], None
    for result in reversed(results):
        scoring = result.verdict.scoring
        if is_zero_check(result.verdict) and result.outcome in ("pass", "fail"):
            failed_check = result.run if result.outcome == "fail" else None
        elif failed_check is not None and scoring and scoring.zero_checked:
            drift = Violation("zero_drift", f"The zero check in run {failed_check} failed; repeat this run")
            result = replace(result, violations=(*result.violations, drift))
        marked.append(result)
    return marked[::-1]


def _mark_counted(results: list[RunResult]) -> list[RunResult]:
    valid_so_far: dict[tuple[str, str], int] = {}
    marked = []
    for result in results:
        if result.series and result.verdict.scoring and result.outcome in ("pass", "fail"):
            valid_so_far[result.series] = place = valid_so_far.get(result.series, 0) + 1
            if place <= result.verdict.scoring.trials:
                result = replace(result, counted=True)
        marked.append(result)
    return marked
