"""The store: verdicts, strikes and samples in Parquet files, under DuckDB views. See docs/store.md."""

from trackside_sinks.store.draft import EntryError
from trackside_sinks.store.sessions import SessionSummary
from trackside_sinks.store.store import Store

__all__ = ["EntryError", "SessionSummary", "Store"]
