"""Printing a stack's alerts as they happen."""

from contextlib import ExitStack
from typing import Self

from trackside import terminal
from trackside.stack import Stack
from trackside_schemas.bus import Bus
from trackside_schemas.events import Alert, now
from trackside_schemas.units import UnitSystem
from trackside_sinks.feed import Feed
from trackside_sinks.notifications import describe_alert


class AlertPrinter:
    """Prints each alert once, leaving out those from before it began."""

    def __init__(self, stack: Stack, units: UnitSystem) -> None:
        self._stack, self._units = stack, units
        self._since, self._seen = now(), set[str]()
        self._exit = ExitStack()
        self._bus: Bus | None = None

    def print_new(self, timeout_s: float) -> bool:
        """Waits that long for alerts, and returns whether any came."""
        if (
            self._bus is not self._stack.bus
        ):  # the embedded broker has started afresh, and so have its offsets
            self._exit.close()
            self._bus = self._stack.bus
            self._feed = self._exit.enter_context(Feed(self._bus, [Alert]))
        for alert in (alerts := self._feed.poll(timeout_s)):
            # The invalid-run alert that comes with it says all that a confirmation would.
            if isinstance(alert, Alert) and alert.kind != "confirmed" and alert.at >= self._since:
                if alert.id not in self._seen:
                    terminal.say(describe_alert(alert, self._units))
                self._seen.add(alert.id)
        return bool(alerts)

    def print_rest(self) -> None:
        while self.print_new(timeout_s=0.5):
            pass

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._exit.close()
