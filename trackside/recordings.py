"""Finding and reading recordings. The readers know files, and the evaluator knows scenarios and tones."""

import functools
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec

from trackside_producers.files.discovery import runs_at
from trackside_producers.files.formats import read_file
from trackside_producers.files.names import key_of, nearest
from trackside_producers.files.pretest import pretest_wave
from trackside_producers.files.runs import RunFiles, described, read_run
from trackside_schemas.errors import InputError
from trackside_schemas.recording import Recording
from trackside_schemas.run import RunInfo


@dataclass(frozen=True)
class RunSource:
    """A run that has been found and not yet read. It can be sent to another process."""

    files: RunFiles

    @property
    def path(self) -> Path:
        return self.files.path

    def load(self) -> Recording:
        """Raises InputError, in one line that names the file, for what is wrong with this run."""
        return read_run(self.files, _find_tone, _check_info)


def find_runs(paths: Iterable[str | os.PathLike[str]]) -> list[RunSource]:
    """Every run under these paths, once each, in natural order. No data file is opened.

    Raises InputError only if a path does not exist or holds no run.
    """
    found: dict[tuple[Path, str], RunSource] = {}
    for path in paths:
        for run in runs_at(Path(path)):
            found.setdefault((run.path.resolve(), run.fault if not run.files else ""), RunSource(run))
    return list(found.values())


def read_recording(path: str | os.PathLike[str]) -> Recording:
    """Reads the run in a folder, or the run that a file belongs to. Raises InputError."""
    first, *others = find_runs([path])
    if others:
        raise InputError(f"{path} holds {len(others) + 1} runs; name one of them, such as {first.path}")
    return first.load()


def describe(table: dict[str, Any], path: Path) -> RunInfo:
    """The checked metadata of a run that has no files, from the keys of the session.toml at `path`."""
    return described(table, path, _find_tone, _check_info)


def _check_info(info: RunInfo) -> None:
    from trackside_processors import procedures  # SciPy is slow to load, and finding runs needs none

    parameters = [parameter.name for parameter in procedures.parameters_of(info.scenario)]
    for key in info.extra:
        if meant := nearest(key_of(key.rpartition(".")[2]), parameters, 0.85):
            raise InputError(
                f"{key} has no effect where it stands; {meant} belongs under [parameters], or in a run "
                f"list's column named parameters.{meant}"
            )
    procedures.check_info(info)


def _find_tone(path: Path, kind: str, channels: dict[str, Any]) -> float:
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(f"{path}, named in [alert] as {kind}_recording: {error.strerror}") from None
    return _tone_in(path, kind, msgspec.json.encode(channels), (status.st_size, status.st_mtime_ns))


@functools.lru_cache(maxsize=16)
def _tone_in(path: Path, kind: str, channels: bytes, version: tuple[int, int]) -> float:
    """A session's runs share one pre-test recording, so it is analysed once for each version of it."""
    from trackside_processors.signals.tone import identify_tone

    tone = identify_tone(pretest_wave(read_file(path), kind, msgspec.json.decode(channels)), kind)
    if tone is None:
        raise InputError(f"{path} holds no clear tone; record the alert again, or give {kind}_hz in [alert]")
    return round(tone.frequency_hz, 1)
