"""Putting a report together, and writing its files."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

from trackside_sinks.plots.pictures import file_stem, write_file
from trackside_sinks.report import runlog
from trackside_sinks.report.cautions import cautions
from trackside_sinks.report.cover import bind
from trackside_sinks.report.datasheets import data_sheets
from trackside_sinks.report.document import Document, Photograph
from trackside_sinks.report.histories import draw_histories
from trackside_sinks.report.html import as_html
from trackside_sinks.report.pdf import as_pdf
from trackside_sinks.report.procedure import procedure
from trackside_sinks.report.record import record
from trackside_sinks.report.session import Session
from trackside_sinks.report.summary import summary


def write_session(
    session: Session, folder: Path, photographs: Sequence[Photograph], step: Callable[[], None]
) -> list[Path]:
    """Writes the PDF, the HTML, the XLSX and a CSV for each programme, and returns them in that order.

    Calls `step` after each run, and once more at the end. Raises InputError if a file cannot be written.
    """
    document, logs = compose(session, photographs, step), runlog.grids(session)
    stem = file_stem(session.standing.rig, session.standing.session)
    files = {
        f"{stem}.pdf": as_pdf(document),
        f"{stem}.html": as_html(document).encode(),
        f"{stem}_run-log.xlsx": runlog.as_xlsx(logs, document.stamp),
    }
    for name, grid in logs.items():
        programme = "_" + re.sub(r"[^a-z0-9]+", "-", name.lower() or "other") if len(logs) > 1 else ""
        files[f"{stem}_run-log{programme}.csv"] = runlog.as_csv(grid)
    for name, content in files.items():
        write_file(folder / name, content)
    step()
    return [folder / name for name in files]


def compose(session: Session, photographs: Sequence[Photograph], step: Callable[[], None]) -> Document:
    histories = draw_histories(session, step)
    to_note = list(cautions(session, list(histories.undrawn)))
    sections = [
        summary(session, to_note),
        data_sheets(session, photographs),
        procedure(session),
        record(session),
        runlog.run_log(session, histories.drawn),
        histories.section(),
    ]
    return bind(session, [section for section in sections if section], to_note)
