"""Finding the runs under a folder, without opening their data."""

from collections.abc import Iterator
from pathlib import Path

from trackside_producers.files.names import natural_order
from trackside_producers.files.runs import RunFiles
from trackside_schemas.errors import InputError


def runs_at(path: Path) -> list[RunFiles]:
    """The runs under a folder, or the run that a file belongs to. Raises InputError if there is none."""
    if not path.exists():
        raise InputError(f"{path}: there is no such file or folder")
    runs = list(walk(path if path.is_dir() else path.parent))
    if not runs:
        raise InputError(f"{path} holds no run: a run is a folder with run.toml and its data files")
    return runs


def walk(folder: Path) -> Iterator[RunFiles]:
    entries = sorted((entry for entry in folder.iterdir() if entry.name[0] != "."), key=natural_order)
    if (folder / "run.toml").is_file():
        files = tuple(entry for entry in entries if entry.is_file() and entry.suffix != ".toml")
        yield RunFiles(folder, folder, files, folder / "run.toml")
    for entry in entries:
        if entry.is_dir():
            yield from walk(entry)
