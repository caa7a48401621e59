"""The laboratory's photographs, made upright and small enough to send."""

import io
import re
import warnings
from pathlib import Path

from PIL import Image, ImageOps

from trackside_schemas.errors import InputError
from trackside_sinks.report.document import Photograph
from trackside_sinks.report.session import sentence

MAX_PHOTOGRAPHS = 200
_LONGEST_SIDE_PX = 1600
_FORMATS = ("JPEG", "PNG", "TIFF", "WEBP", "BMP", "GIF")
# The last few cannot be read, and are listed so that they are refused and not quietly left out.
_PICTURES = {
    ".jpg",
    ".jpeg",
    ".png",
    ".tif",
    ".tiff",
    ".webp",
    ".bmp",
    ".gif",
    ".heic",
    ".heif",
    ".avif",
    ".dng",
}


def read_photographs(folder: Path) -> list[Photograph]:
    """The pictures in a folder, in the order of their names, which become the captions. Raises InputError."""
    try:
        paths = [
            path for path in folder.iterdir() if path.suffix.lower() in _PICTURES and path.name[0] != "."
        ]
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}; name a folder of photographs") from None
    if not 0 < len(paths) <= MAX_PHOTOGRAPHS:
        raise InputError(f"{folder} holds {len(paths)} pictures; a report takes 1 to {MAX_PHOTOGRAPHS}")
    paths.sort(key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(12), path.name.lower()))
    return [Photograph(_as_jpeg(path), _caption(path)) for path in paths]


def _caption(path: Path) -> str:
    """ "03_front-left view.jpg" gives "Front-left view"."""
    return sentence(re.sub(r"^\d{1,3}[ ._-]+(?=\D)", "", path.stem).replace("_", " "))


def _as_jpeg(path: Path) -> bytes:
    """Without the camera's metadata, which can tell where the track is."""
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=_FORMATS) as picture:
            picture.thumbnail((_LONGEST_SIDE_PX, _LONGEST_SIDE_PX))
            upright = ImageOps.exif_transpose(picture).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError(f"{path} cannot be read ({error}); save it again as JPEG or PNG") from None
    on_paper, jpeg = Image.new("RGB", upright.size, "white"), io.BytesIO()
    on_paper.paste(upright, mask=upright)
    on_paper.save(jpeg, "JPEG", quality=85)
    return jpeg.getvalue()
