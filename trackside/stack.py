"""The whole pipeline on one machine: the services as child processes, restarted when they die."""

import logging
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Self

from filelock import FileLock, Timeout
from msgspec.structs import replace

from trackside import terminal
from trackside.broker import EmbeddedBroker, connect, is_free
from trackside.children import Child
from trackside.service import INTERRUPTED
from trackside.settings import Settings
from trackside_schemas.errors import InputError, TracksideError
from trackside_schemas.files import atomic_write, make_folder
from trackside_sinks.store import Store

log = logging.getLogger(__name__)
_EMBEDDED_PARTITIONS = 4  # one worker needs few, and Tansu polls each
_QUICK_DEATH_S = 20.0
_QUICK_DEATHS = 5
_GRACE_S = 5.0


def joined_to_running(settings: Settings) -> Settings:
    """The settings, with the broker and topics of an `up` that is running on their store, if one is."""
    folder = settings.data / "sink"
    with suppress(OSError, ValueError):
        address, prefix = (folder / "bootstrap").read_text().split("\n")
        try:
            with FileLock(folder / "stack.lock", timeout=0):
                return settings
        except Timeout:
            if settings.bootstrap in (None, address):
                return replace(settings, bootstrap=address, topic_prefix=prefix)
    return settings


class Stack:
    """Call `tend` every second or less from the thread that entered it.

    Other commands may join a `lasting` stack, and it never gives up on a service.
    """

    def __init__(
        self, settings: Settings, services: Sequence[str] = ("worker", "sink"), *,
        lasting: bool, broker_port: int | None = None, quiet: bool = True,
    ) -> None:  # fmt: skip
        self.store = Store(settings.data, create=True)
        self._folder = self.store.path / "sink"
        self._lock, self._lasting = FileLock(self._folder / "stack.lock"), lasting
        if "board" in services and settings.port and not is_free(settings.port):
            raise InputError(f"port {settings.port} is taken; give the board another with --port")
        self._broker = None if settings.bootstrap else EmbeddedBroker(broker_port)
        self.settings = settings
        if self._broker:
            self.settings = replace(
                settings, bootstrap=self._broker.bootstrap, partitions=_EMBEDDED_PARTITIONS, tls=False,
                tls_ca=None, tls_cert=None, tls_key=None, sasl_username=None, sasl_password=None,
            )  # fmt: skip
        self.children = [self._child(name, place, quiet) for place, name in enumerate(services)]
        self._started_at: dict[str, float] = {}
        self._quick_deaths = dict.fromkeys(services, 0)

    def __enter__(self) -> Self:
        make_folder(self._folder)
        try:
            self._lock.acquire(timeout=1)
        except Timeout:
            if (self._folder / "bootstrap").exists():
                raise TracksideError(
                    f"{self.store.path}: Trackside is already running on this store"
                ) from None
            terminal.warn(f"waiting for another command to finish with {self.store.path}")
            self._lock.acquire()
        try:
            (self._folder / "bootstrap").unlink(missing_ok=True)
            for child in self.children:
                if child.log:
                    child.log.unlink(missing_ok=True)
            self._start_all()
            if self._lasting:
                with atomic_write(self._folder / "bootstrap") as file:
                    file.write(f"{self.bus.bootstrap}\n{self.bus.topics.prefix}".encode())
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        try:
            for child in self.children:
                child.ask_to_stop()
            deadline = time.monotonic() + _GRACE_S
            for child in self.children:
                child.kill(after_s=max(deadline - time.monotonic(), 0))
        finally:  # a second Ctrl-C cuts the waiting short, but not the killing
            for child in (*self.children, *filter(None, [self._broker])):
                child.kill()
            (self._folder / "bootstrap").unlink(missing_ok=True)
            self._lock.release()

    def tend(self) -> None:
        """Restarts what has died. Raises TracksideError for a service that cannot stay up."""
        if INTERRUPTED.is_set():
            raise KeyboardInterrupt
        if self._broker and not self._broker.alive:
            log.warning("the embedded broker died; starting afresh, and the rigs will send again")
            for child in self.children:
                child.kill()  # their offsets and groups went with the broker's memory
            self._start_all()
        for child in self.children:
            rest_s = 2 ** min(self._quick_deaths[child.name], 4) if self._lasting else 0
            if not child.alive and time.monotonic() - self._started_at[child.name] > rest_s:
                self._restart(child)

    def _start_all(self) -> None:
        if self._broker:
            self._broker.start()
        self.bus = connect(self.settings)
        for child in self.children:
            self._start(child)

    def _start(self, child: Child) -> None:
        self._started_at[child.name] = time.monotonic()
        child.start()

    def _restart(self, child: Child) -> None:
        # An exit status is the service's own doing; a signal is someone else's.
        quick = (child.status or 0) > 0 and time.monotonic() - self._started_at[child.name] < _QUICK_DEATH_S
        self._quick_deaths[child.name] = self._quick_deaths[child.name] + 1 if quick else 0
        if self._quick_deaths[child.name] >= _QUICK_DEATHS and not self._lasting:
            said = child.log.read_text(errors="replace").strip().splitlines()[-1:] if child.log else []
            raise TracksideError(f"the {child.name} keeps failing: {said[0] if said else 'see above'}")
        log.warning("the %s ended with status %s; starting it again", child.name, child.status)
        self._start(child)

    def _child(self, name: str, place: int, quiet: bool) -> Child:
        port = self.settings.metrics_port
        own = replace(self.settings, metrics_port=port + place + 1 if port else None)
        command = [sys.executable, "-P", "-m", "trackside", name]
        return Child(name, command, own.environment(), log=self._folder / f"{name}.log" if quiet else None)
