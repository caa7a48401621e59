"""Sessions as the board knows them: what the store holds, and what the bus has brought since."""

import logging
import threading
from collections import OrderedDict
from collections.abc import Callable, Container
from dataclasses import dataclass
from functools import cached_property

from trackside_schemas.errors import StoreError
from trackside_schemas.events import Standing
from trackside_schemas.ledger import Entry, Ledger, RunResult
from trackside_schemas.standings import standing
from trackside_schemas.verdict import Verdict
from trackside_sinks.store import Store

SessionName = tuple[str, str]  # rig and session
MAX_ENTRIES = 10_000  # about 100 MB of verdicts
_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Session:
    """One session at one moment. It never changes, so any thread may read it."""

    entries: tuple[Entry, ...]

    @cached_property
    def results(self) -> dict[int, RunResult]:
        return {result.run: result for result in Ledger(self.entries).results()}

    @cached_property
    def standing(self) -> Standing | None:
        return standing(list(self.results.values())) if self.results else None

    @cached_property
    def newest(self) -> Verdict | None:
        """The verdict on what was driven last. Judging an earlier run again does not make it that."""
        verdicts = [entry for entry in self.entries if isinstance(entry, Verdict)]
        return next(reversed([verdict for verdict in verdicts if verdict.revision <= 1] or verdicts), None)

    @property
    def last(self) -> RunResult | None:
        return self.results[self.newest.run] if self.newest else None

    @property
    def clashed(self) -> bool:
        """Whether what was driven last does not count, because other data has its run number."""
        last, newest = self.last, self.newest
        return bool(last and newest and last.conflict and last.verdict.take != newest.take)


class _Held:
    def __init__(self, ledger: Ledger, fault: str | None = None) -> None:
        self.ledger, self.fault = ledger, fault
        self.session = Session(tuple(ledger.entries))

    def add(self, entry: Entry) -> bool:
        if news := self.ledger.add(entry):
            self.session = Session((*self.session.entries, entry))
        return news


class Ledgers:
    """Holds the sessions `in_use`, and the latest others up to `capacity` entries. Safe across threads."""

    def __init__(
        self, store: Store, in_use: Callable[[], Container[SessionName]], capacity: int = MAX_ENTRIES
    ) -> None:
        self._store, self._in_use, self._capacity = store, in_use, capacity
        self._held: OrderedDict[SessionName, _Held] = OrderedDict()
        self._lock = threading.Lock()  # never held while the store is read

    def __len__(self) -> int:
        return len(self._held)

    def add(self, entry: Entry) -> bool:
        """Returns whether neither the store nor the bus had brought the entry before."""
        held = self._hold((entry.rig, entry.session))
        with self._lock:
            return held.add(entry)

    def hold(self, name: SessionName) -> Session:
        """The session, from now on without a look at the store."""
        return self._hold(name).session

    def read(self, name: SessionName) -> Session:
        """The session with all that the store has of it just now. Raises StoreError."""
        stored = self._store.ledger(*name)
        with self._lock:
            if not (held := self._held.get(name)):
                return Session(tuple(stored.entries))
            for entry in held.session.entries:  # the store's order comes first, as it settles conflicts
                stored.add(entry)
            held.ledger, held.fault = stored, None
            if [entry.id for entry in stored.entries] != [entry.id for entry in held.session.entries]:
                held.session = Session(tuple(stored.entries))
            return held.session

    def refresh(self, changed: Container[SessionName]) -> None:
        """Reads again the held sessions that have changed in the store, or could not be read before."""
        with self._lock:
            names = [name for name, held in self._held.items() if held.fault or name in changed]
        for name in names:
            self.read(name)

    def fault(self) -> str | None:
        """Why a held session may lack runs."""
        with self._lock:
            return next((held.fault for held in self._held.values() if held.fault), None)

    def _hold(self, name: SessionName) -> _Held:
        with self._lock:
            if held := self._held.get(name):
                self._held.move_to_end(name)
                return held
        try:
            loaded = _Held(self._store.ledger(*name))
        except (StoreError, OSError) as error:
            _log.error("%s", error)
            loaded = _Held(Ledger(), str(error))
        in_use = self._in_use()
        with self._lock:
            held = self._held.setdefault(name, loaded)
            spare = {
                key: len(one.session.entries) + 1 for key, one in self._held.items() if key not in in_use
            }
            excess = sum(spare.values()) - self._capacity
            for key, size in spare.items():
                if excess > 0 and key != name:
                    del self._held[key]
                    excess -= size
            return held
