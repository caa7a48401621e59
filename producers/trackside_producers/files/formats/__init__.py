"""One module a file format, recognised by content. To add one, write its `FORMAT` and list it here."""

from pathlib import Path

from trackside_producers.files.formats import audio, delimited
from trackside_producers.files.tables import DataFile, Format
from trackside_producers.files.text import MAX_FILE_BYTES
from trackside_schemas.errors import InputError

# Plain text comes last, as several formats are text too.
FORMATS = tuple(module.FORMAT for module in (audio, delimited))
DATA_SUFFIXES = {suffix for known in FORMATS for suffix in known.suffixes}


class NotData(InputError):
    """The file is of no format that Trackside knows, and its name does not say that it should be."""


def read_file(path: Path) -> DataFile:
    """Raises InputError, in one line that names the file, for whatever is wrong with it."""
    try:
        known = _recognise(path)
        return DataFile(path, known.name, *known.read(path))
    except (NotData, delimited.NoTable) as error:
        kind = InputError if path.suffix.lower() in DATA_SUFFIXES else NotData
        raise kind(f"{path}: {error}") from None
    except InputError as error:
        raise InputError(f"{path}: {' '.join(str(error).split())}") from None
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
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(
            f"the file is larger than the limit, {MAX_FILE_BYTES >> 20} MiB; export one run a file"
        )
    return known
