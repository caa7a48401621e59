"""A watched folder: publishes each run once the logger has finished writing it, and once only."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from trackside_producers.files.discovery import walk
from trackside_producers.files.runs import RunFiles
from trackside_producers.live.memory import Memory
from trackside_producers.live.news import News
from trackside_schemas.channels import ALERT_SENSORS
from trackside_schemas.errors import InputError
from trackside_schemas.recording import Recording, stable_id

SETTLE_S = 3.0
PATIENCE = 20  # times the settling time, for a run that seems to lack something


@dataclass
class _Sighting:
    version: str
    since: float
    awaits_more: bool = False
    refused_under: str | None = None  # the metadata with which it could not be read


class Watcher:
    """A logger does not say when it is done, so a run counts as written once its files stand still.

    One that then seems to lack something gets longer, in case the logger has only paused. A run whose
    samples or run.toml change after it was published is published again, and shows as a conflict.
    """

    def __init__(
        self,
        folder: Path,
        memory: Memory,
        *,
        load: Callable[[RunFiles], Recording],
        lacks_data: Callable[[Recording], bool],
        publish: Callable[[Recording], object],
        settle_s: float = SETTLE_S,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._folder, self._memory, self._settle_s, self._clock = folder, memory, settle_s, clock
        self._load, self._lacks_data, self._publish = load, lacks_data, publish
        self._sightings: dict[str, _Sighting] = {}
        self._usual_lacks: dict[tuple[str, str], set[str]] = {}  # by rig and session

    def poll(self) -> Iterator[News]:
        """Looks once, and publishes what is ready. Raises only what `publish` and the memory raise."""
        earlier, self._sightings = self._sightings, {}
        for run in walk(self._folder):
            key, version = f"files {run.path.absolute()}", _version(run)
            is_planned = not run.files and run.path.is_file()  # in the run list, and not yet driven
            if is_planned or self._memory.get(key) == version:
                continue
            seen = earlier.get(key)
            seen = self._sightings[key] = (
                seen if seen and seen.version == version else _Sighting(version, self._clock())
            )
            if self._clock() - seen.since >= self._settle_s * (PATIENCE if seen.awaits_more else 1):
                yield from self._take(run, key, seen)

    def _take(self, run: RunFiles, key: str, seen: _Sighting) -> Iterator[News]:
        if seen.refused_under == (metadata := _metadata(run)):
            return
        try:
            recording = self._load(run)
            if _version(run) != seen.version:
                return  # the logger wrote on while it was read
            if not seen.awaits_more and self._seems_unfinished(recording):
                seen.awaits_more = True
                yield News(
                    f"{run.path} lacks some data; waiting {self._settle_s * PATIENCE:g} s for the rest"
                )
                return
            if is_new := not self._memory.get(take := f"take {recording.fingerprint}"):
                self._publish(recording)
                self._memory.set(take, str(recording.info.id))
        except InputError as error:
            seen.refused_under = metadata
            yield News(f"{error} (it will be read again when it changes)", is_fault=True)
            return
        was_published = self._memory.get(key) is not None
        self._memory.set(key, seen.version)
        if recording.signals.keys() & ALERT_SENSORS.values():
            self._usual_lacks[recording.info.id[:2]] = _lacks(recording)
        if is_new and was_published:
            yield News(
                f"{run.path} changed after it was published, and is sent as a second take", is_fault=True
            )
        elif is_new:
            yield News(f"{recording.info.id}: {recording.info.scenario}, published from {run.path}")

    def _seems_unfinished(self, recording: Recording) -> bool:
        """Whether it lacks what the session's last run had, or what its verdict needs."""
        alert = recording.info.alert
        tones = {"microphone": alert.auditory_hz, "haptic": alert.haptic_hz}
        optional = {sensor for sensor in ALERT_SENSORS.values() if not tones.get(sensor)}
        usual = self._usual_lacks.get(recording.info.id[:2], optional)
        return bool(_lacks(recording) - usual) or self._lacks_data(recording)


def _lacks(recording: Recording) -> set[str]:
    """The alert sensors that it lacks, and the channels that end early. A static check has no sensor."""
    absent = set(ALERT_SENSORS.values()) - recording.signals.keys()
    early = {f"the end of {name}" for name, s in recording.signals.items() if s.end_s < recording.end_s - 1}
    return early | (absent if len(absent) < len(ALERT_SENSORS) else set())


def _version(run: RunFiles) -> str:
    """Changes when the run's own files do. session.toml and the run list are left out, so that noting
    this afternoon's wind does not publish this morning's runs again."""
    return stable_id([_stamp(path) for path in (*run.files, run.toml) if path])


def _stamp(path: Path) -> tuple[str, int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return ascii(path.name), status.st_size, status.st_mtime_ns


def _metadata(run: RunFiles) -> str:
    """Changes when anything outside the run's own files does that could make it readable."""
    try:
        table = run.table()
    except InputError as error:
        return str(error)
    pretests = [_stamp(value) for value in table.get("alert", {}).values() if isinstance(value, Path)]
    return repr((table, pretests))
