"""The topics of one installation. Every message is keyed by its rig."""

from dataclasses import dataclass

from trackside_schemas.events import Alert, DeadLetter, Event, Receipt, RigStatus, Standing, Strike
from trackside_schemas.verdict import Verdict

_EVENT_TOPICS: dict[type, str] = {
    Verdict: "verdicts",
    Strike: "verdicts",  # beside the verdicts, so that every reader sees the two in one order
    Alert: "alerts",
    Standing: "standings",
    RigStatus: "status",
    Receipt: "receipts",
    DeadLetter: "dead-letters",
}
_RETENTION_DAYS = {
    "samples": 7,
    "verdicts": 30,
    "alerts": 7,
    "standings": 7,
    "status": 1,
    "receipts": 7,
    "dead-letters": 30,
}


@dataclass(frozen=True)
class Topics:
    prefix: str = "trackside"

    @property
    def samples(self) -> str:
        return f"{self.prefix}.samples"

    def of(self, kind: type[Event]) -> str:
        return f"{self.prefix}.{_EVENT_TOPICS[kind]}"

    def retention_days(self) -> dict[str, int]:
        """Every topic, and how long the broker is asked to keep it."""
        return {f"{self.prefix}.{name}": days for name, days in _RETENTION_DAYS.items()}
