"""Plots as PNG files."""

import re
from functools import cache
from pathlib import Path

import typst

from trackside_schemas.errors import InputError
from trackside_schemas.files import atomic_write
from trackside_schemas.recording import stable_id
from trackside_schemas.scenario import TimeHistory
from trackside_schemas.units import UnitSystem
from trackside_schemas.verdict import Verdict
from trackside_sinks.plots.lettering import FONT_FOLDER
from trackside_sinks.plots.page import alert_pages, draw_svg

_ONE_PICTURE = (
    b"#set page(width: auto, height: auto, margin: 0pt); #image(bytes(sys.inputs.svg), width: 11in)"
)
_LONGEST_STEM = 80


def save_plots(verdict: Verdict, history: TimeHistory, folder: Path, units: UnitSystem) -> list[Path]:
    """A PNG for each of the run's pages. Raises InputError if the folder cannot be written."""
    stem = f"{file_stem(verdict.rig, verdict.session)}_run-{verdict.run:03d}"
    paths = []
    for alert in alert_pages(verdict):
        paths.append(folder / f"{stem}{f'_{alert}' if alert else ''}.png")
        write_file(paths[-1], as_png(draw_svg(verdict, history, units, alert)))
    return paths


def as_png(svg: str) -> bytes:
    return typst.compile(_ONE_PICTURE, format="png", ppi=150, sys_inputs={"svg": svg}, font_paths=fonts())


@cache
def fonts() -> typst.Fonts:
    """Only those that are installed with Trackside, so that a page is the same on every machine."""
    return typst.Fonts(include_system_fonts=False, font_paths=[FONT_FOLDER])


def file_stem(rig: str, session: str) -> str:
    """Safe on any file system. Names that had to be changed get a hash, so that no two sessions share it."""
    names = [re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-").lower() for name in (rig, session)]
    stem = "_".join(names)
    if names == [rig, session] and len(stem) <= _LONGEST_STEM:
        return stem
    return f"{stem[:_LONGEST_STEM]}_{stable_id(rig, session)[:8]}"


def write_file(path: Path, content: bytes) -> None:
    try:
        with atomic_write(path) as file:
            file.write(content)
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror}; close it if it is open, or name another folder"
        ) from None
