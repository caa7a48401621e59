"""A worker's Prometheus metrics and log lines."""

import logging

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram

from trackside_schemas.events import Alert, DeadLetter, Event
from trackside_schemas.verdict import Verdict

log = logging.getLogger(__name__)


class Telemetry:
    def __init__(self, registry: CollectorRegistry) -> None:
        self.lag = Gauge(
            "trackside_worker_lag",
            "Messages not yet read by the worker",
            ["topic", "partition"],
            registry=registry,
        )
        self.open_runs = Gauge("trackside_open_runs", "Runs whose end has not come", registry=registry)
        self.latency = Histogram(
            "trackside_verdict_latency_seconds",
            "From the sending of a run's last message to its verdict",
            buckets=(0.025, 0.05, 0.1, 0.15, 0.25, 0.5, 1, 5, 30, 300),
            registry=registry,
        )
        self._verdicts = Counter("trackside_verdicts", "Verdicts, by outcome", ["outcome"], registry=registry)
        self._invalid = Counter(
            "trackside_invalid_runs", "Invalid runs, by rule", ["code"], registry=registry
        )
        self._alerts = Counter("trackside_alerts", "Alerts, by kind", ["kind"], registry=registry)
        self._dead = Counter("trackside_dead_letters", "Messages that could not be used", registry=registry)

    def count(self, event: Event) -> None:
        if isinstance(event, Verdict):
            self._verdicts.labels(event.outcome).inc()
            for code in {violation.code for violation in event.violations}:
                self._invalid.labels(code).inc()
            fields = {**event.run_id._asdict(), "outcome": event.outcome, "source": event.info.source}
            marked = " (simulated)" if event.info.source == "simulated" else ""
            log.info("%s%s: %s", event.run_id, marked, event.outcome, extra={"fields": fields})
        elif isinstance(event, Alert):
            self._alerts.labels(event.kind).inc()
        elif isinstance(event, DeadLetter):
            self._dead.inc()
            log.warning(
                "dead letter from %r: %s", event.rig, event.reason, extra={"fields": {"rig": event.rig}}
            )
