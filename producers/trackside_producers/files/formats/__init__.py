"""One module a file format, recognised by content. To add one, write its `FORMAT` and list it here."""

from pathlib import Path

from trackside_producers.files.formats import abd, arrow, audio, delimited, mat, mdf, tdms, vbo
from trackside_producers.files.isolation import read_apart
from trackside_producers.files.tables import DataFile, Format
from trackside_producers.files.text import MAX_FILE_BYTES
from trackside_schemas.errors import InputError

# Plain text comes last, as several formats are text too.
FORMATS: list[Format] = [module.FORMAT for module in (audio, mdf, mat, tdms, arrow, vbo, abd, delimited)]
# What a file so named most likely is, when its content is of no known format.
_LOOKALIKES = {
    ".vbb": "Racelogic's binary VBB format cannot be read; export the file as VBO",
    ".mf4": "it has no MDF header, so it is damaged, or is a dSPACE IDF file; export that as MDF 4 or MAT",
    ".mat": "it has no MATLAB header, so it is damaged, or of version 4; save it again with -v7",
}
DATA_SUFFIXES = {suffix for known in FORMATS for suffix in known.suffixes} | _LOOKALIKES.keys()
LIKELY_SUFFIXES = DATA_SUFFIXES | {".txt", ".dat"}


class NotData(InputError):
    """The file is of no format that Trackside knows, and its name does not say that it should be."""


def read_file(path: Path) -> DataFile:
    """Raises InputError, in one line that names the file, for whatever is wrong with it."""
    try:
        known = _recognise(path)
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(
                f"it is larger than the limit, {MAX_FILE_BYTES >> 20} MiB; export one run a file"
            )
        tables, notes = read_apart(known, path) if known.native else known.read(path)
        if not any(len(column.values) for table in tables for column in table.columns):
            raise InputError("it holds no samples; the logger may have stopped before it closed the file")
        return DataFile(path, known.name, tables, notes)
    except (NotData, delimited.NoTable) as error:
        suffix = path.suffix.lower()
        reason = _LOOKALIKES.get(suffix, error) if path.stat().st_size else error
        raise (InputError if suffix in DATA_SUFFIXES else NotData)(f"{path}: {reason}") from None
    except InputError as error:
        # A script or a web page may hold something like a ragged table.
        is_data = known is not delimited.FORMAT or path.suffix.lower() in LIKELY_SUFFIXES
        raise (InputError if is_data else NotData)(f"{path}: {' '.join(str(error).split())}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


def _recognise(path: Path) -> Format:
    with path.open("rb") as file:
        head = file.read(4096)
    if not head:
        raise NotData("the file is empty; the export or the copy may have failed")
    known = next((known for known in FORMATS if known.recognises(head)), None)
    if known is None:
        raise NotData("the file is damaged, or of no format in docs/formats.md")
    return known
