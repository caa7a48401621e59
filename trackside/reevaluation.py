"""Judging stored samples again: first a plan of what would change, then new revisions."""

import difflib
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from trackside_processors.evaluate import evaluate
from trackside_processors.procedures import parameters_of
from trackside_schemas.errors import InputError, StoreError, TracksideError
from trackside_schemas.ledger import Ledger
from trackside_schemas.recording import Recording
from trackside_schemas.run import RunId, RunInfo
from trackside_schemas.verdict import PARTIAL, Verdict
from trackside_sinks.store import Store
from trackside_sinks.store.database import querying

_FIXED = ("rig", "session", "run", "source", "instruments")


def select(store: Store, rig: str | None, session: str | None, runs: Collection[int]) -> list[RunId]:
    """The stored runs that match and were not imported. None, or no run numbers, matches all."""
    query = """
        SELECT rig, session, run FROM runs
        WHERE source <> 'imported' AND rig = coalesce(?, rig) AND session = coalesce(?, session) ORDER BY ALL
    """
    with store.connect() as db, querying(store.path):
        found = map(RunId._make, db.execute(query, [rig, session]).fetchall())
        return [run_id for run_id in found if not runs or run_id.run in runs]


def amend(info: RunInfo, overrides: Mapping[str, str]) -> RunInfo:
    """Sets keys of run.toml, such as "alert.auditory_hz", from text. Empty text unsets a key."""
    for key, text in overrides.items():
        table = msgspec.to_builtins(info)
        *parents, name = path = key.split(".", 1)
        _check_key(info, key, path)
        place = table.setdefault(parents[0], {}) if parents else table
        if text:
            place[name] = [code.strip() for code in text.split(",")] if key == "waive" else text
        else:
            place.pop(name, None)
        try:
            info = msgspec.json.decode(msgspec.json.encode(table), type=RunInfo, strict=False)
        except (msgspec.ValidationError, UnicodeError) as error:
            raise InputError(f"{key} cannot be {text!r}: {error}") from None
    return info


def _check_key(info: RunInfo, key: str, path: list[str]) -> None:
    if path[0] in _FIXED:
        raise InputError(f"{path[0]} cannot be changed after a run is stored")
    known: list[str] = []
    for name, value in msgspec.structs.asdict(info).items():
        if isinstance(value, Struct):
            known += [f"{name}.{inner}" for inner in value.__struct_fields__]
        elif isinstance(value, dict):  # its keys are the user's own
            known.append(key if path[0] == name and path[1:] else f"{name}.NAME")
        else:
            known.append(name)
    if key not in known:
        nearest = difflib.get_close_matches(key, known, n=1, cutoff=0)[0]
        raise InputError(f"a run has no key {key!r}; did you mean {nearest!r}?")


@dataclass
class Plan:
    """What judging again would do. Nothing is written until `apply`."""

    store: Store
    overrides: Mapping[str, str] = field(default_factory=dict)
    take: str | None = None  # of a run in conflict, the take to judge in place of the current one
    verdicts: list[Verdict] = field(default_factory=list, init=False)  # the new revisions
    unchanged: int = field(default=0, init=False)
    partial: list[RunId] = field(default_factory=list, init=False)  # left alone: the rest may yet arrive
    problems: list[str] = field(default_factory=list, init=False)
    _ledgers: dict[tuple[str, str], Ledger] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        # A mistyped override is told once, and not once a run.
        info = amend(RunInfo(rig="any", session="any", run=1, scenario="any"), self.overrides)
        if "scenario" in self.overrides:
            parameters_of(info.scenario)

    def judge(self, run_id: RunId) -> None:
        """Judges one stored run again. One that cannot be judged goes into `problems`."""
        if run_id[:2] not in self._ledgers:
            self._ledgers[run_id[:2]] = self.store.ledger(*run_id[:2])
        ledger = self._ledgers[run_id[:2]]
        try:
            current, old = self._stored(ledger, run_id.run)
            if old.revision == PARTIAL:
                self.partial.append(run_id)
                return
            new = evaluate(Recording(amend(old.info, self.overrides), self.store.recording(old).signals))
        except TracksideError as error:
            self.problems.append(f"{run_id}: {error}")
            return
        new = new.stamped(take=old.take, revision=current.revision + 1)
        if _substance(new) == _substance(current):
            self.unchanged += 1
        else:
            self.verdicts.append(new)

    def sessions(self) -> Iterator[tuple[Ledger, Ledger]]:
        """Each session that would change, as it is and as it would be."""
        for name, verdicts in _by_session(self.verdicts).items():
            yield self._ledgers[name], Ledger([*self._ledgers[name].entries, *verdicts])

    def apply(self) -> None:
        """Stores all the new revisions at once. Raises StoreError if someone else's got there first."""
        self.store.add(self.verdicts)
        for name, verdicts in _by_session(self.verdicts).items():
            ledger = self.store.ledger(*name)
            for verdict in verdicts:
                if (current := ledger.current(verdict.run)) and current.id != verdict.id:
                    raise StoreError(
                        f"someone else judged {verdict.run_id} again meanwhile, and their verdict stands; "
                        "run this again to see what is left to do"
                    )

    def _stored(self, ledger: Ledger, run: int) -> tuple[Verdict, Verdict]:
        """The run's current verdict, and the latest on the take to be judged."""
        of_take = Ledger(e for e in ledger.entries if isinstance(e, Verdict) and e.take == self.take)
        current = ledger.current(run)
        old = of_take.current(run) if self.take else current
        if not (current and old):
            raise InputError(f"it has no take {self.take!r}; the conflicts view lists the takes")
        return current, old


def _by_session(verdicts: Sequence[Verdict]) -> dict[tuple[str, str], list[Verdict]]:
    sessions: dict[tuple[str, str], list[Verdict]] = {}
    for verdict in verdicts:
        sessions.setdefault(verdict.run_id[:2], []).append(verdict)
    return sessions


def _substance(verdict: Verdict) -> Any:
    """All that a verdict says, as it would read back. A new release alone is no reason for a revision."""
    return msgspec.json.decode(msgspec.json.encode(replace(verdict, id="", revision=1, software_version="")))
