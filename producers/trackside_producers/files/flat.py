"""A flat folder, such as Run013.mat and Run013.wav: file names or a run list say what each run is."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from trackside_producers.files.formats import DATA_SUFFIXES, LIKELY_SUFFIXES
from trackside_producers.files.metadata import child_named, merge, session_table
from trackside_producers.files.run_list import read_run_list
from trackside_producers.files.runs import RunFiles, is_left_out
from trackside_schemas.errors import InputError

_FIELDS = {"run": "[0-9]{1,9}", "scenario": "[a-z][a-z0-9_-]*", "rig": "[^/]+?", "session": "[^/]+?"}
_SENSOR_ENDING = r"(?:[_. -](?:motion|microphone|haptic|light))?"
# With no pattern given: the number after "run", or else the only number in the name.
_UNDECLARED = (
    re.compile(r"(?:.*/)?[^/]*run[_ -]?(?P<run>[0-9]{1,9})(?![0-9])[^/]*", re.IGNORECASE),
    re.compile(r"(?:.*/)?[^/0-9]*(?P<run>[0-9]{1,9})[^/0-9]*"),
)


def flat_runs(folder: Path, files: Sequence[Path]) -> Iterator[RunFiles]:
    """The runs among the files of a folder that has no run.toml. What cannot be placed is a faulty run."""
    if not any(path.suffix.lower() in LIKELY_SUFFIXES for path in files):
        return
    try:
        table = session_table(folder)
        settings = table.setdefault("files", {})
        if "run_list" not in settings and (beside := child_named(folder, "runs.csv")):
            settings["run_list"] = beside
        if settings.keys() & {"pattern", "run_list"} or "scenario" in table:
            yield from _grouped(folder, [path for path in files if not is_left_out(path, table)], settings)
    except InputError as error:
        yield RunFiles(folder, folder, tuple(files), fault=str(error))


def _grouped(folder: Path, files: Sequence[Path], settings: dict[str, Any]) -> Iterator[RunFiles]:
    patterns = [_compile(str(settings["pattern"]), folder)] if "pattern" in settings else _UNDECLARED
    groups: dict[tuple[tuple[str, Any], ...], list[Path]] = {}
    for path in files:
        name = path.absolute().with_suffix("").as_posix()
        if match := next(filter(None, (pattern.fullmatch(name) for pattern in patterns)), None):
            fields: dict[str, Any] = match.groupdict() | {"run": int(match["run"])}
            groups.setdefault(tuple(fields.items()), []).append(path)
        elif path.suffix.lower() in DATA_SUFFIXES and re.search("[0-9]", path.stem):
            fault = f"{path}: its name gives no run number; mend the name, or pattern or ignore in [files]"
            yield RunFiles(path, folder, (path,), fault=fault)
    listed = read_run_list(settings["run_list"]) if groups and "run_list" in settings else {}
    unmet = dict(listed)
    for key, paths in sorted(groups.items(), key=lambda group: dict(group[0])["run"]):
        fields = dict(key)
        unmet.pop(fields["run"], None)
        data = tuple(path for path in paths if path.suffix.lower() != ".toml")
        if any(path.suffix.lower() in LIKELY_SUFFIXES for path in data):
            toml = next((path for path in paths if path not in data), None)
            yield RunFiles(data[0], folder, data, toml, merge(fields, listed.get(fields["run"], {})))
    if unmet and settings["run_list"].parent.samefile(folder):
        for number in unmet:
            fault = f"{settings['run_list']} lists run {number}, but no file in its folder has that number"
            yield RunFiles(settings["run_list"], folder, fault=fault)


def _compile(pattern: str, folder: Path) -> re.Pattern[str]:
    """A pattern matches a file's name without its suffix; with a "/" in it, the folder's name too."""
    pattern = re.sub(r"\.(?:\*|[A-Za-z][A-Za-z0-9]{1,6})$", "", pattern.replace("\\", "/"))
    pieces = re.split(r"(\{[^{}]*\}|\*+)", pattern)
    named = [piece[1:-1] for piece in pieces[1::2] if piece[0] == "{"]
    if "run" not in named or len(set(named) & _FIELDS.keys()) != len(named) or len(pieces) > 13:
        raise InputError(
            f"{folder}: the pattern {pattern!r} in [files] must hold {{run}}, and may hold {{scenario}}, "
            "{rig} and {session}, each once, and a * or two"
        )
    for index, piece in enumerate(pieces):
        if index % 2 == 0:
            pieces[index] = re.escape(piece)
        elif piece == "{run}":
            pieces[index] = f"(?<![0-9])(?P<run>{_FIELDS['run']})(?![0-9])"
        elif piece == "{scenario}":  # as short as it can be, so that it leaves a sensor's name alone
            pieces[index] = f"(?P<scenario>{_FIELDS['scenario']}?)"
        else:
            pieces[index] = "[^/]*" if piece[0] == "*" else f"(?P<{piece[1:-1]}>{_FIELDS[piece[1:-1]]})"
    return re.compile(f"(?:.*/)?{''.join(pieces)}{_SENSOR_ENDING}", re.IGNORECASE)
