"""Finding the runs under a folder, without opening their data."""

from collections.abc import Iterator
from pathlib import Path

from trackside_producers.files.flat import flat_runs
from trackside_producers.files.names import key_of, natural_order
from trackside_producers.files.runs import RunFiles
from trackside_schemas.errors import InputError

# Hidden files and drafts, what Office and macOS leave behind, and the default store and spool.
_NO_RUNS = (".", "~$", "__MACOSX", "trackside-data", "trackside-spool")


def runs_at(path: Path) -> list[RunFiles]:
    """The runs under a folder, or the run that a file belongs to. Raises InputError if there is none."""
    if not path.exists():
        raise InputError(f"{path}: there is no such file or folder")
    if path.is_dir():
        runs = list(walk(path))
    elif path.name.lower() == "session.toml":
        runs = list(walk(path.parent))
    else:
        beside = list(walk(path.parent, deep=False))
        runs = [run for run in beside if path in (*run.files, run.toml) or path.name.lower() == "runs.csv"]
    if not runs:
        raise InputError(
            f"{path} holds no run: a run is a folder with run.toml, or numbered files with a session.toml "
            "that gives their scenarios; docs/connect-your-rig.md shows how to set that up"
        )
    return runs


def walk(folder: Path, *, deep: bool = True) -> Iterator[RunFiles]:
    """Every run in and under a folder, in natural order. A folder that cannot be listed is a faulty run."""
    waiting, seen = [(folder, False)], set()
    while waiting:
        folder, inside_run = waiting.pop()
        if (real := folder.resolve()) in seen:  # a link back to a folder above
            continue
        seen.add(real)
        try:
            listing = (entry for entry in folder.iterdir() if not entry.name.startswith(_NO_RUNS))
            entries = sorted(listing, key=natural_order)
            files = [entry for entry in entries if entry.is_file() or not entry.exists()]
            folders = [entry for entry in entries if entry.is_dir()]
        except OSError as error:
            yield RunFiles(folder, folder, fault=f"{folder}: {error.strerror}")
            continue
        toml = next((path for path in files if path.name.lower() == "run.toml"), None)
        if toml:
            yield RunFiles(folder, folder, tuple(p for p in files if p.suffix.lower() != ".toml"), toml)
        elif not inside_run:
            yield from list(flat_runs(folder, files)) or _unlabelled(folder, files)
        if deep:
            waiting += [(entry, inside_run or bool(toml)) for entry in reversed(folders)]


def _unlabelled(folder: Path, files: list[Path]) -> list[RunFiles]:
    """What is plainly a run and lacks its run.toml must not be passed over."""
    for path in files:
        if key_of(path.stem) in ("motion", "run.toml"):
            fault = f"{folder} has {path.name} but no run.toml, which says what run it is"
            return [RunFiles(folder, folder, tuple(files), fault=fault)]
    return []
