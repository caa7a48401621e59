"""One run's files, and how they become a recording."""

import fnmatch
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from trackside_producers.files.assembly import assemble, completed, find_origins
from trackside_producers.files.channel_map import channel_map
from trackside_producers.files.formats import DATA_SUFFIXES, NotData, read_file
from trackside_producers.files.keys import PRETESTS, tidy
from trackside_producers.files.metadata import merge, read_layer, run_info, session_table
from trackside_producers.files.plausibility import check_plausible
from trackside_producers.files.tables import DataFile
from trackside_schemas.errors import InputError
from trackside_schemas.recording import Recording
from trackside_schemas.run import RunInfo

# Finds the alert's frequency in a pre-test recording, given its path, the kind of alert and [channels].
ToneFinder = Callable[[Path, str, dict[str, Any]], float]


@dataclass(frozen=True)
class RunFiles:
    path: Path  # the run's folder; in a flat folder, its first file
    folder: Path
    files: tuple[Path, ...] = ()  # all that may hold data
    toml: Path | None = None
    listed: dict[str, Any] = field(default_factory=dict)  # keys from file names and the run list
    fault: str = ""  # why it cannot be read, where that is plain without reading

    def table(self) -> dict[str, Any]:
        """The run's keys, over those of its sessions."""
        if self.fault:
            raise InputError(self.fault)
        table = session_table(self.folder)
        table = merge(table, tidy(self.listed, table.get("files", {}).get("run_list", self.path)))
        return merge(table, read_layer(self.toml)) if self.toml else table


def read_run(run: RunFiles, find_tone: ToneFinder, check_info: Callable[[RunInfo], None]) -> Recording:
    """Raises InputError, in one line that names the file. Holes and missing channels are no error."""
    table = run.table()
    place = run.toml or run.path
    info = described(table, place, find_tone, check_info)
    channels = channel_map(table.get("channels", {}), str(place))
    files = [data for path in run.files if not is_left_out(path, table) and (data := _read(path))]
    origins = find_origins(files, channels)
    for file in files:
        if not any(origin.found.file is file for origin in origins.values()):
            _refuse_unused(file, alone=not origins)
    signals = assemble(origins, channels)
    check_plausible(signals, origins)
    recording = Recording(info, completed(signals, [*channels.written, *origins]))
    try:
        if not recording.signals:
            raise InputError("the run has no samples; docs/formats.md lists the files that Trackside reads")
        recording.check_limits()
    except InputError as error:
        raise InputError(f"{run.path}: {error}") from None
    return recording


def described(
    table: dict[str, Any], place: Path, find_tone: ToneFinder, check_info: Callable[[RunInfo], None]
) -> RunInfo:
    """The RunInfo of a merged table, with the frequencies of any pre-test recordings that it names."""
    alert = dict(table.get("alert", {}))
    for key, kind in PRETESTS.items():
        if key in alert and alert.get(f"{kind}_hz") is None:
            alert[f"{kind}_hz"] = find_tone(alert[key], kind, table.get("channels", {}))
    info = run_info(table | {"alert": alert}, place)
    try:
        check_info(info)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return info


def is_left_out(path: Path, table: dict[str, Any]) -> bool:
    """Whether a file is a pre-test recording, the run list, or one that [files] says to ignore."""
    files = table.get("files", {})
    named = [*(table.get("alert", {}).get(key) for key in PRETESTS), files.get("run_list")]
    return any(other and other.resolve() == path.resolve() for other in named) or any(
        fnmatch.fnmatch(path.name.lower(), str(pattern).lower()) for pattern in files.get("ignore", ())
    )


def _read(path: Path) -> DataFile | None:
    try:
        return read_file(path)
    except NotData:
        return None  # notes, photographs and video


def _refuse_unused(file: DataFile, *, alone: bool) -> None:
    """A data file that gives no channel may hold the alert sensor, so it is not passed over in silence."""
    path = file.path
    if file.format == "sound":
        cure = f'name it after its channel, or in [channels] write microphone = {{ file = "*{path.suffix}" }}'
    elif alone or path.suffix.lower() in DATA_SUFFIXES:
        cure = "`trackside inspect` drafts the [channels] table that it needs"
    else:
        return
    raise InputError(f'{path} gives no channel; {cure}. To skip it, put ignore = ["{path.name}"] in [files]')
