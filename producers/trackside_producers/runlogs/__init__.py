"""Run logs: a session's results as a table of figures, with no signals behind them."""

from pathlib import Path

from trackside_producers.runlogs.reading import RunLog, read_log
from trackside_producers.runlogs.rows import LogRow

__all__ = ["LogRow", "RunLog", "published_logs", "read_log"]


def published_logs() -> list[Path]:
    """Five logs of real tests, by Dynamic Research, Inc. for NHTSA."""
    return sorted((Path(__file__).parent / "published").glob("*.csv"))
