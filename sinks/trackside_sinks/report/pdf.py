"""A document as PDF. Typst gets a fixed template, and the document only as data."""

import json
import tempfile
from importlib.resources import files
from pathlib import Path

import msgspec
import typst

from trackside_sinks.plots.lettering import printable
from trackside_sinks.plots.pictures import fonts
from trackside_sinks.report.document import Document


def as_pdf(document: Document) -> bytes:
    with tempfile.TemporaryDirectory(prefix="trackside-report-") as name:
        folder = Path(name)
        data = _for_typst(msgspec.to_builtins(document, builtin_types=(bytes,)), folder, [])
        (folder / "document.json").write_text(json.dumps(data), encoding="ascii")
        (folder / "report.typ").write_bytes((files(__package__) / "report.typ").read_bytes())
        return typst.compile(folder / "report.typ", root=folder, font_paths=fonts())


def _for_typst(value: object, folder: Path, pictures: list[str]) -> object:
    """JSON holds no bytes, so each photograph goes into a file and leaves its name."""
    if isinstance(value, dict):
        return {key: _for_typst(item, folder, pictures) for key, item in value.items()}
    if isinstance(value, list):
        return [_for_typst(item, folder, pictures) for item in value]
    if isinstance(value, bytes):
        pictures.append(f"{len(pictures)}.jpg")
        (folder / pictures[-1]).write_bytes(value)
        return pictures[-1]
    return printable(value) if isinstance(value, str) else value
