"""The next state of one session, built from its stored rows and new entries."""

import datetime as dt

import pyarrow as pa

from trackside_schemas.errors import StoreError, WireError
from trackside_schemas.events import decode_event, encode_event
from trackside_schemas.ledger import Entry, Ledger
from trackside_sinks.store.columns import SCHEMA
from trackside_sinks.store.layout import session_key
from trackside_sinks.store.rows import Row, entry_row, standing_rows, states

_STATE = ("kind", "outcome", "counted", "conflict", "violations", "in_force")


class EntryError(StoreError):
    """An entry can never be stored, though the store is sound."""


class Draft:
    """An entry keeps the JSON that it came in, so fields from a later release survive this one."""

    def __init__(self, rig: str, session: str, stored: pa.Table | None) -> None:
        stored = SCHEMA.empty_table() if stored is None else stored
        self._identity = {"session_key": session_key(rig, session), "rig": rig, "session": session}
        self._stored = stored.filter(stored["entry"].is_valid())
        self._texts: list[str] = self._stored["entry"].to_pylist()
        try:
            self.ledger = Ledger(map(_decode, self._texts))
        except WireError as error:
            raise StoreError(f"the stored session {rig}/{session} cannot be read: {error}") from None

    def add(self, entry: Entry) -> bool:
        """Returns whether the entry was news. One that would not read back is never taken."""
        try:
            text = encode_event(entry).decode()
            if news := self.ledger.add(_decode(text)):
                self._texts.append(text)
        except (WireError, UnicodeError, TypeError) as error:
            raise EntryError(f"{entry.run_id} cannot be stored: {error}") from None
        return news

    def table(self, now: dt.datetime) -> pa.Table:
        """Entries in order of arrival, which the ledger needs, then standings."""
        try:
            rows, order = self._changes(now)
            made = pa.Table.from_pylist([row | self._identity for row in rows], SCHEMA)
        except OverflowError as error:
            name = "{rig}/{session}".format_map(self._identity)
            raise EntryError(f"an entry of {name} cannot be stored: {error}") from None
        return pa.concat_tables([self._stored, made], promote_options="default").take(order)

    def _changes(self, now: dt.datetime) -> tuple[list[Row], list[int]]:
        """New rows, and which to take of the stored and the new. Making a row costs far more than a copy."""
        results = self.ledger.results()
        before = self._stored.select(["stored_at", *_STATE]).to_pylist()
        after = states(self.ledger, results)
        rows: list[Row] = []
        order = []
        for place, (entry, text) in enumerate(zip(self.ledger.entries, self._texts, strict=True)):
            old = before[place] if place < len(before) else {"stored_at": now}
            if after[entry.id].items() <= old.items():
                order.append(place)
            else:
                order.append(len(before) + len(rows))
                rows.append(
                    entry_row(entry, after[entry.id]) | {"entry": text, "stored_at": old["stored_at"]}
                )
        for row in standing_rows(results):
            order.append(len(before) + len(rows))
            rows.append(row | {"stored_at": now})
        return rows, order


def _decode(text: str) -> Entry:
    if not isinstance(event := decode_event(text.encode()), Entry):
        raise WireError("it is neither a verdict nor a strike")
    return event
